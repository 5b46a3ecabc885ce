//! Edits that tolerate typing. They are worked out from the live document while it is locked, so they need no
//! precondition and remove nothing that their caller hasn't named.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::writing::ChangeId;
use crate::{
    actions::{
        Actor,
        error::{Error, ErrorKind, Result},
    },
    content::{self, ChangeKind, Document, Layout, Mismatch, MismatchKind, Mode, Replacement, Rewrite, Source},
    crdt::Replica,
    model::{Level, RoomId},
    room::{Edit, Known, Refusal},
    store::access::Grant,
};

const MAX_EDITS: usize = 100;
const MAX_EDIT_BYTES: usize = 1 << 20;
const MAX_MERGED_BYTES: usize = 4 << 20;

/// Either `edits`, or `base` and `content`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Edits {
    /// Up to 100. All are made, or none.
    edits: Option<Vec<FindAndReplace>>,
    /// The whole Markdown as it was read.
    base: Option<String>,
    /// The whole Markdown as it should be. What others have changed since `base` stays.
    content: Option<String>,
    /// Changes nothing, and answers with `diff`.
    #[serde(default)]
    dry_run: bool,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FindAndReplace {
    /// Text that occurs exactly once in the document's Markdown.
    find: String,
    replace: String,
}

#[derive(Serialize, ToSchema)]
pub struct Edited {
    /// Null for a dry run, and if the edits changed nothing.
    change: Option<ChangeId>,
    /// Only for a dry run: the document's Markdown, in stretches that would stay, be inserted or be removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    diff: Option<Vec<DiffRun>>,
}

#[derive(Serialize, ToSchema)]
pub struct DiffRun {
    #[schema(value_type = String)]
    kind: ChangeKind,
    text: String,
}

/// The text that edits are matched against.
pub async fn read_source(actor: &Actor, room: RoomId) -> Result<Source> {
    let document = actor.open(room, Level::Viewer).await?.content().await?.document;
    Ok(tokio::task::block_in_place(|| Source::of(&document)))
}

pub async fn edit(actor: &Actor, grant: Grant, input: Edits) -> Result<Edited> {
    let is_dry_run = input.dry_run;
    let rewrite = to_rewrite(input)?;
    // Access may have ended while the request was arriving.
    let document = actor.open(grant.room(), Level::Editor).await?;
    let layout = document.layout();
    if is_dry_run {
        let state = document.read(Replica::state).await?;
        let diff = tokio::task::block_in_place(|| preview(&mut Replica::from_state(&state)?, &layout, &rewrite))?;
        return Ok(Edited { change: None, diff: Some(diff) });
    }

    // Otherwise two servers could each find and replace the same words.
    let lease = document.lease().await?;
    let plan = |replica: &Replica| {
        let wanted = source_of(replica, &layout)?.rewritten(&rewrite)?;
        Ok::<_, Error>((Edit::Replace(wanted), Known::PresentState))
    };
    let committed = document.edit_from(plan).await?;
    lease.release().await;
    document.wait_for_snapshot().await;
    Ok(Edited { change: committed.change.map(|id| ChangeId { id }), diff: None })
}

fn source_of(replica: &Replica, layout: &Layout) -> Result<Source> {
    Ok(Source::of(&replica.read(|txn| Document::read(txn, layout))?))
}

/// Makes the edit on a copy, so that the difference is what the document's schema would really take.
fn preview(copy: &mut Replica, layout: &Layout, rewrite: &Rewrite) -> Result<Vec<DiffRun>> {
    let layout = &Layout { has_flat_history: copy.has_flat_history(), ..layout.clone() };
    let before = source_of(copy, layout)?;
    let wanted = before.rewritten(rewrite)?;
    let (_, after) = copy.draft(|txn| {
        content::write(txn, layout, wanted, Mode::Replace).map(|()| Source::of(&Document::read(txn, layout)))
    })?;
    let changes = content::compare(&before.text, &after.map_err(Refusal::from)?.text);
    Ok(changes.into_iter().map(|change| DiffRun { kind: change.kind, text: change.text }).collect())
}

fn to_rewrite(input: Edits) -> Result<Rewrite> {
    match (input.edits, input.base, input.content) {
        (Some(edits), None, None) => {
            if !(1..=MAX_EDITS).contains(&edits.len()) {
                return Err(Error::invalid("edits", format!("expected 1 to {MAX_EDITS}")));
            }
            if edits.iter().map(|edit| edit.find.len() + edit.replace.len()).sum::<usize>() > MAX_EDIT_BYTES {
                return Err(Error::too_large(format!("edits: together they may have {MAX_EDIT_BYTES} bytes")));
            }
            let mut replacements = Vec::new();
            for (index, FindAndReplace { find, replace }) in edits.into_iter().enumerate() {
                if find.is_empty() {
                    return Err(Error::invalid(&format!("edits[{index}].find"), "it is empty"));
                }
                replacements.push(Replacement { find, replace: checked(&format!("edits[{index}].replace"), replace)? });
            }
            Ok(Rewrite::Replace(replacements))
        }
        (None, Some(base), Some(content)) => {
            Ok(Rewrite::Merge { base: checked("base", base)?, content: checked("content", content)? })
        }
        _ => Err(Error::invalid("body", "expected either `edits`, or `base` and `content`")),
    }
}

fn checked(field: &str, text: String) -> Result<String> {
    if text.len() > MAX_MERGED_BYTES {
        return Err(Error::too_large(format!("{field}: it may have {MAX_MERGED_BYTES} bytes")));
    }
    if text.contains('\0') {
        return Err(Error::invalid(field, "it holds a NUL character"));
    }
    Ok(text)
}

impl From<Mismatch> for Error {
    fn from(Mismatch { kind, message, nearby }: Mismatch) -> Self {
        let code = match kind {
            MismatchKind::NoMatch => "NO_MATCH",
            MismatchKind::SeveralMatches => "SEVERAL_MATCHES",
            MismatchKind::Overlap => "EDITS_OVERLAP",
            MismatchKind::Conflict => "EDIT_CONFLICT",
            MismatchKind::Invalid => return Self::new(ErrorKind::Invalid, "INVALID_INPUT", message),
        };
        Self::conflict(code, message).with("nearby", nearby)
    }
}

//! Taking back one change, or all that one author did in a period. Everyone else's edits stay.

use bytes::Bytes;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::tables;
use crate::{
    actions::{
        Actor,
        content::{Representation, writing::ChangeId},
        error::{Error, OrNotFound, Result},
    },
    content::{self, ChangeKind, Format, Layout},
    crdt::{Admission, Replica},
    history::{self, History, Kept, Reversal, Selection, UndoError},
    model::{Author, Level, RoomId},
    room::{Content, Moment, OpenDocument},
    store::{access::Grant, histories},
};

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Undo {
    /// Changes nothing, and answers with `diff`.
    #[serde(default)]
    pub dry_run: bool,
    /// With `dry_run`: also answer with the whole document as it would be, in this format. Not `yjs`.
    pub format: Option<Representation>,
}

/// One of `account_id`, `agent_id` and `link_id`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Rollback {
    /// With what the account's agents did.
    account_id: Option<Uuid>,
    agent_id: Option<Uuid>,
    link_id: Option<Uuid>,
    since: DateTime<Utc>,
    /// Now if left out.
    until: Option<DateTime<Utc>>,
    #[serde(default)]
    dry_run: bool,
    format: Option<Representation>,
}

#[derive(Serialize, ToSchema)]
pub struct Undone {
    /// The undo itself, which can be undone too. Null for a dry run, and if there was nothing to take back.
    change: Option<ChangeId>,
    /// Whether the document is, or would be, changed. Marks and attributes don't show in `diff`.
    has_effect: bool,
    /// Text that stays as it is, because someone else has since rewritten it or deleted the block around it.
    skipped: Vec<String>,
    /// Splits, joins and changes of block type stay, because later edits are too bound up with them.
    keeps_moves: bool,
    /// Only for a dry run: the document's text, in stretches that would stay, be inserted or be removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    diff: Option<Vec<PreviewRun>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    content: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct PreviewRun {
    #[schema(value_type = String)]
    kind: ChangeKind,
    text: String,
}

pub async fn undo(actor: &Actor, room: RoomId, id: Uuid, input: Undo) -> Result<Undone> {
    let format = preview_format(&input)?;
    let document = actor.open(room, Level::Editor).await?;
    let kept = document.kept().await?;
    let find = |history: &History| history.changes.iter().find(|change| change.id == id).copied();
    let change = block_in_place(|| History::read(&kept, &[], find))?.or_not_found("change")?;
    if !reaches_back(actor, document.grant(), change.start).await? {
        return Err(Error::not_found("change"));
    }
    take_back(actor, &document, change.selection(), input.dry_run, format).await
}

pub async fn roll_back(actor: &Actor, room: RoomId, input: Rollback) -> Result<Undone> {
    let format = preview_format(&Undo { dry_run: input.dry_run, format: input.format })?;
    if input.until.is_some_and(|until| until <= input.since) {
        return Err(Error::invalid("until", "expected a time after `since`"));
    }
    let document = actor.open(room, Level::Editor).await?;
    let author = match (input.account_id, input.agent_id, input.link_id) {
        (Some(id), None, None) => Author::Account(id),
        (None, Some(id), None) => {
            let account = actor.run(move |db| Ok(histories::account_of_agent(db, id)?)).await?;
            Author::Agent { id, account: account.or_not_found("agent")? }
        }
        (None, None, Some(id)) => Author::Link(id),
        _ => return Err(Error::invalid("body", "expected one of `account_id`, `agent_id` and `link_id`")),
    };
    let millis = |time: DateTime<Utc>| time.timestamp_millis().max(0).unsigned_abs();
    let (since, until) = (millis(input.since), input.until.map_or(history::END_OF_TIME, millis));
    let selection = Selection::Period { author, with_agents: input.account_id.is_some(), since, until };
    take_back(actor, &document, selection, input.dry_run, format).await
}

fn preview_format(input: &Undo) -> Result<Option<Format>> {
    match input.format.map(Representation::format) {
        Some(_) if !input.dry_run => Err(Error::invalid("format", "it goes only with `dry_run`")),
        Some(None) => Err(Error::invalid("format", "expected json, markdown, html or text")),
        format => Ok(format.flatten()),
    }
}

async fn reaches_back(actor: &Actor, grant: Grant, to: u64) -> Result<bool> {
    actor.run(move |db| Ok(histories::reaches_back(db, grant, to)?)).await
}

async fn take_back(
    actor: &Actor,
    document: &OpenDocument,
    selection: Selection,
    is_dry_run: bool,
    format: Option<Format>,
) -> Result<Undone> {
    let planner = Planner { actor: actor.clone(), grant: document.grant(), layout: document.layout(), selection };
    if is_dry_run {
        let Moment { state, content, kept } = document.moment().await?;
        let (reversal, after) = planner.plan(kept, state).await?;
        let after = after.as_ref().unwrap_or(&content);
        let diff = block_in_place(|| content::compare(&content.all_text(), &after.all_text()));
        return Ok(Undone {
            change: None,
            has_effect: reversal.update.is_some(),
            skipped: reversal.skipped,
            keeps_moves: reversal.keeps_moves,
            diff: Some(diff.into_iter().map(|run| PreviewRun { kind: run.kind, text: run.text }).collect()),
            content: format.map(|format| block_in_place(|| after.render(format))),
        });
    }

    // Otherwise two servers could each bring the same text back.
    let lease = document.lease().await?;
    let plan = |kept, state| {
        let planner = planner.clone();
        async move { planner.plan(kept, state).await.map(|(reversal, _)| reversal) }
    };
    let (change, reversal) = document.undo(selection, plan).await?;
    lease.release().await;
    document.wait_for_snapshot().await;
    let (has_effect, change) = (change.is_some(), change.map(|id| ChangeId { id }));
    Ok(Undone {
        change,
        has_effect,
        skipped: reversal.skipped,
        keeps_moves: reversal.keeps_moves,
        diff: None,
        content: None,
    })
}

#[derive(Clone)]
struct Planner {
    actor: Actor,
    grant: Grant,
    layout: Layout,
    selection: Selection,
}

impl Planner {
    /// Also gives the content afterwards, if that differs.
    async fn plan(&self, mut kept: Kept, state: Bytes) -> Result<(Reversal, Option<Content>)> {
        if let Selection::Period { since, until, .. } = self.selection {
            kept.bounds = Some([since, until]);
        }
        let work = |history: &History| (history.start_of(self.selection), history.undo(self.selection));
        let (start, reversal) = block_in_place(|| History::read(&kept, &[&state], work))?;
        if let Some(start) = start
            && !reaches_back(&self.actor, self.grant, start).await?
        {
            return Err(Error::forbidden("since: that period has changes from before you could edit; ask an owner"));
        }
        let reversal = reversal?;
        let after = reversal.update.as_ref().map(|update| block_in_place(|| self.try_out(&state, update)));
        Ok((reversal, after.transpose()?))
    }

    /// An editor deletes a node that its schema doesn't allow, with all the text in it.
    fn try_out(&self, state: &[u8], update: &[u8]) -> Result<Content> {
        let mut copy = Replica::from_state(state)?;
        let before = Content::read(&copy, &self.layout)?;
        let check = |copy: &Replica| copy.read(|txn| content::check_source(&before.document, txn));
        let was_valid = check(&copy)?.is_ok();
        copy.merge(update, Admission::Stored)?;
        let after = Content::read(&copy, &self.layout)?;
        let ragged = |content: &Content| {
            serde_json::from_str(&content.render(Format::Json)).map_or(0, |json| tables::count_ragged(&json))
        };
        if ragged(&after) > ragged(&before) {
            let message = format!("with the edits since, a table's rows would differ in length; {OTHER_WAYS}");
            return Err(Error::conflict("UNDO_CONFLICT", message));
        }
        match check(&copy)? {
            Err(problem) if was_valid && !after.document.is_empty() => Err(Error::conflict(
                "UNDO_CONFLICT",
                format!("with the edits since, the document would not fit its schema ({problem}); {OTHER_WAYS}"),
            )),
            _ => Ok(after),
        }
    }
}

const OTHER_WAYS: &str = "undo later changes first, or restore a version";

impl From<UndoError> for Error {
    fn from(error: UndoError) -> Self {
        match error {
            UndoError::Gone => Self::conflict(
                "DELETED_TEXT_GONE",
                "what would have to come back has expired or been erased; a version may still have it",
            ),
            UndoError::Tangled => {
                Self::conflict("UNDO_CONFLICT", format!("the edits since leave no place for some text; {OTHER_WAYS}"))
            }
        }
    }
}

//! Accepting a suggestion. The document's lease keeps other servers out from the check of the status until the new
//! one is stored, and the document's lock keeps typing out between the check of the text and the edit.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    reading::{self, Thread},
    rules,
    status::{closed, not_a_suggestion},
};
use crate::{
    actions::{
        Actor,
        content::writing::ChangeId,
        error::{Error, Result},
    },
    content::{
        Layout,
        anchor::{self, Anchor, Passage},
    },
    crdt::Replica,
    model::{Level, RoomId, ThreadStatus},
    room::{Edit, Known, OpenDocument, Refusal},
    store::threads::{self, ThreadRow},
};

#[derive(Serialize, ToSchema)]
#[schema(as = AcceptedSuggestion)]
pub struct Accepted {
    pub thread: Thread,
    /// Null if an earlier request had written the replacement, and was cut off before it could say so.
    pub change: Option<ChangeId>,
}

pub async fn accept(actor: &Actor, room: RoomId, id: Uuid) -> Result<Accepted> {
    let document = actor.open(room, Level::Editor).await?;
    // It goes on if the caller hangs up, or the text would be changed and the thread still open.
    let applied = tokio::spawn(accept_once(actor.clone(), document, id)).await;
    let change = applied.map_err(|_| Refusal::Stopping)??;
    Ok(Accepted { thread: reading::read(actor, room, id).await?, change: change.map(|id| ChangeId { id }) })
}

async fn accept_once(actor: Actor, mut document: OpenDocument, id: Uuid) -> Result<Option<Uuid>> {
    let (grant, lease) = (document.grant(), document.lease().await?);
    let row = actor.read(grant.room(), Level::Editor, move |db, grant| rules::find(db, grant, id)).await?;
    let Some(replacement) = row.replacement.clone() else { return Err(not_a_suggestion()) };
    if row.status != ThreadStatus::Open {
        return Err(closed(row.status));
    }
    let mut anchors = actor.services.rooms.follow_anchors(grant, Some(vec![id])).await?;
    let anchor = anchors.remove(&id).filter(|anchor| anchor.placement().is_some()).ok_or_else(|| changed(None))?;

    let mut change = None;
    if !row.is_being_accepted || !is_applied(&document.passage().await?, &anchor, &row, &replacement) {
        actor.run(move |db| Ok(threads::set_being_accepted(db, grant, id, true)?)).await?;
        document.credit_to(row.writer());
        change = match apply(&document, anchor, &row, replacement).await {
            Ok(change) => change,
            // The edit has been made, and may yet be committed.
            Err(error) if error.code == "NOT_YET_SAVED" => return Err(error),
            Err(error) => {
                actor.run(move |db| Ok(threads::set_being_accepted(db, grant, id, row.is_being_accepted)?)).await?;
                return Err(error);
            }
        };
    }
    actor
        .transaction(move |db| {
            threads::set_status(db, grant, id, ThreadStatus::Accepted, change)?;
            threads::set_being_accepted(db, grant, id, false)?;
            Ok(threads::announce(db, "thread.accepted", id, None)?)
        })
        .await?;
    lease.release().await;
    document.wait_for_snapshot().await;
    Ok(change)
}

async fn apply(document: &OpenDocument, anchor: Anchor, row: &ThreadRow, replacement: String) -> Result<Option<Uuid>> {
    let (thread, layout) = (row.id.to_string(), document.layout());
    let is_unchanged = |replica: &Replica| {
        let passage = replica.inspect(|txn| Passage::read(txn, &layout))?;
        match anchor.locate(&passage, &thread).map(|range| &passage.text()[range]) {
            Some(text) if text == row.quote => Ok(Known::PresentState),
            other => Err(changed(other)),
        }
    };
    let (anchor, thread) = (anchor.clone(), thread.clone());
    let draft = move |txn: &mut yrs::TransactionMut, layout: &Layout| {
        let passage = Passage::read(txn, layout);
        let range = anchor.locate(&passage, &thread).ok_or(Refusal::Reloading)?;
        Ok(anchor::replace(txn, (layout, &passage), range, (&replacement, &thread))?)
    };
    Ok(document.edit(Edit::Draft(Box::new(draft)), is_unchanged).await?.change)
}

/// A replacement that only adds to the quote leaves that in the text, where it could be applied again.
fn is_applied(passage: &Passage, anchor: &Anchor, row: &ThreadRow, replacement: &str) -> bool {
    let Some(range) = anchor.locate(passage, &row.id.to_string()) else { return false };
    let mut starts = replacement.match_indices(&row.quote).filter_map(|(offset, _)| range.start.checked_sub(offset));
    starts.any(|start| passage.text().get(start..).is_some_and(|rest| rest.starts_with(replacement)))
}

fn changed(now: Option<&str>) -> Error {
    let message = if now.is_some() { "the quoted text has changed since" } else { "the quoted text is gone" };
    Error::conflict("QUOTE_CHANGED", format!("{message}; reject this suggestion, or make a new one")).with("quote", now)
}

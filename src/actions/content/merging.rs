//! Merges a caller's Yjs update. Requests can overtake each other, so a deletion may come before the items that it
//! deletes. It then waits for the same caller to bring them, and never touches what others type at those clocks.

use uuid::Uuid;

use super::{Fingerprint, Precondition};
use crate::{
    actions::{Actor, error::Result},
    crdt::EarlyDeletions,
    room::{Edit, OpenDocument, Refusal},
    store::{Connection, access::Grant, early_deletions},
};

pub struct Outcome {
    pub fingerprint: Fingerprint,
    pub change: Option<Uuid>,
    /// Part of the update waits for others.
    pub has_gap: bool,
}

/// Returns after the commit.
pub async fn merge(
    actor: &Actor,
    document: &OpenDocument,
    update: Vec<u8>,
    precondition: &Precondition,
) -> Result<Outcome> {
    let grant = document.grant();
    let committed = precondition.edit(document, Edit::Merge(update)).await?;
    let mut outcome = Outcome {
        fingerprint: Fingerprint(committed.fingerprint),
        change: committed.change,
        has_gap: committed.has_gap,
    };

    // Each request first commits its items or stores its deletions, and then looks for the other half. So of two
    // that overlap, at least one finds the other.
    let new = committed.early_deletions.clone();
    let before = actor.run(move |db| add_to_waiting(db, grant, &new)).await?;
    let mut after = before.clone();
    let mut due = after.take_for(&committed.brought);
    due.add(committed.early_deletions.clone());
    if due.is_empty() {
        return Ok(outcome);
    }

    // Opened again, for the items that another server has committed meanwhile.
    let document = actor.services.rooms.open(grant).await?;
    let retried = Precondition::default().edit(&document, Edit::Merge(due.to_update().into())).await?;
    outcome.fingerprint = Fingerprint(retried.fingerprint);
    let old = [before.ranges(), committed.early_deletions.ranges()].concat();
    let rest = [after.ranges(), retried.early_deletions.ranges()].concat();
    if old != rest {
        actor.transaction(move |db| Ok(early_deletions::replace(db, grant, &old, &rest)?)).await?;
    }
    Ok(outcome)
}

/// Gives the caller's deletions that were waiting before.
fn add_to_waiting(db: &mut Connection, grant: Grant, new: &EarlyDeletions) -> Result<EarlyDeletions> {
    let waiting = early_deletions::list(db, grant)?;
    if !new.is_empty() {
        if waiting.len() + new.ranges().len() > EarlyDeletions::MAX {
            return Err(Refusal::MissingUpdates.into());
        }
        early_deletions::add(db, grant, new.ranges())?;
    }
    Ok(EarlyDeletions::new(waiting))
}

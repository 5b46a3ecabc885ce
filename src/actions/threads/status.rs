//! Resolving, rejecting, reopening and deleting a thread. Asking for the status that it has already changes nothing.

use uuid::Uuid;

use super::{
    marks,
    reading::{self, Thread},
    rules,
};
use crate::{
    actions::{
        Actor,
        error::{Error, Result},
    },
    model::{Level, RoomId, ThreadStatus},
    store::{
        Connection,
        access::Grant,
        comments,
        threads::{self, ThreadRow},
    },
};

pub async fn resolve(actor: &Actor, room: RoomId, id: Uuid) -> Result<Thread> {
    change(actor, room, id, ThreadStatus::Resolved, "thread.resolved").await
}

pub async fn reject(actor: &Actor, room: RoomId, id: Uuid) -> Result<Thread> {
    change(actor, room, id, ThreadStatus::Rejected, "thread.rejected").await
}

pub async fn reopen(actor: &Actor, room: RoomId, id: Uuid) -> Result<Thread> {
    change(actor, room, id, ThreadStatus::Open, "thread.reopened").await
}

async fn change(actor: &Actor, room: RoomId, id: Uuid, status: ThreadStatus, event: &'static str) -> Result<Thread> {
    with_thread(actor, room, id, move |db, grant, row| {
        if row.replacement.is_none() && status == ThreadStatus::Rejected {
            return Err(not_a_suggestion());
        }
        if row.replacement.is_some() && !grant.level().may_write() && !rules::is_own(grant.caller(), row.writer()) {
            return Err(Error::forbidden("only an editor or its proposer may close or reopen a suggestion"));
        }
        if row.status == status {
            return Ok(());
        }
        if row.status == ThreadStatus::Accepted || row.status != ThreadStatus::Open && status != ThreadStatus::Open {
            return Err(closed(row.status));
        }
        threads::set_status(db, grant, id, status, None)?;
        if status == ThreadStatus::Open {
            rules::check_totals(db, grant)?;
        }
        Ok(threads::announce(db, event, id, None)?)
    })
    .await?;
    reading::read(actor, room, id).await
}

/// An owner deletes any thread, and its author one in which nobody else has written.
pub async fn delete(actor: &Actor, room: RoomId, id: Uuid) -> Result<()> {
    with_thread(actor, room, id, move |db, grant, row| {
        let mut writers: Vec<_> = comments::of_threads(db, &[id])?.iter().map(|comment| comment.writer()).collect();
        writers.push(row.writer());
        if grant.level() < Level::Owner && !writers.into_iter().all(|writer| rules::is_own(grant.caller(), writer)) {
            return Err(Error::forbidden("only an owner may delete a thread in which others have written"));
        }
        threads::announce(db, "thread.deleted", id, None)?;
        Ok(threads::delete(db, grant, id)?)
    })
    .await?;
    marks::remove(actor, room, id).await;
    Ok(())
}

/// Runs `work` in a transaction, and for a suggestion while nobody is accepting it.
async fn with_thread(
    actor: &Actor,
    room: RoomId,
    id: Uuid,
    work: impl FnOnce(&mut Connection, Grant, ThreadRow) -> Result<()> + Send + 'static,
) -> Result<()> {
    let row = actor.read(room, Level::Commenter, move |db, grant| rules::find(db, grant, id)).await?;
    let lease = match row.replacement {
        Some(_) => Some(actor.open(room, Level::Commenter).await?.lease().await?),
        None => None,
    };
    let locked = move |db: &mut Connection, grant| {
        let row = rules::find(db, grant, id)?;
        work(db, grant, row)
    };
    actor.write_locked(room, Level::Commenter, locked).await?;
    if let Some(lease) = lease {
        lease.release().await;
    }
    Ok(())
}

pub(super) fn not_a_suggestion() -> Error {
    Error::conflict("NOT_A_SUGGESTION", "this thread has no replacement; resolve it instead")
}

pub(super) fn closed(status: ThreadStatus) -> Error {
    Error::conflict("THREAD_CLOSED", format!("this thread has been {} already", status.as_str()))
}

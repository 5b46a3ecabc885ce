//! Demo workspaces. An owner saves the content, and anyone can reset the workspace to it. A reset is an edit like any
//! other, so those who are in a document see it happen, and the history keeps what it replaced.

use std::time::Duration;

use bytes::Bytes;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::{expiry::PURGES_PER_COMMIT, roles};
use crate::{
    actions::{
        Actor,
        content::{Precondition, writing},
        error::{Error, OrNotFound, Result},
    },
    auth::Throttled,
    crdt::Replica,
    model::{Caller, Role, RoomId},
    room::{Edit, Refusal},
    store::{
        Connection,
        access::Grant,
        demos,
        resources::{self, Change},
        workspaces::{self, Workspace},
    },
};

/// Anyone can start a reset, so the work of one is bounded.
const MAX_DOCUMENTS: usize = 1000;
const MAX_BYTES: usize = 128 << 20;

/// Makes the workspace a demo with its present content, or saves that again.
pub async fn save(actor: &Actor, id: Uuid) -> Result<Workspace> {
    let caller = actor.caller;
    let contents = actor
        .run(move |db| {
            roles::require_role(db, caller, id, Role::Owner)?;
            Ok(demos::contents(db, caller, id)?)
        })
        .await?;
    let states = read_states(actor, contents).await?;
    actor
        .transaction(move |db| {
            // In a demo, what the caller may not delete is a visitor's, and goes at the next reset in any case.
            if !roles::lock_with_role(db, caller, id, Role::Owner)?.is_demo {
                roles::require_may_delete_all(db, caller, id, "demo")?;
            }
            demos::save(db, id, &states)?;
            roles::find(db, caller, id)?.or_not_found("workspace")
        })
        .await
}

async fn read_states(actor: &Actor, contents: Vec<(RoomId, bool)>) -> Result<Vec<(Uuid, Option<Bytes>)>> {
    if contents.len() > MAX_DOCUMENTS {
        return Err(Error::too_large(format!("a demo holds at most {MAX_DOCUMENTS} notes and pages")));
    }
    let (mut states, mut size) = (Vec::new(), 0);
    for (room, is_trashed) in contents {
        if is_trashed {
            states.push((room.id, None));
            continue;
        }
        let state = actor.services.rooms.open(Grant::service(room)).await?.read(Replica::state).await?;
        size += state.len();
        if size > MAX_BYTES {
            return Err(Error::too_large(format!("a demo's documents hold at most {MAX_BYTES} bytes together")));
        }
        states.push((room.id, Some(state)));
    }
    Ok(states)
}

/// The content stays as it is.
pub async fn end(actor: &Actor, id: Uuid) -> Result<()> {
    let caller = actor.caller;
    actor
        .transaction(move |db| {
            roles::lock_with_role(db, caller, id, Role::Owner)?;
            Ok(demos::end(db, id)?)
        })
        .await
}

pub async fn reset(actor: &Actor, id: Uuid) -> Result<()> {
    let (caller, limits) = (actor.caller, &actor.services.limits);
    let interval = if limits.rate_limit { limits.demo_reset_interval } else { Duration::ZERO };
    actor
        .transaction(move |db| {
            lock_demo(db, caller, id)?;
            match demos::claim_reset(db, id, interval)? {
                Some(retry_after) => Err(Throttled { limit: "demo-reset-interval-ms", retry_after }.into()),
                None => Ok(()),
            }
        })
        .await?;
    // A task of its own, so that a caller who hangs up leaves no demo half reset.
    let task = tokio::spawn(restore(actor.clone(), id));
    task.await.map_err(|error| Error::unavailable(error.to_string()))?
}

fn lock_demo(db: &mut Connection, caller: Caller, id: Uuid) -> Result<()> {
    // Asked before the lock too, so that no stranger takes or awaits that of another workspace.
    if demos::is_demo(db, id)? && workspaces::lock(db, id)? && demos::is_demo(db, id)? {
        return Ok(());
    }
    roles::require_visible(db, caller, id)?;
    Err(Error::conflict("NOT_A_DEMO", "this workspace is no demo, and has no saved content"))
}

async fn restore(actor: Actor, id: Uuid) -> Result<()> {
    let caller = actor.caller;
    let rooms = loop {
        let step = actor.transaction(move |db| {
            lock_demo(db, caller, id)?;
            if remove_some_additions(db, id)? {
                return Ok(None);
            }
            Ok(Some(demos::restore(db, id)?))
        });
        if let Some(rooms) = step.await? {
            break rooms;
        }
    };
    // One document that fails doesn't keep the others from being reset.
    let mut outcome = Ok(());
    for room in rooms {
        outcome = outcome.and(restore_content(&actor, id, room).await);
    }
    outcome
}

/// Says whether there may be more. What was moved in, or is in a note elsewhere, is only moved out.
fn remove_some_additions(db: &mut Connection, id: Uuid) -> Result<bool> {
    let additions = demos::additions(db, id, PURGES_PER_COMMIT)?;
    let moved: Vec<_> = additions.iter().filter(|(_, has_moved)| *has_moved).map(|(room, _)| *room).collect();
    let mut has_moved_out = false;
    for room in moved {
        // A subdocument is here through its parent, whatever workspace it has had.
        if resources::facts(db, room.id)?.is_some_and(|facts| facts.workspace_id == Some(id)) {
            Change { workspace_id: Some(None), ..Change::default() }.apply(db, Grant::service(room))?;
            has_moved_out = true;
        }
    }
    if has_moved_out {
        return Ok(true);
    }
    for (room, _) in &additions {
        resources::purge(db, Grant::service(*room))?;
    }
    Ok(additions.len() as i64 == PURGES_PER_COMMIT)
}

async fn restore_content(actor: &Actor, id: Uuid, room: RoomId) -> Result<()> {
    let Some(state) = actor.run(move |db| Ok(demos::state(db, id, room.id)?)).await? else { return Ok(()) };
    let saved = block_in_place(|| Replica::from_state(&state))?;
    let document = match actor.services.rooms.open(Grant::service(room)).await {
        Err(Refusal::Deleted) => return Ok(()),
        opened => opened?,
    };
    // Two servers that each put back the same missing text would leave it there twice.
    let lease = document.lease().await?;
    writing::commit(&document, Edit::Restore(saved.into()), &Precondition::default()).await?;
    lease.release().await;
    Ok(())
}

/// A file is stored once, so a reset couldn't bring it back.
pub(in crate::actions) fn check_may_delete_upload(db: &mut Connection, grant: Grant, name: &str) -> Result<()> {
    if demos::keeps_upload(db, grant, name)? {
        return Err(Error::conflict(
            "SAVED_IN_DEMO",
            "this file is part of a demo's saved content; end the demo first",
        ));
    }
    Ok(())
}

//! Ephemeral workspaces. At `expires_at` the access rule itself shuts everyone out, whether or not a server runs.
//! The servers then end the open connections, and delete the workspace with its notes and pages.

use std::{collections::HashSet, sync::Arc, time::Duration};

use chrono::{DateTime, Utc};
use tokio::{task::JoinHandle, time::sleep};
use uuid::Uuid;

use super::roles;
use crate::{
    actions::{
        Services,
        error::{Error, Result},
    },
    model::{Caller, Role},
    store::{
        self, Connection, Store,
        access::Grant,
        resources, spaces,
        workspaces::{self, Workspace},
    },
};

/// How soon an end is noticed that another server, or an app's SQL, has just set.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
pub(super) const PURGES_PER_COMMIT: i64 = 200;

/// Whoever brings the end nearer deletes all that is there. What is put there afterwards comes with its owner's consent.
pub(super) fn check_may_set(
    db: &mut Connection,
    caller: Caller,
    workspace: &Workspace,
    end: Option<DateTime<Utc>>,
) -> Result<()> {
    if end == workspace.expires_at {
        return Ok(());
    }
    if workspace.role < Some(Role::Owner) {
        return Err(Error::forbidden("expires_at: this needs the role owner"));
    }
    if end.is_some_and(|end| workspace.expires_at.is_none_or(|before| end < before)) {
        roles::require_may_delete_all(db, caller, workspace.id, "expires_at")?;
    }
    Ok(())
}

/// Runs for as long as the server does, and on every server.
pub async fn watch(services: Arc<Services>) {
    let mut announced = HashSet::new();
    // A task of its own, so that deleting a large workspace doesn't keep the next one's connections open.
    let mut deletion: Option<JoinHandle<()>> = None;
    loop {
        let next = services.store.run(spaces::next_to_expire).await.unwrap_or_default();
        let expired: Vec<Uuid> = next.iter().filter(|(_, left)| *left == 0.0).map(|(id, _)| *id).collect();
        announced.retain(|id| expired.contains(id));
        for &id in &expired {
            if !announced.contains(&id) && services.store.run(move |db| spaces::announce_expiry(db, id)).await.is_ok() {
                announced.insert(id);
            }
        }
        if !expired.is_empty() && deletion.as_ref().is_none_or(JoinHandle::is_finished) {
            deletion = Some(tokio::spawn(delete_all(services.store.clone(), expired)));
        }
        let until_next =
            next.iter().find(|(_, left)| *left > 0.0).and_then(|it| Duration::try_from_secs_f64(it.1).ok());
        sleep(until_next.unwrap_or(POLL_INTERVAL).min(POLL_INTERVAL)).await;
    }
}

async fn delete_all(store: Store, expired: Vec<Uuid>) {
    for id in expired {
        loop {
            match store.transaction(Caller::Service, move |db| delete_some(db, id)).await {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => {
                    tracing::warn!(workspace = %id, "could not delete an expired workspace, and will retry: {error}")
                }
            }
            break;
        }
    }
}

/// Says whether there is more to delete. The workspace goes last: without it, its documents would be open again.
fn delete_some(db: &mut Connection, id: Uuid) -> store::Result<bool> {
    if !spaces::lock_expired(db, id)? {
        return Ok(false);
    }
    spaces::spare_pages_of_other_notes(db, id)?;
    let rooms = spaces::some_contents(db, id, PURGES_PER_COMMIT)?;
    for &room in &rooms {
        resources::purge(db, Grant::service(room))?;
    }
    if rooms.is_empty() {
        workspaces::delete(db, id)?;
    }
    Ok(!rooms.is_empty())
}

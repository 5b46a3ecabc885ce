//! Folds journals into records, and so also lets deleted text go: when it has expired, or when an owner erases it.

use std::time::Duration;

use uuid::Uuid;

use super::{refusal::Refusal, settings::RoomSettings, tails::replica_of};
use crate::{
    history,
    store::{self, Connection, LOCK_TIMEOUT, atomically, histories, tails},
};

/// Deleted text may outlast its time by this much, so that a record isn't rewritten for every keystroke that expires.
const MAX_GRACE: Duration = Duration::from_secs(3600);

pub fn compact_due(connection: &mut Connection, settings: &RoomSettings) -> store::Result<()> {
    let (retention, mut after) = (settings.deleted_text_retention, Uuid::nil());
    loop {
        let due = histories::due(connection, settings.version_pause, retention + retention.min(MAX_GRACE), after)?;
        let Some(&last) = due.last() else { return Ok(()) };
        after = last;
        for id in due {
            let keep_since = history::now().saturating_sub(retention.as_millis() as u64);
            let compacted = atomically(connection, |connection| {
                if histories::try_lock(connection, id)? { compact(connection, id, keep_since) } else { Ok(()) }
            });
            if let Err(refusal) = compacted {
                tracing::error!(document = %id, "the journal could not be compacted, and stays: {refusal}");
            }
        }
    }
}

fn compact(connection: &mut Connection, id: Uuid, keep_since: u64) -> Result<(), Refusal> {
    let Some(stored) = histories::read(connection, id)? else { return Ok(()) };
    let compacted = history::compact(&stored.kept, keep_since)?;
    Ok(histories::replace(connection, id, &stored, &compacted)?)
}

/// `logged` are the log rows from before, which a snapshot must have folded.
pub fn erase(connection: &mut Connection, id: Uuid, logged: &[i64]) -> Result<(), Refusal> {
    if histories::log_rows(connection, id)?.iter().any(|row| logged.contains(row)) {
        return Err(Refusal::Unavailable);
    }
    // The state still has what its tail deletes.
    atomically(connection, |connection| {
        store::limit_lock_waits(connection, LOCK_TIMEOUT)?;
        let Some(stored) = tails::wait_for_lock(connection, id)? else { return Ok(()) };
        Ok::<_, Refusal>(tails::fold(connection, id, &replica_of(&stored, false)?.state()?)?)
    })?;
    atomically(connection, |connection| {
        histories::lock(connection, id)?;
        compact(connection, id, u64::MAX)
    })
}

//! Group commit: one statement appends the waiting edits of all rooms, and only then are they acknowledged.
//! A batch is tried until it is committed. Appending it twice does no harm, since updates are idempotent.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::time::{sleep, sleep_until};
use uuid::Uuid;

use crate::{
    room::{locks::Room, parts::unsaved::Batch, rooms::Rooms},
    runtime::metrics::METRICS,
    store::{self, Store, atomically, updates},
};

const RETRY_INTERVAL: Duration = Duration::from_millis(200);
const MAX_RETRY_INTERVAL: Duration = Duration::from_secs(2);
/// A larger batch gets a commit of its own, so that the others don't wait for it. So does one with a version,
/// whose foreign key waits while an app is deleting the document.
const MAX_SHARED_BYTES: usize = 256 << 10;
const VERSION_LOCK_TIMEOUT: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Entry {
    room: Arc<Room>,
    batch: Arc<Batch>,
}

pub async fn run(rooms: Arc<Rooms>) {
    let mut entries = Vec::new();
    let mut is_outage = false;
    loop {
        if entries.is_empty() {
            rooms.commits.wait().await;
        }
        let started = Instant::now();
        collect(&rooms, &mut entries);
        rooms.commits.record_attempt(started);
        match commit(&rooms.log_store, rooms.node, &entries).await {
            Ok(()) => {
                if is_outage {
                    tracing::info!("Postgres is back, and edits are being saved again");
                }
                is_outage = false;
                entries.clear();
                rooms.commits.record_success();
            }
            Err(error @ store::Error::Unavailable(_)) => {
                if !is_outage {
                    tracing::error!("edits wait in memory, unacknowledged: {error}");
                }
                is_outage = true;
                sleep(RETRY_INTERVAL).await;
            }
            // Perhaps one document is to blame.
            Err(_) => {
                for entry in entries.drain(..) {
                    tokio::spawn(commit_alone(entry));
                }
            }
        }
        sleep_until((started + rooms.settings.commit_interval).into()).await;
    }
}

/// Takes the batch of each room in the queue.
fn collect(rooms: &Rooms, entries: &mut Vec<Entry>) {
    for room in rooms.commits.take() {
        let Some(batch) = room.state().unsaved.take_batch() else { continue };
        let goes_alone = batch.bytes() > MAX_SHARED_BYTES || !batch.versions.is_empty();
        let entry = Entry { room, batch: batch.into() };
        if goes_alone {
            tokio::spawn(commit_alone(entry));
        } else {
            entries.push(entry);
        }
    }
}

async fn commit_alone(entry: Entry) {
    let (rooms, mut pause) = (&entry.room.rooms, RETRY_INTERVAL);
    while let Err(error) = commit(&rooms.store, rooms.node, std::slice::from_ref(&entry)).await {
        tracing::error!(room = %entry.room.id, "edits could not be saved, and will be tried again: {error}");
        sleep(pause).await;
        pause = MAX_RETRY_INTERVAL.min(pause * 2);
    }
    rooms.commits.record_success();
}

async fn commit(store: &Store, node: u64, entries: &[Entry]) -> store::Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    let (started, shared) = (Instant::now(), entries.to_vec());
    let mut rows = match store.run(move |connection| write(connection, node, &shared)).await {
        Ok(rows) => rows,
        Err(error) => {
            METRICS.save_failures.inc();
            return Err(error);
        }
    };
    METRICS.commit_seconds.observe(started.elapsed().as_secs_f64());
    // A room that has ended and its successor can both be here, and then have a row each.
    for Entry { room, batch } in entries {
        room.committed(batch, rows.get_mut(&room.id.id).and_then(Vec::pop));
    }
    Ok(())
}

/// Gives the ids of the new log rows, by document.
fn write(connection: &mut store::Connection, node: u64, entries: &[Entry]) -> store::Result<HashMap<Uuid, Vec<i64>>> {
    let (mut rows, mut versions) = (Vec::with_capacity(entries.len()), Vec::new());
    for Entry { room, batch } in entries {
        let Batch { updates, credits, authors, .. } = &**batch;
        rows.push(updates::NewRow { room: room.id, updates, credits, authors });
        versions.extend(&batch.versions);
    }
    if versions.is_empty() {
        return updates::append(connection, node, &rows);
    }
    atomically(connection, |connection| {
        store::limit_lock_waits(connection, VERSION_LOCK_TIMEOUT)?;
        for version in versions {
            version.insert(connection)?;
        }
        updates::append(connection, node, &rows)
    })
}

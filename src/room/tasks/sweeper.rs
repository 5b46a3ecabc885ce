//! Sees to documents whether or not they are open here: logs that a dead server left behind, JSON that the app has
//! written, automatic versions, and journals to compact. Every server does this; row locks see to it that each job is done once.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use uuid::Uuid;

use crate::{
    model::{Caller, RoomId},
    room::{
        compacting::compact_due, refusal::Refusal, rooms::Rooms, sql_write::merge_sql_write, tails::keep_due_versions,
    },
    store::{self, updates, versions},
};

const INTERVAL: Duration = Duration::from_secs(10);
/// The least time between sweeps, however often the app writes.
const REST: Duration = Duration::from_millis(200);
const THINNING_INTERVAL: Duration = Duration::from_secs(3600);
const PAGE: i64 = 16;

pub async fn run(rooms: Arc<Rooms>) {
    let settings = &rooms.settings;
    // At the start any row may be from this server's last run. Later, a living server has folded its own by then.
    let mut age = Duration::ZERO;
    let mut next_thinning = Instant::now();
    loop {
        match sweep(&rooms, age).await {
            Ok(()) => age = settings.snapshot_max + Duration::from_secs(3),
            Err(error) => tracing::debug!("could not look for unattended documents: {error}"),
        }
        let (pause, thin) = (settings.version_pause, Instant::now() >= next_thinning);
        let shared = rooms.clone();
        let upkeep = move |connection: &mut store::Connection| {
            keep_due_versions(connection, pause)?;
            compact_due(connection, &shared.settings)?;
            if thin {
                versions::thin(connection)?;
                updates::delete_orphans(connection)?;
            }
            Ok::<_, store::Error>(())
        };
        match rooms.store.run(upkeep).await {
            Ok(()) if thin => next_thinning = Instant::now() + THINNING_INTERVAL,
            Ok(()) => {}
            Err(error) => tracing::debug!("could not keep versions: {error}"),
        }
        tokio::time::sleep(REST).await;
        tokio::time::timeout(INTERVAL.min(pause).min(settings.snapshot_max), rooms.wake_sweeper.notified()).await.ok();
    }
}

async fn sweep(rooms: &Arc<Rooms>, age: Duration) -> store::Result<()> {
    let mut after = Uuid::nil();
    loop {
        let found = rooms.store.run(move |connection| updates::unattended(connection, age, after, PAGE)).await?;
        let Some(last) = found.last() else { return Ok(()) };
        after = last.room.id;
        let mut folds = Vec::new();
        for document in &found {
            if document.has_log {
                folds.push(fold_log(rooms, document.room));
            } else {
                merge_write(rooms, document.room).await;
            }
        }
        join_all(folds).await;
    }
}

async fn merge_write(rooms: &Arc<Rooms>, id: RoomId) {
    let shared = rooms.clone();
    let merged = rooms.store.transaction(Caller::Service, move |connection| merge_sql_write(&shared, connection, id));
    if let Err(refusal) = merged.await {
        report(id, &refusal);
    }
}

async fn fold_log(rooms: &Arc<Rooms>, id: RoomId) {
    let room = match rooms.load_current(id).await {
        Ok(room) => room,
        Err(refusal) => return report(id, &refusal),
    };
    {
        let mut state = room.state();
        if state.log.has_rows() {
            state.schedule.edited(Instant::now());
        }
    }
    room.wait_for_snapshot().await;
}

fn report(id: RoomId, refusal: &Refusal) {
    tracing::debug!(room = %id, "left unattended: {refusal}");
}

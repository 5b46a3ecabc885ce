//! The few tasks that serve all rooms, and their start and stop.

mod access;
mod catch_ups;
mod notifications;
mod saver;
mod snapshots;
mod sweeper;
mod threads;
mod timer;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::sync::{Notify, Semaphore, broadcast, mpsc};

use super::{parts::commit_queue::CommitQueue, rooms::Rooms, settings::RoomSettings};
use crate::{
    cluster::{Notification, Relay},
    runtime::limits::Limits,
    store::{self, Batcher, Store},
};

/// A member that falls further behind is checked again whatever it has missed.
const RECHECKS_QUEUED: usize = 1024;

/// Where a [`Rooms`] keeps things and hears of changes.
pub struct Wiring {
    pub store: Store,
    /// Connections for the log and for live access, so that no burst of requests delays a commit or a revocation.
    pub log_store: Store,
    pub node: u64,
    pub relay: Option<Arc<Relay>>,
    pub notifications: mpsc::Receiver<Notification>,
}

impl Rooms {
    pub fn start(settings: RoomSettings, limits: Limits, wiring: Wiring) -> Arc<Self> {
        let rooms = Arc::new(Self {
            layout: settings.layout(),
            schemas: Default::default(),
            settings,
            limits,
            access_checks: Batcher::new(wiring.store.clone(), store::access::check_all),
            store: wiring.store,
            log_store: wiring.log_store,
            node: wiring.node,
            relay: wiring.relay,
            registry: Default::default(),
            commits: CommitQueue::new(),
            access_changes: Default::default(),
            rechecks: broadcast::Sender::new(RECHECKS_QUEUED),
            quarantine: Default::default(),
            wake_timer: Notify::new(),
            wake_sweeper: Notify::new(),
            snapshot_batches: Semaphore::new(snapshots::BATCHES_AT_ONCE),
        });
        tokio::spawn(saver::run(rooms.clone()));
        tokio::spawn(timer::run(rooms.clone()));
        tokio::spawn(access::run(rooms.clone()));
        tokio::spawn(notifications::run(rooms.clone(), wiring.notifications));
        rooms
    }

    /// Also sees to documents that aren't open. A server does; a one-off command doesn't.
    pub fn start_sweeping(self: &Arc<Self>) {
        tokio::spawn(sweeper::run(self.clone()));
    }

    /// False if no commit gets through. One document that fails among others that don't is no reason.
    pub fn is_saving(&self) -> bool {
        !self.commits.is_stuck()
    }

    /// Commits and snapshots everything. Gives the number of rooms whose edits are still uncommitted at the timeout.
    pub async fn save_all(&self, timeout: Duration) -> usize {
        let deadline = Instant::now() + timeout;
        loop {
            let mut is_done = self.commits.unfinished() == 0;
            for room in self.all() {
                let mut state = room.state();
                state.schedule.hurry(Instant::now());
                is_done &= state.is_saved();
            }
            if is_done || Instant::now() >= deadline {
                return self.commits.unfinished();
            }
            self.wake_timer.notify_one();
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

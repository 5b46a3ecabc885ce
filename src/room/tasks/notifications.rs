//! Hands notifications from Postgres and from other servers to the rooms that they concern. Nothing here waits for a
//! document.

use std::{sync::Arc, time::Duration};

use tokio::sync::mpsc;

use super::threads::ThreadTasks;
use crate::{
    cluster::{Kind, Notification, Recheck, Scope},
    room::{locks::Room, relayed::CATCH_UP_DELAY, rooms::Rooms},
};

/// With Redis another server's edits are here before its commit, and the log is read only to find any that got lost.
const CATCH_UP_DELAY_WITH_REDIS: Duration = Duration::from_millis(1200);

pub async fn run(rooms: Arc<Rooms>, mut notifications: mpsc::Receiver<Notification>) {
    let (mut batch, mut to_flush) = (Vec::new(), Vec::new());
    let threads = ThreadTasks::start(&rooms);
    while notifications.recv_many(&mut batch, 256).await > 0 {
        for notification in batch.drain(..) {
            dispatch(&rooms, &threads, notification, &mut to_flush);
        }
        // An edit and its cursor come together, and so leave in one write.
        for room in to_flush.drain(..) {
            room.flush(&mut room.state());
        }
    }
}

fn dispatch(rooms: &Arc<Rooms>, threads: &ThreadTasks, notification: Notification, to_flush: &mut Vec<Arc<Room>>) {
    match notification {
        Notification::Access(scope) => rooms.access_changes.record(scope),
        Notification::Recheck(recheck) => {
            rooms.rechecks.send(recheck).ok();
        }
        Notification::Saved(id) => {
            let Some(room) = rooms.find(id) else { return };
            let has_redis = rooms.relay.as_ref().is_some_and(|relay| relay.is_connected());
            room.catch_up_within(if has_redis { CATCH_UP_DELAY_WITH_REDIS } else { CATCH_UP_DELAY });
        }
        Notification::Written(id) => match rooms.find(id) {
            Some(room) => room.catch_up_within(Duration::ZERO),
            None => rooms.wake_sweeper.notify_one(),
        },
        Notification::Threads(id, thread) => threads.tell(id, thread),
        Notification::Anchors(id) => threads.follow(id),
        Notification::Schemas => {
            for room in rooms.all() {
                room.catch_up_within(Duration::ZERO);
            }
        }
        Notification::Gap => {
            rooms.access_changes.record(Scope::All);
            rooms.rechecks.send(Recheck::default()).ok();
            for room in rooms.all() {
                room.catch_up_within(Duration::ZERO);
            }
            threads.tell_all(rooms);
            rooms.wake_sweeper.notify_one();
        }
        Notification::Subscribed(id) => {
            let Some(room) = rooms.find(id) else { return };
            room.publish_presence();
            rooms.publish(id, Kind::Hello, &[]);
        }
        Notification::NodeLost(node) => {
            for room in rooms.all() {
                room.forget_node(node);
            }
        }
        Notification::Relayed { room, kind: Kind::Question, body, .. } => {
            if let Some(relay) = &rooms.relay
                && let Ok(answer) = serde_json::to_vec(&rooms.present_here(room))
            {
                relay.answer(&body, &answer);
            }
        }
        Notification::Relayed { room, node, kind, body } => {
            let Some(room) = rooms.find(room) else { return };
            room.receive(node, kind, body);
            to_flush.push(room);
        }
    }
}

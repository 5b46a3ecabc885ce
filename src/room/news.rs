//! Hands news from Postgres and from other servers to the rooms that it concerns. Nothing here waits for a document.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use tokio::sync::mpsc;

use super::{Room, Rooms, SMALL_BYTES, edit, presence::Holder};
use crate::{
    cluster::{Kind, News, Scope},
    crdt::Admission,
    protocol::{Reply, awareness},
};

/// How long news of another server's commit may wait, so that one query serves many. With Redis the edits are here
/// already, and the log is read only to find any that got lost.
const CATCH_UP_DELAY: Duration = Duration::from_millis(1);
const CATCH_UP_DELAY_WITH_REDIS: Duration = Duration::from_millis(1200);
const MAX_INBOX: usize = 10_000;

pub async fn run(rooms: Arc<Rooms>, mut news: mpsc::Receiver<News>) {
    let (mut batch, mut touched) = (Vec::new(), Vec::new());
    while news.recv_many(&mut batch, 256).await > 0 {
        touched.extend(batch.drain(..).filter_map(|item| dispatch(&rooms, item)));
        // An edit and its cursor come together, and so leave in one write.
        touched.drain(..).for_each(|room| room.flush(&mut room.live.lock()));
    }
}

/// Gives the room to flush, if any.
fn dispatch(rooms: &Arc<Rooms>, item: News) -> Option<Arc<Room>> {
    match item {
        News::Access(scope) => rooms.watch.changed(scope),
        News::Saved(id) => {
            let has_redis = rooms.relay.as_ref().is_some_and(|relay| relay.is_connected());
            rooms.find(id)?.fall_behind(if has_redis { CATCH_UP_DELAY_WITH_REDIS } else { CATCH_UP_DELAY });
        }
        News::Written(id) => match rooms.find(id) {
            Some(room) => room.fall_behind(Duration::ZERO),
            None => rooms.wake_sweeper.notify_one(),
        },
        News::Gap => {
            rooms.watch.changed(Scope::All);
            rooms.all().iter().for_each(|room| room.fall_behind(Duration::ZERO));
            rooms.wake_sweeper.notify_one();
        }
        News::Subscribed(id) => {
            rooms.find(id)?.publish_presence();
            rooms.publish(id, Kind::Hello, &[]);
        }
        News::NodeLost(node) => {
            for room in rooms.all() {
                let mut live = room.live.lock();
                if let Some(gone) = live.presence.remove(|holder, _| holder == Holder::Node(node)) {
                    live.members.broadcast(Reply::Awareness(&gone), None);
                    room.flush(&mut live);
                }
            }
        }
        News::Relayed { room, kind: Kind::Question, body, .. } => {
            let answer = serde_json::to_vec(&rooms.present_here(room)).ok()?;
            rooms.relay.as_ref()?.answer(&body, &answer);
        }
        News::Relayed { room, node, kind, body } => {
            return rooms.find(room).inspect(|room| room.receive(node, kind, body));
        }
    }
    None
}

impl Room {
    fn receive(self: &Arc<Self>, node: u64, kind: Kind, body: Bytes) {
        match kind {
            Kind::Update => self.receive_update(body),
            Kind::Awareness => {
                let mut live = self.live.lock();
                let taken = live.presence.take(Holder::Node(node), None, &body, &self.rooms.limits);
                if let Some(body) = taken.ok().and_then(|taken| taken.for_room) {
                    live.members.broadcast(Reply::Awareness(&body), None);
                }
            }
            Kind::Stateless => self.live.lock().members.broadcast(Reply::Stateless(&body), None),
            Kind::Hello => self.publish_presence(),
            Kind::Question | Kind::Answer | Kind::Beat => {}
        }
    }

    fn publish_presence(&self) {
        let live = self.live.lock();
        if let Some(body) = awareness::encode(&live.presence.entries(|holder| matches!(holder, Holder::Member(_)))) {
            self.rooms.publish(self.id, Kind::Awareness, &body);
        }
    }

    fn receive_update(self: &Arc<Self>, update: Bytes) {
        if update.len() <= SMALL_BYTES
            && let Ok(mut slot) = self.document.try_lock()
            && let Some(document) = slot.as_mut()
            && self.live.lock().inbox.is_empty()
            && let Ok(checked) = document.replica.check(&update, Admission::Relayed)
            && !edit::is_slow(&document.replica, &update, &checked)
        {
            return self.apply_relayed(document, update);
        }
        let mut live = self.live.lock();
        if live.inbox.len() < MAX_INBOX {
            live.inbox.push_back(update);
        }
        if live.inbox.len() == 1 {
            tokio::spawn(self.clone().drain_inbox());
        }
    }

    async fn drain_inbox(self: Arc<Self>) {
        let mut document = self.document().await;
        let mut next = self.live.lock().inbox.front().cloned();
        while let Some(update) = next {
            if let Ok(document) = &mut document {
                self.apply_relayed(document, update);
            }
            let mut live = self.live.lock();
            live.inbox.pop_front();
            next = live.inbox.front().cloned();
        }
        self.flush(&mut self.live.lock());
    }

    fn apply_relayed(self: &Arc<Self>, document: &mut super::Document, update: Bytes) {
        if self.live.lock().ended.is_some() {
            return;
        }
        let merged = edit::merge(&mut document.replica, &update, Admission::Relayed);
        let Ok(applied) = merged.map_err(|error| self.refuse_update(document, error, None)) else { return };
        if applied.has_gap {
            self.fall_behind(CATCH_UP_DELAY);
        }
        let mut live = self.live.lock();
        self.announce(document, &mut live, &applied, None);
        if applied.fresh.is_some() {
            live.journal.borrowed.push((update, Instant::now()));
        }
    }
}

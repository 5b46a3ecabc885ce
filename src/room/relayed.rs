//! What a room does with messages from the same room on other servers. The caller never waits for the document.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;

use super::{
    locks::Room,
    parts::{
        document::{Document, SMALL_BYTES},
        presence::Holder,
    },
};
use crate::{
    cluster::Kind,
    crdt::Admission,
    protocol::{Reply, awareness},
};

/// The log is read at the timer's next tick, so that one query serves many rooms.
pub const CATCH_UP_DELAY: Duration = Duration::from_millis(1);

impl Room {
    /// The caller flushes.
    pub fn receive(self: &Arc<Self>, node: u64, kind: Kind, body: Bytes) {
        match kind {
            Kind::Update => self.receive_update(body),
            Kind::Awareness => self.receive_awareness(node, &body),
            Kind::Stateless => self.state().members.broadcast(Reply::Stateless(&body), None),
            Kind::Hello => {
                self.publish_presence();
                // That server's clients may have been here before.
                self.state().presence.want_renewal(|_| true);
            }
            Kind::Question | Kind::Answer | Kind::Beat => {}
        }
    }

    /// Tells the other servers who is here.
    pub fn publish_presence(&self) {
        let state = self.state();
        let entries = state.presence.entries(|holder| !matches!(holder, Holder::Node(_)));
        if let Some(body) = awareness::encode(&entries) {
            self.rooms.publish(self.id, Kind::Awareness, &body);
        }
    }

    /// Removes the cursors of a lost server's clients.
    pub fn forget_node(self: &Arc<Self>, node: u64) {
        let mut state = self.state();
        if let Some(gone) = state.presence.remove(Holder::Node(node)) {
            self.broadcast_now(&mut state, Reply::Awareness(&gone));
        }
    }

    fn receive_awareness(&self, node: u64, body: &[u8]) {
        let mut state = self.state();
        let Ok(taken) = state.presence.take(Holder::Node(node), None, body, &self.rooms.limits, |_| None) else {
            return;
        };
        if let Some(body) = taken.for_room {
            state.members.broadcast(Reply::Awareness(&body), None);
        }
    }

    fn receive_update(self: &Arc<Self>, update: Bytes) {
        if update.len() <= SMALL_BYTES
            && let Some(mut document) = self.try_document()
            && self.state().inbox.is_empty()
            && let Ok(checked) = document.check(&update, Admission::Relayed)
            && !document.is_slow(&update, &checked)
        {
            return self.apply_relayed(&mut document, update);
        }
        let needs_task = self.state().inbox.push(update);
        if needs_task {
            tokio::spawn(self.clone().drain_inbox());
        }
    }

    async fn drain_inbox(self: Arc<Self>) {
        let mut document = self.document().await;
        let mut next = self.state().inbox.front();
        while let Some(update) = next {
            if let Ok(document) = &mut document {
                self.apply_relayed(document, update);
            }
            next = self.state().inbox.advance();
        }
        self.flush(&mut self.state());
    }

    fn apply_relayed(self: &Arc<Self>, document: &mut Document, update: Bytes) {
        if self.state().has_ended() {
            return;
        }
        let applied = match document.merge(&update, Admission::Relayed) {
            Ok(applied) => applied,
            Err(error) => {
                self.refuse_update(document, error, None);
                return;
            }
        };
        if applied.has_gap {
            self.catch_up_within(CATCH_UP_DELAY);
        }
        let mut state = self.state();
        state.broadcast_applied(&applied, None);
        if applied.fresh.is_some() {
            state.unsaved.keep_relayed(update);
        }
    }
}

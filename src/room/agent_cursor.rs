//! Shows an agent in the room for a while after each of its edits. It has no connection, so the server holds an
//! awareness state for it, in the form that editors' caret extensions read.

use std::{sync::Arc, time::Duration};

use chrono::Utc;
use serde_json::{Value, json};
use uuid::Uuid;

use super::{locks::Room, parts::presence::Holder};
use crate::{
    cluster::Kind,
    protocol::{
        Reply,
        awareness::{self, Entry},
    },
};

/// Shorter than the 30 s after which clients drop a state, so none has to be renewed.
const SHOWN_FOR: Duration = Duration::from_secs(15);
const COLOR: &str = "#7c3aed";

pub struct AgentCursor {
    /// Tells agents apart, so that each has one cursor, whichever servers take its edits.
    pub id: Uuid,
    pub name: String,
}

impl Room {
    /// `caret` is a relative position. The caller flushes.
    pub fn show_agent(self: &Arc<Self>, agent: &AgentCursor, caret: Option<Value>) {
        let client = u64::from(agent.id.as_fields().0);
        let cursor = caret.map(|at| json!({ "anchor": at, "head": at }));
        let shown =
            json!({ "user": { "name": agent.name, "color": COLOR }, "cursor": cursor, "agent": true }).to_string();

        let mut state = self.state();
        // Clients remember a clock for longer than the room does, and ignore a state whose clock isn't higher.
        let next = state.presence.clock_of(client).map_or(0, |clock| clock.saturating_add(1));
        let clock = next.max(Utc::now().timestamp().unsigned_abs());
        let Some(body) = awareness::encode(&[Entry { client, clock, state: Some(&shown) }]) else { return };
        let taken = state.presence.take(Holder::Agent(client), None, &body, &self.rooms.limits, |_| None);
        if let Some(body) = taken.ok().and_then(|taken| taken.for_room) {
            state.members.broadcast(Reply::Awareness(&body), None);
            self.rooms.publish(self.id, Kind::Awareness, &body);
            tokio::spawn(self.clone().hide_agent_later(client, clock));
        }
    }

    async fn hide_agent_later(self: Arc<Self>, client: u64, clock: u64) {
        tokio::time::sleep(SHOWN_FOR).await;
        let mut state = self.state();
        if state.presence.clock_of(client) == Some(clock)
            && let Some(gone) = state.presence.remove(Holder::Agent(client))
        {
            self.rooms.publish(self.id, Kind::Awareness, &gone);
            self.broadcast_now(&mut state, Reply::Awareness(&gone));
        }
    }
}

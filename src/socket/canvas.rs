//! A canvas client without a CRDT. The server makes its edits for it, keeps its awareness entry,
//! and sends it all shapes whenever they have changed.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    time::Duration,
};

use serde_json::Value;

use super::outbox::Outbox;
use crate::{
    protocol::{
        self, awareness,
        canvas::{self, Reply, Request},
    },
    room::{Edit, MemberHandle, Refusal},
};

/// The least time between two snapshots for one client; a drag makes changes far more often.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(40);

pub struct CanvasClient {
    client_id: u32,
    clock: u64,
    state: Option<String>,
    /// Of the last snapshot, so that the same isn't sent twice.
    last_hash: Option<u64>,
    next_snapshot_at: Option<tokio::time::Instant>,
}

pub fn send(outbox: &Outbox, reply: &Reply<'_>) {
    outbox.text(canvas::encode(reply).into());
}

pub fn send_error(outbox: &Outbox, refusal: &Refusal) {
    send(outbox, &Reply::Error { code: refusal.code(), message: &refusal.to_string() });
}

/// Puts what a room says into this protocol.
pub fn translate(outbox: &Outbox, reply: protocol::Reply<'_>) {
    match reply {
        protocol::Reply::Admitted { .. } | protocol::Reply::Update(_) => outbox.mark_stale(),
        protocol::Reply::Awareness(body) if *body == awareness::NOBODY => send(outbox, &Reply::Ping),
        protocol::Reply::Awareness(body) => {
            for entry in awareness::decode(body).unwrap_or_default() {
                let state = entry.state.and_then(|state| serde_json::from_str(state).ok());
                send(outbox, &Reply::Presence { client_id: entry.client, state });
            }
        }
        _ => {}
    }
}

impl CanvasClient {
    pub fn new() -> Self {
        Self { client_id: rand::random(), clock: 0, state: None, last_hash: None, next_snapshot_at: None }
    }

    /// A message that is wrong or not allowed gets an error, and the socket stays open.
    pub async fn receive(&mut self, member: &MemberHandle, outbox: &Outbox, message: &[u8]) {
        let outcome = match canvas::decode(message) {
            Err(error) => Err(Refusal::InvalidMessage(error.to_string())),
            Ok(Request::Update { data, .. }) if data.contains_key("card") => {
                Err(Refusal::InvalidMessage("a card is edited over REST".to_owned()))
            }
            Ok(Request::Update { id, mut data }) => {
                data.remove("id");
                member.edit(Edit::Shapes(vec![(id, Some(data))])).await
            }
            Ok(Request::Delete { id }) => member.edit(Edit::Shapes(vec![(id, None)])).await,
            Ok(Request::Presence { state }) => {
                let before = std::mem::replace(&mut self.state, state.map(|state| Value::from(state).to_string()));
                self.announce(member).inspect_err(|_| self.state = before)
            }
            Ok(Request::Ping) => return send(outbox, &Reply::Pong),
            Ok(Request::Pong) => Ok(()),
        };
        if let Err(refusal) = outcome {
            send_error(outbox, &refusal);
            // A client may show its change already. The same snapshot again takes it off the screen.
            if matches!(refusal, Refusal::Overreach(_) | Refusal::ReadOnly) {
                self.last_hash = None;
                outbox.mark_stale();
            }
        }
        member.flush();
    }

    /// Yjs clients drop a state that isn't renewed.
    pub fn renew(&mut self, member: &MemberHandle) {
        if self.state.is_some() && self.announce(member).is_ok() {
            member.flush();
        }
    }

    fn announce(&mut self, member: &MemberHandle) -> Result<(), Refusal> {
        self.clock += 1;
        let entry = awareness::Entry { client: self.client_id.into(), clock: self.clock, state: self.state.as_deref() };
        awareness::encode(&[entry]).map_or(Ok(()), |body| member.awareness(&body))
    }

    pub async fn send_snapshot(&mut self, member: &MemberHandle, outbox: &Outbox) {
        if let Some(not_before) = self.next_snapshot_at {
            tokio::time::sleep_until(not_before).await;
        }
        let Ok(shapes) = member.shapes().await else { return };
        let with_id = |(id, mut fields): (String, serde_json::Map<_, _>)| {
            fields.insert("id".to_owned(), id.into());
            fields
        };
        let message = crate::runtime::block_if(shapes.len() > 100, || {
            canvas::encode(&Reply::Snapshot {
                shapes: shapes.into_iter().map(with_id).collect(),
                read_only: !member.may_write(),
            })
        });
        let mut hasher = DefaultHasher::new();
        message.hash(&mut hasher);
        self.next_snapshot_at = Some(tokio::time::Instant::now() + SNAPSHOT_INTERVAL);
        if self.last_hash.replace(hasher.finish()) != Some(hasher.finish()) && member.is_in_room() {
            outbox.text(message.into());
        }
    }
}

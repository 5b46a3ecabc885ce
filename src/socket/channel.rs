//! A room's way to one client: puts its replies and refusals into the form that the client's protocol understands.

use std::sync::Arc;

use super::{canvas, outbox::Outbox};
use crate::{
    crdt::lib0::write_bytes,
    model::RoomId,
    protocol::{Reply, hocuspocus, ysync},
    room::{Peer, Refusal},
    runtime::metrics::METRICS,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wire {
    YSync,
    /// y-partyserver's provider, which speaks y-sync and sends stateless messages as text.
    PartyServer,
    Hocuspocus,
    Canvas,
}

pub const PARTY_MESSAGE_PREFIX: &str = "__YPS:";

pub struct Channel {
    outbox: Arc<Outbox>,
    wire: Wire,
    room: Option<RoomId>,
    /// The encoded key that starts each Hocuspocus message.
    prefix: Box<[u8]>,
}

impl Channel {
    pub fn new(outbox: Arc<Outbox>, wire: Wire, key: &str, room: Option<RoomId>) -> Self {
        let mut prefix = Vec::new();
        if wire == Wire::Hocuspocus {
            write_bytes(&mut prefix, key.as_bytes());
        }
        Self { outbox, wire, room, prefix: prefix.into() }
    }
}

impl Peer for Channel {
    fn send(&self, reply: Reply<'_>) {
        let parts = match self.wire {
            Wire::YSync => ysync::encode(reply),
            Wire::PartyServer => match reply {
                Reply::Stateless(text) => {
                    return self.outbox.text([PARTY_MESSAGE_PREFIX.as_bytes(), text].concat().into());
                }
                _ => ysync::encode(reply),
            },
            Wire::Hocuspocus => hocuspocus::encode(reply),
            Wire::Canvas => return canvas::translate(&self.outbox, reply),
        };
        if let Some(parts) = parts {
            self.outbox.message(&self.prefix, parts);
        }
        // Since 4.5 a provider raises its clock without saying so.
        if self.wire == Wire::Hocuspocus && matches!(reply, Reply::RenewalWanted(_)) {
            self.send(Reply::QueryAwareness);
        }
    }

    fn flush(&self) {
        self.outbox.flush();
    }

    fn refuse(&self, refusal: &Refusal) {
        if self.wire == Wire::Canvas {
            canvas::send_error(&self.outbox, refusal);
        }
        // No close code stops a Hocuspocus provider, and its socket may carry other rooms.
        if self.wire != Wire::Hocuspocus || !is_final(refusal) {
            return close(&self.outbox, self.room, refusal);
        }
        report(&self.outbox, self.room, refusal);
        let reason = match refusal {
            // Apps compare these with `===`.
            Refusal::Unauthenticated(_) | Refusal::Forbidden | Refusal::Deleted => refusal.code().to_owned(),
            _ => format!("{}: {refusal}", refusal.code()),
        };
        self.send(Reply::Denied(&reason.into()));
        self.flush();
    }

    fn schema_version(&self) -> Option<u32> {
        // A canvas client gets only the shapes, so it is never too old.
        if self.wire == Wire::Canvas { Some(u32::MAX) } else { self.outbox.schema_version }
    }

    fn wants_acknowledgements(&self) -> bool {
        self.wire == Wire::Hocuspocus
    }

    fn wants_echoes(&self) -> bool {
        self.wire == Wire::YSync
    }
}

/// Closes the whole socket.
pub fn close(outbox: &Outbox, room: Option<RoomId>, refusal: &Refusal) {
    report(outbox, room, refusal);
    outbox.close(close_code(refusal), &format!("{}: {refusal}", refusal.code()));
}

fn report(outbox: &Outbox, room: Option<RoomId>, refusal: &Refusal) {
    METRICS.refused(refusal.code());
    tracing::debug!(id = &*outbox.request.0, room = room.map(tracing::field::display), "refused a client: {refusal}");
}

/// y-websocket stops at 4400 to 4499, and comes back after any other code.
fn close_code(refusal: &Refusal) -> u16 {
    match refusal {
        Refusal::InvalidRoom(_) | Refusal::InvalidUpdate(_) | Refusal::InvalidMessage(_) => 4400,
        Refusal::Unauthenticated(_) | Refusal::WeakLogin(_) => 4401,
        Refusal::Forbidden | Refusal::ReadOnly | Refusal::Overreach(_) | Refusal::Diverged(_) => 4403,
        Refusal::Deleted => 4404,
        Refusal::DocumentTooLarge(_) | Refusal::OverLimit(..) => 4413,
        Refusal::InvalidSeed(_) | Refusal::InvalidContent(_) | Refusal::Unwritable(_) => 4422,
        Refusal::OutdatedSchema(_) => 4426,
        Refusal::ScopeChanged | Refusal::TokenExpired | Refusal::MissingUpdates | Refusal::ForeignItems => 4205,
        Refusal::Reloading | Refusal::Stopping => 1012,
        Refusal::RateLimited(_)
        | Refusal::Throttled(_)
        | Refusal::AppUnavailable(_)
        | Refusal::Overloaded(_)
        | Refusal::Unavailable
        | Refusal::Uncommitted => 1013,
    }
}

pub fn is_final(refusal: &Refusal) -> bool {
    (4400..4500).contains(&close_code(refusal))
}

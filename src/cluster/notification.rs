//! What a server hears from Postgres and from other servers.

use bytes::Bytes;
use uuid::Uuid;

use super::recheck::Recheck;
use crate::model::RoomId;

pub type Notifier = tokio::sync::mpsc::Sender<Notification>;

#[derive(Debug, PartialEq, Eq)]
pub enum Notification {
    /// Levels in this scope may have changed.
    Access(Scope),
    /// The app's own rule may have changed.
    Recheck(Recheck),
    /// Another server has stored something for this document.
    Saved(RoomId),
    /// The app has written this document's JSON, or such a write has been merged.
    Written(RoomId),
    /// One of this document's threads has changed, or with `None` any of them.
    Threads(RoomId, Option<Uuid>),
    /// This document has open threads, and a new snapshot.
    Anchors(RoomId),
    /// An app has registered or changed a schema.
    Schemas,
    /// Notices from Postgres may have been missed.
    Gap,
    /// Another server's message about a room that is open here.
    Relayed { room: RoomId, node: u64, kind: Kind, body: Bytes },
    /// Messages about this room reach this server from now on.
    Subscribed(RoomId),
    /// This server has stopped giving signs of life.
    NodeLost(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    All,
    /// A page, or a note with its pages.
    Resource(Uuid),
    /// All that is in a workspace, or in one of its notes.
    Workspace(Uuid),
    /// An account or a link.
    Caller(Uuid),
}

/// A relayed message is this byte, the sender's node id in eight bytes, and a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Update,
    Awareness,
    Stateless,
    /// Asks for the awareness states of the receiver's clients.
    Hello,
    /// Asks who is in the room, for `Relay::ask`.
    Question,
    Answer,
    Beat,
}

//! News from Postgres and from other servers. All of it is only a prompt: whoever misses some
//! gets [`News::Gap`] or the log, and finds the truth in Postgres.

mod listener;
mod relay;

use bytes::Bytes;
pub use listener::Listener;
pub use relay::{Kind, Relay};
use uuid::Uuid;

use crate::model::RoomId;

pub type NewsSender = tokio::sync::mpsc::Sender<News>;

#[derive(Debug, PartialEq, Eq)]
pub enum News {
    /// Levels in this scope may have changed.
    Access(Scope),
    /// Another server has stored something for this document.
    Saved(RoomId),
    /// The app has written this document's JSON, or such a write has been merged.
    Written(RoomId),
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

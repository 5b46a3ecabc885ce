//! The messages that the Yjs protocols have in common, apart from how each writes them.

use bytes::Bytes;

use crate::crdt::lib0::ReadError;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProtocolError {
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error("unknown {0} type {1}")]
    UnknownType(&'static str, u64),
    #[error("{0}")]
    Malformed(&'static str),
}

/// What a client says about one room, in either protocol.
#[derive(Debug, PartialEq, Eq)]
pub enum Request<'a> {
    Step1(&'a [u8]),
    Step2(&'a [u8]),
    Update(&'a [u8]),
    Awareness(&'a [u8]),
    QueryAwareness,
    Stateless(&'a str),
    /// @y-sweet/client's count of its edits, which it wants back when they are saved.
    Status(&'a [u8]),
    LogIn(&'a str),
    Leave,
    /// Valid, and of no use to a server.
    Ignored,
}

/// What the server says about one room. A protocol that has no way to say it drops it.
#[derive(Clone, Copy, Debug)]
pub enum Reply<'a> {
    Step1(&'a Bytes),
    Step2(&'a Bytes),
    Update(&'a Bytes),
    Awareness(&'a Bytes),
    /// An awareness body with the client's own entry, which it is to answer with a higher clock.
    RenewalWanted(&'a Bytes),
    /// Asks for all awareness states that the client knows.
    QueryAwareness,
    Stateless(&'a Bytes),
    /// JSON from the server itself, in a form that a client which doesn't listen passes over.
    Notice(&'a Bytes),
    Status(&'a Bytes),
    Acknowledged(bool),
    Admitted {
        may_write: bool,
    },
    Denied(&'a Bytes),
    TokenWanted,
}

/// A message in parts, so that a body shared by many receivers is encoded once:
/// fixed leading bytes, then the body behind its length.
pub struct Parts<'a> {
    pub head: &'static [u8],
    pub body: Option<&'a Bytes>,
}

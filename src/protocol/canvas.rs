//! The JSON protocol of canvas clients that have no CRDT: one object a text frame, told apart by `type`.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, value::RawValue};

#[derive(Debug, Deserialize, PartialEq)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Request {
    Update { id: String, data: Map<String, Value> },
    Delete { id: String },
    Presence { state: Option<Map<String, Value>> },
    Ping,
    Pong,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Reply<'a> {
    Snapshot {
        shapes: Vec<Map<String, Value>>,
        read_only: bool,
    },
    Error {
        code: &'a str,
        message: &'a str,
    },
    /// A null state means that the client has left.
    Presence {
        client_id: u64,
        state: Option<&'a RawValue>,
    },
    Ping,
    Pong,
}

pub fn decode(message: &[u8]) -> Result<Request, serde_json::Error> {
    serde_json::from_slice(message)
}

pub fn encode(reply: &Reply<'_>) -> Vec<u8> {
    // Only maps with keys that aren't strings can fail, and there are none.
    serde_json::to_vec(reply).unwrap_or_default()
}

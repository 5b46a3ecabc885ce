//! The y-websocket protocol: one room on a socket, with no login. @y-sweet/client adds one message to it.

use yrs::sync::protocol::{
    MSG_AUTH, MSG_AWARENESS, MSG_QUERY_AWARENESS, MSG_SYNC, MSG_SYNC_STEP_1, MSG_SYNC_STEP_2, MSG_SYNC_UPDATE,
};

use super::message::{Parts, ProtocolError, Reply, Request};
use crate::crdt::lib0::Reader;

const Y_SWEET_STATUS: u8 = 102;
/// y-websocket logs an error for a message type that it doesn't know, but passes over an unknown kind of auth message.
const AUTH_NOTICE: u8 = 100;
const MAX_STATUS_BYTES: usize = 64;

pub fn decode(message: &[u8]) -> Result<Request<'_>, ProtocolError> {
    let mut reader = Reader::new(message);
    let kind = reader.uint()?;
    match u8::try_from(kind) {
        Ok(MSG_AUTH) => Ok(Request::Ignored),
        Ok(Y_SWEET_STATUS) => match reader.bytes()? {
            status if status.len() <= MAX_STATUS_BYTES => Ok(Request::Status(status)),
            _ => Err(ProtocolError::Malformed("a sync status is longer than 64 bytes")),
        },
        _ => decode_shared(kind, &mut reader),
    }
}

/// The messages that Hocuspocus took over unchanged.
pub(super) fn decode_shared<'a>(kind: u64, reader: &mut Reader<'a>) -> Result<Request<'a>, ProtocolError> {
    match u8::try_from(kind) {
        Ok(MSG_SYNC) => {
            let step = reader.uint()?;
            match u8::try_from(step) {
                Ok(MSG_SYNC_STEP_1) => Ok(Request::Step1(reader.bytes()?)),
                Ok(MSG_SYNC_STEP_2) => Ok(Request::Step2(reader.bytes()?)),
                Ok(MSG_SYNC_UPDATE) => Ok(Request::Update(reader.bytes()?)),
                _ => Err(ProtocolError::UnknownType("sync", step)),
            }
        }
        Ok(MSG_AWARENESS) => Ok(Request::Awareness(reader.bytes()?)),
        Ok(MSG_QUERY_AWARENESS) => Ok(Request::QueryAwareness),
        _ => Err(ProtocolError::UnknownType("message", kind)),
    }
}

pub fn encode(reply: Reply<'_>) -> Option<Parts<'_>> {
    let (head, body): (&[u8], _) = match reply {
        Reply::Step1(body) => (&[MSG_SYNC, MSG_SYNC_STEP_1], body),
        Reply::Step2(body) => (&[MSG_SYNC, MSG_SYNC_STEP_2], body),
        Reply::Update(body) => (&[MSG_SYNC, MSG_SYNC_UPDATE], body),
        Reply::Awareness(body) | Reply::RenewalWanted(body) => (&[MSG_AWARENESS], body),
        Reply::Notice(body) => (&[MSG_AUTH, AUTH_NOTICE], body),
        Reply::Status(body) => (&[Y_SWEET_STATUS], body),
        _ => return None,
    };
    Some(Parts { head, body: Some(body) })
}

//! The Hocuspocus protocol: y-sync behind a key that names the room, plus login and acknowledgements.
//! Only what providers 2, 3 and 4 all understand is ever sent.

use super::{
    message::{Parts, ProtocolError, Reply, Request},
    ysync,
};
use crate::crdt::lib0::Reader;

const AUTH: u8 = 2;
const QUERY_AWARENESS: u8 = 3;
const STATELESS: u8 = 5;
const BROADCAST_STATELESS: u8 = 6;
const CLOSE: u8 = 7;
const SYNC_STATUS: u8 = 8;
const PONG: u8 = 10;

/// Well above the longest name with a session id, so that a name which is too long is refused alone.
const MAX_KEY_BYTES: usize = 1024;

/// The key that a message starts with. Its start is enough, so an oversized one can be refused by room.
pub fn key(message: &[u8]) -> Result<&str, ProtocolError> {
    read_key(&mut Reader::new(message))
}

/// The room name in a key, which may go on with a NUL and a session id.
pub fn room_name(key: &str) -> &str {
    key.split_once('\0').map_or(key, |(name, _)| name)
}

fn read_key<'a>(reader: &mut Reader<'a>) -> Result<&'a str, ProtocolError> {
    let key = reader.string()?;
    if key.len() > MAX_KEY_BYTES {
        return Err(ProtocolError::Malformed("the room name is longer than 512 bytes"));
    }
    Ok(key)
}

pub fn decode(message: &[u8]) -> Result<(&str, Request<'_>), ProtocolError> {
    if message == [PONG] {
        return Ok(("", Request::Ignored));
    }
    let mut reader = Reader::new(message);
    let key = read_key(&mut reader)?;
    let kind = reader.uint()?;
    let request = match u8::try_from(kind) {
        Ok(AUTH) => match reader.uint()? {
            0 => Request::LogIn(reader.string()?),
            other => return Err(ProtocolError::UnknownType("auth", other)),
        },
        Ok(STATELESS | BROADCAST_STATELESS) => Request::Stateless(reader.string()?),
        Ok(CLOSE) => Request::Leave,
        Ok(SYNC_STATUS | PONG) => Request::Ignored,
        _ => ysync::decode_shared(kind, &mut reader)?,
    };
    Ok((key, request))
}

/// The message that follows the key.
pub fn encode(reply: Reply<'_>) -> Option<Parts<'_>> {
    let (head, body): (&[u8], _) = match reply {
        Reply::Stateless(text) | Reply::Notice(text) => (&[STATELESS], Some(text)),
        Reply::Acknowledged(true) => (&[SYNC_STATUS, 1], None),
        Reply::Acknowledged(false) => (&[SYNC_STATUS, 0], None),
        Reply::QueryAwareness => (&[QUERY_AWARENESS], None),
        Reply::TokenWanted => (&[AUTH, 0], None),
        Reply::Denied(reason) => (&[AUTH, 1], Some(reason)),
        Reply::Admitted { may_write: true } => (b"\x02\x02\x0aread-write", None),
        Reply::Admitted { may_write: false } => (b"\x02\x02\x08readonly", None),
        _ => return ysync::encode(reply),
    };
    Some(Parts { head, body })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_opening_of_a_stock_provider() {
        assert_eq!(decode(b"\x01d\x02\x00\x01t\x054.8.0"), Ok(("d", Request::LogIn("t"))));
        assert_eq!(decode(b"\x01d\x00\x00\x01\x00"), Ok(("d", Request::Step1(&[0]))));
        assert_eq!(room_name("pages:1\0k3x"), "pages:1");
    }

    #[test]
    fn names_an_unknown_message_type() {
        assert_eq!(decode(b"\x01d\x63"), Err(ProtocolError::UnknownType("message", 99)));
    }
}

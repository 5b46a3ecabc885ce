//! What is recorded with each update as it enters the log: who delivered it, when, and in which way.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    crdt::{
        Id, UpdateError,
        lib0::{Reader, write_bytes, write_uint},
    },
    model::Author,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    /// Sent over a socket as it was made.
    #[default]
    Typing,
    /// A Yjs update with whatever its sender had and the server lacked, which may be other people's.
    Sync,
    /// Drafted by the server for a request.
    Write,
    Restore,
    Undo,
    Sql,
    /// Drafted by the server for a canvas's socket.
    Shapes,
}

/// What an undo takes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selection {
    Change(Uuid),
    /// From `since` to just before `until`, in milliseconds.
    Period {
        author: Author,
        with_agents: bool,
        since: u64,
        until: u64,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Credit {
    pub author: Author,
    pub way: Way,
    /// The id of a request's change.
    pub change: Option<Uuid>,
    /// Who made the edit, if it is put down to someone else.
    pub applied_by: Option<Author>,
    pub undoes: Option<Selection>,
}

/// Items that are a copy of others, which the same edit or an earlier one has deleted.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub new: Id,
    pub old: Id,
    pub length: u32,
}

/// What the log holds beside an update.
#[derive(Default)]
pub struct Stamp {
    pub credit: Credit,
    pub at: u64,
    /// Where the new clocks start, for each Yjs client of which the update repeats some: those are not its sender's.
    pub known: Vec<Id>,
    /// Those of an undo, which knows them. Any other update's are found by comparing.
    pub moves: Vec<Move>,
}

/// In the order of their numbers, which are stored.
const WAYS: [Way; 7] = [Way::Typing, Way::Sync, Way::Write, Way::Restore, Way::Undo, Way::Sql, Way::Shapes];
/// The end of a period that has none: in the year 4199.
pub const END_OF_TIME: u64 = 1 << 46;

const HAS_CHANGE: u8 = 0x10;
const HAS_APPLIER: u8 = 0x20;
const UNDOES_CHANGE: u8 = 0x40;
const UNDOES_PERIOD: u8 = 0x80;

impl Credit {
    pub fn new(author: Author, way: Way) -> Self {
        Self { author, way, ..Self::default() }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let undoes = match self.undoes {
            None => 0,
            Some(Selection::Change(_)) => UNDOES_CHANGE,
            Some(Selection::Period { .. }) => UNDOES_PERIOD,
        };
        let parts = self.change.map_or(0, |_| HAS_CHANGE) | self.applied_by.map_or(0, |_| HAS_APPLIER) | undoes;
        out.push(self.way as u8 | parts);
        write_author(out, self.author);
        if let Some(change) = self.change {
            out.extend(change.as_bytes());
        }
        if let Some(applier) = self.applied_by {
            write_author(out, applier);
        }
        match self.undoes {
            None => {}
            Some(Selection::Change(id)) => out.extend(id.as_bytes()),
            Some(Selection::Period { author, with_agents, since, until }) => {
                write_author(out, author);
                for number in [with_agents.into(), since, until] {
                    write_uint(out, number);
                }
            }
        }
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Self, UpdateError> {
        let first = reader.byte()?;
        let way = WAYS.get(usize::from(first & 0xf)).copied().unwrap_or(Way::Write);
        let mut credit = Self::new(read_author(reader)?, way);
        credit.change = (first & HAS_CHANGE != 0).then(|| read_uuid(reader)).transpose()?;
        credit.applied_by = (first & HAS_APPLIER != 0).then(|| read_author(reader)).transpose()?;
        if first & UNDOES_CHANGE != 0 {
            credit.undoes = Some(Selection::Change(read_uuid(reader)?));
        } else if first & UNDOES_PERIOD != 0 {
            let (author, with_agents) = (read_author(reader)?, reader.uint()? != 0);
            let (since, until) = (reader.uint()?, reader.uint()?);
            credit.undoes = Some(Selection::Period { author, with_agents, since, until });
        }
        Ok(credit)
    }
}

impl Stamp {
    pub fn new(credit: Credit) -> Self {
        Self { credit, at: now(), ..Self::default() }
    }

    /// Appends it behind its length.
    pub fn write(&self, list: &mut Vec<u8>) {
        let mut out = Vec::with_capacity(32);
        self.credit.write(&mut out);
        write_uint(&mut out, self.at);
        write_uint(&mut out, self.known.len() as u64);
        let known = self.known.iter().flat_map(|id| [id.client, id.clock.into()]);
        let moves = self.moves.iter().flat_map(|Move { new, old, length }| {
            [new.client, new.clock.into(), old.client, old.clock.into(), (*length).into()]
        });
        for number in known.chain(moves) {
            write_uint(&mut out, number);
        }
        write_bytes(list, &out);
    }

    pub(super) fn read(bytes: &[u8]) -> Result<Self, UpdateError> {
        let reader = &mut Reader::new(bytes);
        let id = |reader: &mut Reader| Ok::<_, UpdateError>(Id { client: reader.uint()?, clock: reader.small()? });
        let mut stamp = Self { credit: Credit::read(reader)?, at: reader.uint()?, ..Self::default() };
        for _ in 0..reader.small()? {
            stamp.known.push(id(reader)?);
        }
        while !reader.is_empty() {
            stamp.moves.push(Move { new: id(reader)?, old: id(reader)?, length: reader.small()? });
        }
        Ok(stamp)
    }
}

/// In milliseconds since 1970, like every time here.
pub fn now() -> u64 {
    Utc::now().timestamp_millis().unsigned_abs()
}

pub fn time(millis: u64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(millis.min(END_OF_TIME) as i64).unwrap_or_default()
}

fn write_author(out: &mut Vec<u8>, author: Author) {
    let (tag, ids): (u8, &[Uuid]) = match author {
        Author::Unknown => (0, &[]),
        Author::Anonymous => (1, &[]),
        Author::Backend => (2, &[]),
        Author::Link(id) => (3, &[id]),
        Author::Account(id) => (4, &[id]),
        Author::Agent { id, account } => (5, &[id, account]),
    };
    out.push(tag);
    for id in ids {
        out.extend(id.as_bytes());
    }
}

fn read_author(reader: &mut Reader) -> Result<Author, UpdateError> {
    Ok(match reader.byte()? {
        0 => Author::Unknown,
        1 => Author::Anonymous,
        2 => Author::Backend,
        3 => Author::Link(read_uuid(reader)?),
        4 => Author::Account(read_uuid(reader)?),
        5 => Author::Agent { id: read_uuid(reader)?, account: read_uuid(reader)? },
        _ => return Err(UpdateError::Malformed("it names an unknown kind of author")),
    })
}

fn read_uuid(reader: &mut Reader) -> Result<Uuid, UpdateError> {
    Ok(Uuid::from_slice(reader.take(16)?).unwrap_or_default())
}

//! What is recorded with each update as it enters the log: who delivered it, when, and in which way.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    crdt::lib0::{write_bytes, write_uint},
    model::Author,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = ChangeKind)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Credit {
    pub author: Author,
    pub way: Way,
    /// The id of a request's change.
    pub change: Option<Uuid>,
    /// Who made the edit, if it is put down to someone else.
    pub applied_by: Option<Author>,
    pub undoes: Option<Selection>,
}

const HAS_CHANGE: u8 = 0x10;
const HAS_APPLIER: u8 = 0x20;
const UNDOES_CHANGE: u8 = 0x40;
const UNDOES_PERIOD: u8 = 0x80;

impl Credit {
    pub fn new(author: Author, way: Way) -> Self {
        Self { author, way, ..Self::default() }
    }

    /// What the log holds beside an update. `known` is where the new clocks start, for each Yjs client of which the
    /// update repeats some: those are not its sender's.
    pub fn stamp(&self, out: &mut Vec<u8>, known: &[(u64, u32)]) {
        let mut stamp = Vec::with_capacity(32);
        self.write(&mut stamp);
        write_uint(&mut stamp, now());
        write_uint(&mut stamp, known.len() as u64);
        for &(client, clock) in known {
            write_uint(&mut stamp, client);
            write_uint(&mut stamp, clock.into());
        }
        write_bytes(out, &stamp);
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
}

/// In milliseconds since 1970, like every time here.
pub fn now() -> u64 {
    chrono::Utc::now().timestamp_millis().unsigned_abs()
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

//! What Postgres keeps of a document's past, and the updates in it that aren't folded into the record yet.

use super::credit::{Credit, Stamp, Way};
use crate::{
    crdt::{
        Items, UpdateError,
        lib0::{self, Reader},
    },
    model::Author,
};

/// All of it is read in one statement.
#[derive(Default)]
pub struct Kept {
    /// The document: its state, and the updates beside that, each behind its length.
    pub state: Option<Vec<u8>>,
    pub tail: Vec<u8>,
    /// Log rows, as the SQL function `inkroom.journal_entry` writes them.
    pub log: Vec<u8>,
    /// Those that snapshots have taken out of the log,
    pub journal: Vec<u8>,
    /// and the state and tail from before them, which hold what they delete.
    pub earlier_states: Vec<Vec<u8>>,
    pub earlier_tails: Vec<u8>,
    pub record: Option<Vec<u8>>,
    /// A period that the reader will ask about, so that no new step reaches across its ends.
    pub bounds: Option<[u64; 2]>,
}

pub struct Entry<'a> {
    row: u64,
    pub update: &'a [u8],
    pub items: Items<'a>,
    pub stamp: Stamp,
}

impl Kept {
    /// The updates of the log and the journal, in the order of the log. A room leaves out what it can't read, and so
    /// does this.
    pub(super) fn entries(&self) -> Result<Vec<Entry<'_>>, UpdateError> {
        let mut entries = Vec::new();
        read_rows(&self.journal, &mut entries)?;
        read_rows(&self.log, &mut entries)?;
        entries.sort_by_key(|entry| entry.row);
        Ok(entries)
    }

    pub(super) fn present(&self) -> impl Iterator<Item = &[u8]> {
        self.state.as_deref().into_iter().chain(lib0::items(&self.tail).unwrap_or_default())
    }

    pub(super) fn earlier(&self) -> impl Iterator<Item = &[u8]> {
        self.earlier_states.iter().map(Vec::as_slice).chain(lib0::items(&self.earlier_tails).unwrap_or_default())
    }
}

fn read_rows<'a>(rows: &'a [u8], entries: &mut Vec<Entry<'a>>) -> Result<(), UpdateError> {
    let reader = &mut Reader::new(rows);
    let number = |reader: &mut Reader, width| {
        Ok::<_, UpdateError>(reader.take(width)?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    };
    let list = |reader: &mut Reader<'a>| {
        let length = number(reader, 4)?;
        Ok::<_, UpdateError>(lib0::items(reader.take(length as usize)?).unwrap_or_default())
    };
    while !reader.is_empty() {
        let (row, logged_at) = (number(reader, 8)?, number(reader, 8)?);
        let (updates, stamps) = (list(reader)?, list(reader)?);
        for (index, update) in updates.into_iter().enumerate() {
            let Ok(items) = Items::read(update) else { continue };
            let unknown =
                || Stamp { credit: Credit::new(Author::Unknown, Way::Sync), at: logged_at, ..Stamp::default() };
            let stamp = stamps.get(index).and_then(|stamp| Stamp::read(stamp).ok()).unwrap_or_else(unknown);
            entries.push(Entry { row, update, items, stamp });
        }
    }
    Ok(())
}

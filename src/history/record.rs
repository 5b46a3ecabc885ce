//! The compact form of a document's past, and its bytes.

use std::{
    collections::HashMap,
    io::{Read, Write},
    ops::Range,
};

use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

use super::credit::{Credit, Move};
use crate::crdt::{
    Id, UpdateError,
    lib0::{Reader, write_bytes, write_uint},
};

const FORMAT: u8 = 1;

/// One request's edit, or a few seconds of one author's typing. An item is inserted by one step at most, and removed
/// by one.
pub struct Step {
    pub credit: Credit,
    pub start: u64,
    pub end: u64,
    pub inserted: Vec<Range<Id>>,
    pub removed: Vec<Range<Id>>,
}

#[derive(Default)]
pub struct Record {
    /// In the order in which they began. None that moves text or changes marks overlaps with another.
    pub steps: Vec<Step>,
    pub moves: Vec<Move>,
    /// When the oldest of the deleted items that are kept was deleted.
    pub oldest_deletion: Option<u64>,
}

/// The deleted items, as an update, and the rest for [`Record::read`].
pub type Unpacked = Option<(Vec<u8>, Vec<u8>)>;

pub fn unpack(stored: Option<&[u8]>) -> Result<Unpacked, UpdateError> {
    let Some(stored) = stored else { return Ok(None) };
    let Some((&FORMAT, packed)) = stored.split_first() else {
        return Err(UpdateError::Malformed("the history is in a newer server's format"));
    };
    let mut bytes = Vec::new();
    DeflateDecoder::new(packed)
        .read_to_end(&mut bytes)
        .map_err(|_| UpdateError::Malformed("the history is damaged"))?;
    let mut reader = Reader::new(&bytes);
    Ok(Some((reader.bytes()?.to_vec(), bytes[reader.position()..].to_vec())))
}

impl Record {
    /// `deleted` is an update with the deleted items that are kept.
    pub fn pack(&self, deleted: &[u8]) -> Vec<u8> {
        let mut writer = Writer::default();
        write_bytes(&mut writer.out, deleted);
        writer.number(self.oldest_deletion.unwrap_or_default());
        writer.number(self.steps.len() as u64);
        let (mut credits, mut before) = (HashMap::new(), 0);
        for step in &self.steps {
            // Zero announces a new credit, and any other number counts back to a known one.
            let count = credits.len();
            let index = *credits.entry(step.credit).or_insert(count);
            writer.number((count - index) as u64);
            if index == count {
                step.credit.write(&mut writer.out);
            }
            writer.difference(before, step.start);
            writer.number(step.end - step.start);
            before = step.start;
            for ranges in [&step.inserted, &step.removed] {
                writer.number(ranges.len() as u64);
                for range in ranges {
                    writer.range(range.start, range.end.clock - range.start.clock);
                }
            }
        }
        for moved in &self.moves {
            writer.range(moved.new, moved.length);
            writer.range(moved.old, 0);
        }
        let mut encoder = DeflateEncoder::new(vec![FORMAT], Compression::default());
        encoder.write_all(&writer.out).and_then(|()| encoder.finish()).expect("a vector takes any bytes")
    }

    pub fn read(bytes: &[u8]) -> Result<Self, UpdateError> {
        let mut parser = Parser { reader: Reader::new(bytes), clients: Vec::new() };
        let mut record = Self { oldest_deletion: Some(parser.reader.uint()?).filter(|at| *at > 0), ..Self::default() };
        let (mut credits, mut start) = (Vec::new(), 0);
        for _ in 0..parser.reader.small()? {
            let back = parser.reader.small()? as usize;
            if back == 0 {
                credits.push(Credit::read(&mut parser.reader)?);
            }
            let credit = *credits.iter().nth_back(back.saturating_sub(1)).ok_or(DAMAGED)?;
            start = parser.difference(start)?;
            let end = start + parser.reader.uint()?;
            record.steps.push(Step { credit, start, end, inserted: parser.ranges()?, removed: parser.ranges()? });
        }
        while !parser.reader.is_empty() {
            let (new, old) = (parser.range()?, parser.range()?.start);
            record.moves.push(Move { new: new.start, old, length: new.end.clock - new.start.clock });
        }
        Ok(record)
    }
}

const DAMAGED: UpdateError = UpdateError::Malformed("the history is damaged");

/// Writes a client as its place in the list of those so far, and a clock as its distance from that client's last.
#[derive(Default)]
struct Writer {
    out: Vec<u8>,
    clients: HashMap<u64, (usize, u32)>,
}

impl Writer {
    fn number(&mut self, number: u64) {
        write_uint(&mut self.out, number);
    }

    fn difference(&mut self, from: u64, to: u64) {
        self.number(from.abs_diff(to) << 1 | u64::from(to < from));
    }

    fn range(&mut self, start: Id, length: u32) {
        let count = self.clients.len();
        let known = self.clients.entry(start.client).or_insert((count, 0));
        let (index, last) = (known.0, std::mem::replace(&mut known.1, start.clock + length));
        self.number((count - index) as u64);
        if index == count {
            self.number(start.client);
        }
        self.difference(last.into(), start.clock.into());
        self.number(length.into());
    }
}

struct Parser<'a> {
    reader: Reader<'a>,
    /// Each client's last clock.
    clients: Vec<Id>,
}

impl Parser<'_> {
    fn difference(&mut self, from: u64) -> Result<u64, UpdateError> {
        let number = self.reader.uint()?;
        if number & 1 == 0 { Ok(from + (number >> 1)) } else { from.checked_sub(number >> 1).ok_or(DAMAGED) }
    }

    fn range(&mut self) -> Result<Range<Id>, UpdateError> {
        let back = self.reader.small()? as usize;
        if back == 0 {
            self.clients.push(Id { client: self.reader.uint()?, clock: 0 });
        }
        let index = self.clients.len().checked_sub(back.max(1)).ok_or(DAMAGED)?;
        let Id { client, clock } = self.clients[index];
        let clock = i32::try_from(self.difference(clock.into())?).map_err(|_| DAMAGED)?.unsigned_abs();
        let start = Id { client, clock };
        self.clients[index] = start.plus(self.reader.small()?);
        Ok(start..self.clients[index])
    }

    fn ranges(&mut self) -> Result<Vec<Range<Id>>, UpdateError> {
        (0..self.reader.small()?).map(|_| self.range()).collect()
    }
}

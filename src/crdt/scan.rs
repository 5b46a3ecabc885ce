//! Reads the outline of a Yjs v1 update: which blocks it holds, what each hangs on, and what it deletes.
//! Whatever passes here, yrs can decode without deep recursion or a large allocation.

use std::{collections::HashSet, ops::Range};

use super::error::UpdateError;
use super::loss::Landmark;
use crate::crdt::lib0::Reader;

/// A block can be two bytes long and costs a hundred times that in memory.
const MAX_BLOCKS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id {
    pub client: u64,
    pub clock: u32,
}

impl Id {
    pub fn plus(self, clocks: u32) -> Self {
        Self { clock: self.clock.saturating_add(clocks), ..self }
    }

    pub fn range(client: u64, clocks: &Range<u32>) -> Range<Self> {
        Self { client, clock: clocks.start }..Self { client, clock: clocks.end }
    }
}

#[derive(Clone, Copy)]
pub enum Place {
    /// Clocks that the update leaves out.
    Skipped,
    /// Clocks whose content is gone for good.
    Collected,
    Root,
    Inside(Id),
    Beside(Id, Option<Id>),
}

/// What a document's roots hold, going by their first items. A later variant covers the earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Roots {
    #[default]
    Empty,
    /// Maps, and arrays of plain values, as on a whiteboard.
    Data,
    /// Characters, or something that has been deleted and may have been.
    Text,
    /// Shared types in a row, as in an XML fragment.
    Nodes,
}

impl Roots {
    fn of_first_item(info: u8) -> Self {
        let has_key = info & 0x20 != 0;
        match info & 0x1f {
            _ if has_key => Self::Data,
            1 | 4..=6 => Self::Text,
            7 => Self::Nodes,
            _ => Self::Data,
        }
    }
}

pub struct Block {
    pub clocks: Range<u32>,
    pub bytes: Range<usize>,
    pub place: Place,
    pub deleted: bool,
    pub landmark: Option<Landmark>,
}

pub struct Run {
    pub client: u64,
    pub blocks: Vec<Block>,
}

#[derive(Default)]
pub struct Outline {
    pub runs: Vec<Run>,
    pub deletes: Vec<(u64, Range<u32>)>,
    /// Offsets of `\ud83d`-like escapes that lack their other half.
    pub lone_surrogates: Vec<usize>,
    pub roots: Roots,
    /// Each subdocument, with the bytes of its options.
    pub subdocuments: Vec<(Id, Range<usize>)>,
}

pub fn scan(update: &[u8], max_nesting: u8) -> Result<Outline, UpdateError> {
    let mut scanner = Scanner { reader: Reader::new(update), max_nesting, outline: Outline::default() };
    scanner.runs()?;
    scanner.deletes()?;
    if !scanner.reader.is_empty() {
        return Err(UpdateError::Malformed("bytes follow its end (is it in the v2 encoding?)"));
    }
    Ok(scanner.outline)
}

/// Splits the content of an item that holds plain values.
pub fn values(content: &[u8]) -> Result<Vec<&[u8]>, UpdateError> {
    let mut scanner = Scanner { reader: Reader::new(content), max_nesting: u8::MAX, outline: Outline::default() };
    let mut values = Vec::new();
    for _ in 0..scanner.reader.small()? {
        let start = scanner.reader.position();
        scanner.value(0)?;
        values.push(&content[start..scanner.reader.position()]);
    }
    Ok(values)
}

struct Scanner<'a> {
    reader: Reader<'a>,
    max_nesting: u8,
    outline: Outline,
}

impl Scanner<'_> {
    fn runs(&mut self) -> Result<(), UpdateError> {
        let clients = self.reader.small()?;
        let mut seen = HashSet::new();
        let mut total = 0;
        for _ in 0..clients {
            let count = self.reader.small()? as usize;
            let Id { client, mut clock } = self.id()?;
            total += count.max(1);
            if total > MAX_BLOCKS {
                return Err(UpdateError::Malformed("it holds more than 4,000,000 blocks"));
            }
            if clients > 1 && !seen.insert(client) {
                return Err(UpdateError::Malformed("it lists a client twice"));
            }
            let mut blocks = Vec::new();
            for _ in 0..count {
                let block = self.block(Id { client, clock })?;
                clock = block.clocks.end;
                // Old Yjs versions wrote empty items. They take no clock, and are left out.
                if !block.clocks.is_empty() {
                    blocks.push(block);
                }
            }
            self.outline.runs.push(Run { client, blocks });
        }
        Ok(())
    }

    fn deletes(&mut self) -> Result<(), UpdateError> {
        for _ in 0..self.reader.small()? {
            let client = self.reader.uint()?;
            for _ in 0..self.reader.small()? {
                let range = clocks(self.reader.small()?, self.reader.small()?)?;
                if !range.is_empty() {
                    self.outline.deletes.push((client, range));
                }
            }
        }
        Ok(())
    }

    fn id(&mut self) -> Result<Id, UpdateError> {
        Ok(Id { client: self.reader.uint()?, clock: self.reader.small()? })
    }

    fn block(&mut self, id: Id) -> Result<Block, UpdateError> {
        let start = self.reader.position();
        let info = self.reader.byte()?;
        let mut landmark = None;
        let (place, length) = match info {
            0 => (Place::Collected, self.reader.small()?),
            10 => (Place::Skipped, self.reader.small()?),
            _ => (self.place(info)?, self.content(id, info & 0x1f, &mut landmark)?),
        };
        if matches!(place, Place::Root) {
            self.outline.roots = self.outline.roots.max(Roots::of_first_item(info));
        }
        let deleted = info == 0 || info & 0x1f == 1;
        let bytes = start..self.reader.position();
        Ok(Block { clocks: clocks(id.clock, length)?, bytes, place, deleted, landmark })
    }

    fn place(&mut self, info: u8) -> Result<Place, UpdateError> {
        let left = (info & 0x80 != 0).then(|| self.id()).transpose()?;
        let right = (info & 0x40 != 0).then(|| self.id()).transpose()?;
        if let Some(neighbour) = left.or(right) {
            return Ok(Place::Beside(neighbour, left.and(right)));
        }
        let place = match self.reader.small()? {
            0 => Place::Inside(self.id()?),
            1 => self.reader.string().map(|_| Place::Root)?,
            _ => return Err(UpdateError::Malformed("a block has no parent")),
        };
        if info & 0x20 != 0 {
            self.reader.string()?;
        }
        Ok(place)
    }

    /// Passes over an item's content and gives the number of clocks that it takes.
    fn content(&mut self, id: Id, kind: u8, landmark: &mut Option<Landmark>) -> Result<u32, UpdateError> {
        match kind {
            1 => return Ok(self.reader.small()?),
            3 => drop(self.reader.bytes()?),
            4 => {
                let text = self.reader.string()?;
                let units = if text.is_ascii() { text.len() } else { text.encode_utf16().count() };
                return Ok(units as u32);
            }
            5 => self.json()?,
            6 => {
                *landmark = Some(Landmark::Format);
                self.reader.string()?;
                self.json()?;
            }
            7 => match self.reader.byte()? {
                0..=2 | 4 => {}
                6 => *landmark = Some(Landmark::XmlText),
                3 => *landmark = Some(Landmark::of_element(self.reader.string()?)),
                _ => return Err(UpdateError::Malformed("it holds a shared type that is not supported")),
            },
            8 => {
                let count = self.reader.small()?;
                for _ in 0..count {
                    self.value(0)?;
                }
                return Ok(count);
            }
            9 => {
                self.reader.string()?;
                let start = self.reader.position();
                self.value(0)?;
                self.outline.subdocuments.push((id, start..self.reader.position()));
            }
            _ => return Err(UpdateError::Malformed("it holds an unknown kind of content")),
        }
        Ok(1)
    }

    fn value(&mut self, depth: u8) -> Result<(), UpdateError> {
        match self.reader.byte()? {
            120 | 121 | 126 | 127 => {}
            125 => {
                let mut width = 1;
                while self.reader.byte()? >= 0x80 {
                    width += 1;
                    if width > 9 {
                        return Err(UpdateError::Malformed("an integer is out of range"));
                    }
                }
            }
            124 => drop(self.reader.take(4)?),
            122 | 123 => drop(self.reader.take(8)?),
            119 => drop(self.reader.string()?),
            116 => drop(self.reader.bytes()?),
            117 | 118 if depth >= self.max_nesting => return Err(UpdateError::TooDeep(self.max_nesting)),
            tag @ (117 | 118) => {
                for _ in 0..self.reader.small()? {
                    if tag == 118 {
                        self.reader.string()?;
                    }
                    self.value(depth + 1)?;
                }
            }
            _ => return Err(UpdateError::Malformed("it holds an unknown kind of value")),
        }
        Ok(())
    }

    /// Marks and embeds travel as JSON text. This bounds its depth and finds its lone surrogates,
    /// which `JSON.stringify` writes and serde refuses; yrs checks the rest of the syntax.
    fn json(&mut self) -> Result<(), UpdateError> {
        let text = self.reader.string()?.as_bytes();
        let offset = self.reader.position() - text.len();
        let (mut at, mut depth, mut quoted) = (0, 0u8, false);
        while let Some(&byte) = text.get(at) {
            match byte {
                b'"' => quoted = !quoted,
                b'[' | b'{' if !quoted && depth >= self.max_nesting => {
                    return Err(UpdateError::TooDeep(self.max_nesting));
                }
                b'[' | b'{' if !quoted => depth += 1,
                b']' | b'}' if !quoted => depth = depth.saturating_sub(1),
                b'\\' => match (escaped_unit(text, at), escaped_unit(text, at + 6)) {
                    (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => at += 11,
                    (Some(0xd800..0xe000), _) => {
                        self.outline.lone_surrogates.push(offset + at);
                        at += 5;
                    }
                    _ => at += 1,
                },
                _ => {}
            }
            at += 1;
        }
        Ok(())
    }
}

fn escaped_unit(text: &[u8], at: usize) -> Option<u16> {
    let digits = text.get(at..at + 6)?.strip_prefix(b"\\u")?;
    u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

fn clocks(start: u32, length: u32) -> Result<Range<u32>, UpdateError> {
    let end = start.checked_add(length).filter(|&end| i32::try_from(end).is_ok());
    Ok(start..end.ok_or(UpdateError::Malformed("a clock is out of range"))?)
}

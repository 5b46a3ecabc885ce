//! An update as items that are free of any document: for reading what it says, and for writing one by hand.

use std::ops::Range;

use super::{
    encode::encode,
    error::UpdateError,
    ledger::STORED_NESTING,
    lib0::{Reader, write_bytes, write_uint},
    scan::{Block, Id, Place, scan, values},
};

const HAS_LEFT: u8 = 0x80;
const HAS_RIGHT: u8 = 0x40;
const HAS_KEY: u8 = 0x20;
const XML_ELEMENT: u8 = 3;
const XML_TEXT: u8 = 6;

#[derive(Clone, Copy, PartialEq)]
pub enum Parent<'a> {
    Root(&'a str),
    Item(Id),
}

/// Where an item was put: between two others, or, if it has neither, in a parent.
#[derive(Clone, Copy, Default)]
pub struct Origin<'a> {
    pub left: Option<Id>,
    pub right: Option<Id>,
    pub parent: Option<Parent<'a>>,
    /// Set for a map's entry or an attribute. An update spells it only with the parent.
    pub key: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct SharedType<'a> {
    kind: u8,
    /// Empty unless it is an XML element.
    pub tag: &'a str,
}

impl SharedType<'_> {
    pub fn is_element(self) -> bool {
        self.kind == XML_ELEMENT
    }

    pub fn is_xml_text(self) -> bool {
        self.kind == XML_TEXT
    }
}

pub enum Content<'a> {
    /// Deleted, and no longer held.
    Gone,
    Text(&'a str),
    Values(Vec<&'a [u8]>),
    /// Starts or ends a mark. The value is JSON.
    Format {
        key: &'a str,
        value: &'a str,
    },
    Type(SharedType<'a>),
    /// An embed, bytes or a subdocument, as it is encoded.
    Other {
        kind: u8,
        bytes: &'a [u8],
    },
}

pub struct Item<'a> {
    pub ids: Range<Id>,
    /// Empty if even the item's place has been collected.
    pub origin: Origin<'a>,
    pub content: Content<'a>,
}

pub struct Items<'a> {
    pub inserted: Vec<Item<'a>>,
    pub deleted: Vec<Range<Id>>,
}

impl<'a> Items<'a> {
    pub fn read(update: &'a [u8]) -> Result<Self, UpdateError> {
        let outline = scan(update, STORED_NESTING)?;
        let mut inserted = Vec::new();
        for run in outline.runs {
            for block in run.blocks.iter().filter(|block| !matches!(block.place, Place::Skipped)) {
                let (origin, content) = read_block(&update[block.bytes.clone()])?;
                inserted.push(Item { ids: Id::range(run.client, &block.clocks), origin, content });
            }
        }
        let deleted = outline.deletes.iter().map(|(client, clocks)| Id::range(*client, clocks)).collect();
        Ok(Self { inserted, deleted })
    }
}

fn read_block(bytes: &[u8]) -> Result<(Origin<'_>, Content<'_>), UpdateError> {
    let (mut reader, mut origin) = (Reader::new(bytes), Origin::default());
    let info = reader.byte()?;
    if info == 0 {
        return Ok((origin, Content::Gone));
    }
    let id = |reader: &mut Reader| Ok::<_, UpdateError>(Id { client: reader.uint()?, clock: reader.small()? });
    origin.left = (info & HAS_LEFT != 0).then(|| id(&mut reader)).transpose()?;
    origin.right = (info & HAS_RIGHT != 0).then(|| id(&mut reader)).transpose()?;
    if info & (HAS_LEFT | HAS_RIGHT) == 0 {
        let is_root = reader.small()? == 1;
        origin.parent = Some(if is_root { Parent::Root(reader.string()?) } else { Parent::Item(id(&mut reader)?) });
        origin.key = (info & HAS_KEY != 0).then(|| reader.string()).transpose()?;
    }
    let content = match info & 0x1f {
        1 => Content::Gone,
        4 => Content::Text(reader.string()?),
        6 => Content::Format { key: reader.string()?, value: reader.string()? },
        7 => {
            let kind = reader.byte()?;
            Content::Type(SharedType { kind, tag: if kind == XML_ELEMENT { reader.string()? } else { "" } })
        }
        8 => Content::Values(values(&bytes[reader.position()..])?),
        kind => Content::Other { kind, bytes: &bytes[reader.position()..] },
    };
    Ok((origin, content))
}

/// Writes an update. Items are added in the order of their ids.
#[derive(Default)]
pub struct UpdateWriter {
    bytes: Vec<u8>,
    runs: Vec<(u64, Vec<Block>)>,
    deletes: Vec<(u64, Range<u32>)>,
}

impl UpdateWriter {
    pub fn insert(&mut self, Item { ids, origin, content }: &Item) {
        let (start, out) = (self.bytes.len(), &mut self.bytes);
        let write_id = |out: &mut Vec<u8>, id: Id| {
            write_uint(out, id.client);
            write_uint(out, id.clock.into());
        };
        out.push(0);
        for id in origin.left.into_iter().chain(origin.right) {
            write_id(out, id);
        }
        if let (None, None, Some(parent)) = (origin.left, origin.right, origin.parent) {
            out.push(matches!(parent, Parent::Root(_)).into());
            match parent {
                Parent::Root(name) => write_bytes(out, name.as_bytes()),
                Parent::Item(id) => write_id(out, id),
            }
            if let Some(key) = origin.key {
                write_bytes(out, key.as_bytes());
            }
        }
        let clocks = ids.start.clock..ids.end.clock;
        let kind = write_content(out, content, clocks.len());
        let flags = origin.left.map_or(0, |_| HAS_LEFT) | origin.right.map_or(0, |_| HAS_RIGHT);
        out[start] = kind | flags | origin.key.map_or(0, |_| HAS_KEY);

        let block = Block { clocks, bytes: start..out.len(), place: Place::Root, deleted: false, landmark: None };
        match self.runs.last_mut().filter(|(client, _)| *client == ids.start.client) {
            Some((_, blocks)) => blocks.push(block),
            None => self.runs.push((ids.start.client, vec![block])),
        }
    }

    pub fn delete(&mut self, ids: Range<Id>) {
        self.deletes.push((ids.start.client, ids.start.clock..ids.end.clock));
    }

    /// `None` if it would change nothing.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        self.deletes.sort_unstable_by_key(|(client, clocks)| (*client, clocks.start));
        let runs = self.runs.iter().map(|(client, blocks)| (*client, &blocks[..]));
        encode(&self.bytes, runs, &self.deletes).map(Vec::from)
    }
}

/// Gives the number that Yjs has for this kind of content.
fn write_content(out: &mut Vec<u8>, content: &Content, length: usize) -> u8 {
    match content {
        Content::Gone => {
            write_uint(out, length as u64);
            1
        }
        Content::Text(text) => {
            write_bytes(out, text.as_bytes());
            4
        }
        Content::Format { key, value } => {
            write_bytes(out, key.as_bytes());
            write_bytes(out, value.as_bytes());
            6
        }
        Content::Type(shared) => {
            out.push(shared.kind);
            if shared.is_element() {
                write_bytes(out, shared.tag.as_bytes());
            }
            7
        }
        Content::Values(values) => {
            write_uint(out, values.len() as u64);
            out.extend(values.concat());
            8
        }
        Content::Other { kind, bytes } => {
            out.extend_from_slice(bytes);
            *kind
        }
    }
}

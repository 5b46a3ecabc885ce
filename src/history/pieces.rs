//! Every item that a document has ever had, each in the fullest form that any source still holds.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use rangemap::RangeSet;

use crate::crdt::{Content, Id, Item, Items, Ledger, Origin, Parent, SharedType};

#[derive(Clone, Copy, PartialEq)]
pub enum Body<'a> {
    Gone,
    /// Where its units start among those of the [`Pieces`].
    Text(usize),
    Values(usize),
    Format {
        key: &'a str,
        value: &'a str,
    },
    Type(SharedType<'a>),
    Other {
        kind: u8,
        bytes: &'a [u8],
    },
    /// No item: it stands for the root of this name, so that every item has a piece for a parent.
    Root(&'a str),
}

/// Items in a row that are alike in all that matters here.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub id: Id,
    pub length: u32,
    pub origin: Origin<'a>,
    pub body: Body<'a>,
    pub is_deleted: bool,
}

impl<'a> Piece<'a> {
    pub fn ids(&self) -> Range<Id> {
        self.id..self.id.plus(self.length)
    }

    pub fn last(&self) -> Id {
        self.id.plus(self.length - 1)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.body, Body::Text(_))
    }

    pub fn is_format(&self) -> bool {
        matches!(self.body, Body::Format { .. })
    }

    pub fn shared_type(&self) -> Option<SharedType<'a>> {
        if let Body::Type(shared) = self.body { Some(shared) } else { None }
    }

    /// The tag of an XML element.
    pub fn tag(&self) -> Option<&'a str> {
        self.shared_type().filter(|shared| shared.is_element()).map(|shared| shared.tag)
    }

    pub fn slice(mut self, ids: Range<Id>) -> Self {
        let offset = ids.start.clock - self.id.clock;
        if offset > 0 {
            self.origin.left = Some(self.id.plus(offset - 1));
        }
        if let Body::Text(start) | Body::Values(start) = &mut self.body {
            *start += offset as usize;
        }
        Self { id: ids.start, length: ids.end.clock - ids.start.clock, ..self }
    }
}

/// The parent of a record's deleted text whose place the state has. Places are most of an item's bytes.
pub const AS_IN_THE_STATE: Parent = Parent::Root("\0");

#[derive(Default)]
pub struct Pieces<'a> {
    /// In the order of their ids, with no gap in a client's clocks.
    pub list: Vec<Piece<'a>>,
    units: Vec<u16>,
    values: Vec<&'a [u8]>,
}

impl<'a> Pieces<'a> {
    /// The ledger says which items there are, and which are deleted. An earlier source wins over a later one.
    pub fn gather(ledger: &Ledger, sources: &[&Items<'a>]) -> Self {
        let mut pieces = Self::default();
        let mut lacking: RangeSet<Id> = ledger.items().collect();
        let lacks_place = |item: &Item| item.origin.parent == Some(AS_IN_THE_STATE);
        let fullness = |item: &Item| match (&item.content, item.origin) {
            _ if lacks_place(item) => 3,
            (Content::Gone, Origin { left: None, right: None, parent: None, .. }) => 0,
            (Content::Gone, _) => 1,
            _ => 2,
        };
        for wanted in [2, 1, 0] {
            for item in sources.iter().flat_map(|items| &items.inserted).filter(|item| fullness(item) == wanted) {
                let clip = |gap: &Range<Id>| gap.start.max(item.ids.start)..gap.end.min(item.ids.end);
                let gaps: Vec<_> = lacking.overlapping(&item.ids).map(clip).collect();
                if !gaps.is_empty() {
                    lacking.remove(item.ids.clone());
                    let whole = pieces.hold(item);
                    pieces.list.extend(gaps.into_iter().map(|gap| whole.slice(gap)));
                }
            }
        }
        pieces.list.sort_unstable_by_key(|piece| piece.id);

        let deleted: RangeSet<Id> = ledger.deleted_items().collect();
        let mut cuts: BTreeSet<Id> = deleted.iter().flat_map(|ids| [ids.start, ids.end]).collect();
        for Piece { origin, .. } in &pieces.list {
            cuts.extend(origin.left.map(|id| id.plus(1)).into_iter().chain(origin.right));
        }
        let placeless = sources.iter().flat_map(|items| &items.inserted).filter(|item| lacks_place(item));
        let texts: BTreeMap<Id, Piece> = placeless.map(|item| (item.ids.start, pieces.hold(item))).collect();
        cuts.extend(texts.values().flat_map(|text| [text.id, text.ids().end]));
        pieces.cut(&cuts);
        for piece in &mut pieces.list {
            if piece.body == Body::Gone
                && let Some((_, text)) = texts.range(..=piece.id).next_back()
                && text.ids().contains(&piece.id)
            {
                piece.body = text.slice(piece.ids()).body;
            }
            piece.is_deleted = deleted.contains(&piece.id);
        }
        pieces
    }

    fn hold(&mut self, Item { ids, origin, content }: &Item<'a>) -> Piece<'a> {
        let (units, values) = (self.units.len(), self.values.len());
        let body = match *content {
            Content::Gone => Body::Gone,
            Content::Text(text) => {
                self.units.extend(text.encode_utf16());
                Body::Text(units)
            }
            Content::Values(ref list) => {
                self.values.extend(list);
                Body::Values(values)
            }
            Content::Format { key, value } => Body::Format { key, value },
            Content::Type(shared) => Body::Type(shared),
            Content::Other { kind, bytes } => Body::Other { kind, bytes },
        };
        Piece { id: ids.start, length: ids.end.clock - ids.start.clock, origin: *origin, body, is_deleted: false }
    }

    /// Afterwards a piece starts at each of `cuts` that is an item.
    pub fn cut(&mut self, cuts: &BTreeSet<Id>) {
        for piece in std::mem::take(&mut self.list) {
            let Range { mut start, end } = piece.ids();
            for &cut in cuts.range(start.plus(1)..end).chain([&end]) {
                self.list.push(piece.slice(start..cut));
                start = cut;
            }
        }
    }

    /// Empty unless the piece is text.
    pub fn units(&self, piece: &Piece) -> &[u16] {
        if let Body::Text(start) = piece.body { &self.units[start..][..piece.length as usize] } else { &[] }
    }

    pub fn values(&self, piece: &Piece) -> &[&'a [u8]] {
        if let Body::Values(start) = piece.body { &self.values[start..][..piece.length as usize] } else { &[] }
    }

    /// What a piece holds, as an update has it. `text` is for holding its characters.
    pub fn content<'b>(&self, piece: &Piece<'a>, text: &'b mut String) -> Content<'b>
    where
        'a: 'b,
    {
        match piece.body {
            Body::Gone | Body::Root(_) => Content::Gone,
            Body::Text(_) => {
                *text = String::from_utf16_lossy(self.units(piece));
                Content::Text(text)
            }
            Body::Values(_) => Content::Values(self.values(piece).to_vec()),
            Body::Format { key, value } => Content::Format { key, value },
            Body::Type(shared) => Content::Type(shared),
            Body::Other { kind, bytes } => Content::Other { kind, bytes },
        }
    }
}

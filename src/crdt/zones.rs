//! Which items belong to which shape of a canvas. With that an update can be told harmless before it is applied, in
//! time that doesn't grow with the document. A document without shapes has no entries here.

use std::{collections::BTreeSet, ops::Range};

use rangemap::RangeMap;

use super::{
    lib0::Reader,
    scan::{Block, Id, Place},
};
use crate::content::shapes::{CREATED_BY, ROOT};

const HAS_KEY: u8 = 0x20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    /// Directly in the root `shapes`.
    Shape,
    /// Inside the shape with this id, at any depth.
    Within(Id),
    /// A shape's `createdBy`, or an item whose neighbours disagree about where it is.
    Guarded,
}

#[derive(Default)]
pub struct Zones(RangeMap<Id, Zone>);

/// What an update inserts into and deletes from.
#[derive(Default)]
pub struct Reach {
    /// Whether it may add, replace or remove a shape, or change who has made one.
    pub creators: bool,
    /// Whether it touches anything but shapes.
    pub other_roots: bool,
    pub(super) shapes: BTreeSet<Id>,
}

impl Zones {
    /// Enters a block's clocks from `first` on. What it hangs on is here already, or in `known`.
    pub fn add(&mut self, known: &Self, first: Id, block: &Block, update: &[u8]) {
        let zone_of = |id: Id| known.0.get(&id).or_else(|| self.0.get(&id)).copied();
        let both = |one: Option<Zone>, other: Option<Zone>| if one == other { one } else { Some(Zone::Guarded) };
        let bytes = &update[block.bytes.clone()];
        let mut zone = match block.place {
            Place::Skipped | Place::Collected => None,
            Place::Root => (root_of(bytes) == Some(ROOT)).then_some(Zone::Shape),
            Place::Inside(parent) => match zone_of(parent) {
                Some(Zone::Shape) if key_of(bytes) == Some(CREATED_BY) => Some(Zone::Guarded),
                Some(Zone::Shape) => Some(Zone::Within(parent)),
                inherited => inherited,
            },
            Place::Beside(one, None) => zone_of(one),
            Place::Beside(one, Some(other)) => both(zone_of(one), zone_of(other)),
        };
        // The new tail of a partly known block goes beside its known head, wherever the block claims to be.
        if block.clocks.start < first.clock {
            zone = both(zone, zone_of(Id { clock: first.clock - 1, ..first }));
        }
        if let Some(zone) = zone.filter(|_| first.clock < block.clocks.end) {
            self.0.insert(first..Id { clock: block.clocks.end, ..first }, zone);
        }
    }

    pub fn extend(&mut self, added: Self) {
        self.0.extend(added.0);
    }

    /// `touched` are clocks of items that are here, in `added`, or outside the shapes.
    pub fn reach(&self, added: &Self, touched: impl Iterator<Item = (u64, Range<u32>)>) -> Reach {
        let mut reach = Reach::default();
        for (client, clocks) in touched {
            let ids = Id { client, clock: clocks.start }..Id { client, clock: clocks.end };
            let mut covered = 0;
            for (range, zone) in self.0.overlapping(&ids).chain(added.0.overlapping(&ids)) {
                covered += range.end.clock.min(clocks.end) - range.start.clock.max(clocks.start);
                if let Zone::Within(shape) = zone {
                    reach.shapes.insert(*shape);
                } else {
                    reach.creators = true;
                }
            }
            reach.other_roots |= covered < clocks.end - clocks.start;
        }
        reach
    }
}

/// Of a block that lies directly in a root.
fn root_of(block: &[u8]) -> Option<&str> {
    let mut reader = Reader::new(block);
    reader.byte().ok()?;
    reader.small().ok()?;
    reader.string().ok()
}

/// Of a block that names an item as its parent.
fn key_of(block: &[u8]) -> Option<&str> {
    let mut reader = Reader::new(block);
    let info = reader.byte().ok()?;
    // The kind of parent, its client and its clock.
    for _ in 0..3 {
        reader.uint().ok()?;
    }
    if info & HAS_KEY == 0 { None } else { reader.string().ok() }
}

//! What a document holds, by clock: how deep each item sits and whether it is deleted.
//! yrs keeps the same facts, but offers no way to ask before an update is applied.

use std::{collections::HashMap, ops::Range};

use bytes::Bytes;
use rangemap::RangeSet;

use super::{
    encode::{EMPTY_UPDATE, encode},
    loss::Landmark,
    scan::{Id, Roots, scan},
    zones::Zones,
};
use crate::crdt::lib0::write_uint;

/// Stored updates passed the limit in force at their time, which is never above this.
pub const STORED_NESTING: u8 = 125;

#[derive(Default)]
pub struct Ledger {
    clients: HashMap<u64, Clocks>,
    pub(super) roots: Roots,
    pub(super) zones: Zones,
}

/// One client's clocks, which have no gaps.
#[derive(Default)]
pub struct Clocks {
    pub end: u32,
    /// The first clock of each stretch of items that are equally deep, in order.
    depths: Vec<(u32, u8)>,
    pub deleted: RangeSet<u32>,
    landmarks: Vec<(u32, Landmark)>,
}

impl Clocks {
    pub fn starting_at(end: u32) -> Self {
        Self { end, ..Self::default() }
    }

    pub fn push(&mut self, end: u32, depth: u8, deleted: bool, landmark: Option<Landmark>) {
        if self.depths.last().is_none_or(|&(_, last)| last != depth) {
            self.depths.push((self.end, depth));
        }
        if deleted {
            self.deleted.insert(self.end..end);
        }
        if let Some(landmark) = landmark {
            self.landmarks.push((self.end, landmark));
        }
        self.end = end;
    }

    pub fn depth(&self, clock: u32) -> Option<u8> {
        let stretch = self.depths.partition_point(|&(start, _)| start <= clock).checked_sub(1)?;
        (clock < self.end).then(|| self.depths[stretch].1)
    }

    pub fn landmarks(&self, clocks: &Range<u32>) -> impl Iterator<Item = Landmark> {
        let [first, end] =
            [clocks.start, clocks.end].map(|at| self.landmarks.partition_point(|&(clock, _)| clock < at));
        self.landmarks[first..end].iter().map(|&(_, landmark)| landmark)
    }
}

impl Ledger {
    /// Whether `update` would add nothing.
    pub fn contains(&self, update: &[u8]) -> bool {
        scan(update, STORED_NESTING).is_ok_and(|outline| {
            let known = |client, end| self.clients.get(&client).is_some_and(|clocks| clocks.end >= end);
            let deleted = |client, range| self.clients.get(client).is_some_and(|c| c.deleted.gaps(range).count() == 0);
            outline.runs.iter().all(|run| run.blocks.last().is_none_or(|last| known(run.client, last.clocks.end)))
                && outline.deletes.iter().all(|(client, range)| deleted(client, range))
        })
    }

    pub fn items(&self) -> impl Iterator<Item = Range<Id>> {
        self.clients.iter().map(|(&client, clocks)| Id::range(client, &(0..clocks.end))).filter(|ids| !ids.is_empty())
    }

    pub fn deleted_items(&self) -> impl Iterator<Item = Range<Id>> {
        self.clients.iter().flat_map(|(&client, clocks)| clocks.deleted.iter().map(move |it| Id::range(client, it)))
    }

    /// Whether every item that there ever was lay directly in a root. A deleted type's items have the depth 0.
    pub(super) fn is_flat(&self) -> bool {
        self.clients.values().flat_map(|clocks| &clocks.depths).all(|&(_, depth)| depth == 1)
    }

    pub(super) fn client_count(&self) -> usize {
        self.clients.len()
    }

    /// Each client with the number of its clocks, in the order in which Yjs writes them.
    pub(super) fn ends(&self) -> Vec<(u64, u32)> {
        let mut ends: Vec<_> = self.clients.iter().map(|(&client, clocks)| (client, clocks.end)).collect();
        ends.sort_unstable_by(|one, other| other.cmp(one));
        ends
    }

    pub(super) fn state_vector(&self) -> Bytes {
        let mut out = Vec::new();
        write_uint(&mut out, self.clients.len() as u64);
        for (client, end) in self.ends() {
            write_uint(&mut out, client);
            write_uint(&mut out, end.into());
        }
        out.into()
    }

    /// An update with every deletion and no item: all that a peer which has every item can lack.
    pub(super) fn deletions(&self) -> Bytes {
        let of = |client: u64| self.clients[&client].deleted.iter().map(move |range| (client, range.clone()));
        let deletes: Vec<_> = self.ends().into_iter().flat_map(|(client, _)| of(client)).collect();
        encode(&[], std::iter::empty(), &deletes).unwrap_or(Bytes::from_static(EMPTY_UPDATE))
    }

    pub(super) fn clocks(&self, client: u64) -> Option<&Clocks> {
        self.clients.get(&client)
    }

    pub(super) fn end(&self, client: u64) -> u32 {
        self.clocks(client).map_or(0, |clocks| clocks.end)
    }

    pub(super) fn has(&self, id: Id) -> bool {
        id.clock < self.end(id.client)
    }

    /// Appends clocks that start where the client's end.
    pub(super) fn record_clocks(&mut self, client: u64, added: Clocks) {
        let clocks = self.clients.entry(client).or_default();
        let last = clocks.depths.last().map(|&(_, depth)| depth);
        clocks.depths.extend(added.depths.into_iter().skip_while(|&(_, depth)| Some(depth) == last));
        clocks.deleted.extend(added.deleted);
        clocks.landmarks.extend(added.landmarks);
        clocks.end = added.end;
    }

    pub(super) fn record_deletion(&mut self, client: u64, range: Range<u32>) {
        if let Some(clocks) = self.clients.get_mut(&client).filter(|_| !range.is_empty()) {
            clocks.deleted.insert(range);
        }
    }
}

//! Pieces in their places: the document's tree with all that was ever in it. Yjs's rule for conflicts gives the order.
//! yrs has the same tree, but shows neither its deleted items nor their ids.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    ops::{Index, Range},
};

use super::pieces::{Body, Piece, Pieces};
use crate::crdt::{Id, Origin, Parent};

/// A piece, by its index.
pub type At = usize;

/// No accepted item lies deeper, so recursion over a weave is bounded.
const MAX_DEPTH: u8 = 128;

#[derive(Default)]
pub struct Container<'a> {
    pub children: Vec<At>,
    /// All values that each key has had, the present one last.
    pub entries: BTreeMap<&'a str, Vec<At>>,
}

#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub parent: At,
    pub key: Option<&'a str>,
    depth: u8,
}

pub struct Weave<'a> {
    pub pieces: Pieces<'a>,
    /// The roots come after this many pieces.
    pub count: usize,
    pub roots: BTreeMap<&'a str, At>,
    /// `None` for a root, and for a piece whose place is no longer known.
    places: Vec<Option<Place<'a>>>,
    containers: HashMap<At, Container<'a>>,
    empty: Container<'a>,
    /// Rises in reading order.
    ranks: Vec<usize>,
}

impl<'a> Index<At> for Weave<'a> {
    type Output = Piece<'a>;

    fn index(&self, at: At) -> &Piece<'a> {
        &self.pieces.list[at]
    }
}

/// The rows of siblings while they are being put together.
struct Rows<'a> {
    first: HashMap<(At, Option<&'a str>), At>,
    next: Vec<Option<At>>,
}

impl<'a> Weave<'a> {
    pub fn new(mut pieces: Pieces<'a>) -> Self {
        let (count, mut roots) = (pieces.list.len(), BTreeMap::new());
        for at in 0..count {
            let Some(Parent::Root(name)) = pieces.list[at].origin.parent else { continue };
            roots.entry(name).or_insert_with(|| {
                let (id, origin) = (Id { client: u64::MAX, clock: 0 }, Origin::default());
                pieces.list.push(Piece { id, length: 1, origin, body: Body::Root(name), is_deleted: false });
                pieces.list.len() - 1
            });
        }
        let total = pieces.list.len();
        let (places, ranks) = (vec![None; total], vec![0; total]);
        let mut weave =
            Self { pieces, count, roots, places, ranks, containers: HashMap::new(), empty: Container::default() };
        let rows = weave.integrate_all();
        for (&(parent, key), &first) in &rows.first {
            let row = std::iter::successors(Some(first), |&at| rows.next[at]).collect();
            let container = weave.containers.entry(parent).or_default();
            match key {
                Some(key) => drop(container.entries.insert(key, row)),
                None => container.children = row,
            }
        }
        weave.rank();
        weave
    }

    pub fn into_pieces(mut self) -> Pieces<'a> {
        self.pieces.list.truncate(self.count);
        self.pieces
    }

    pub fn find(&self, id: Id) -> Option<At> {
        self.overlapping(&(id..id.plus(1))).next()
    }

    pub fn overlapping(&self, ids: &Range<Id>) -> Range<At> {
        let items = &self.pieces.list[..self.count];
        items.partition_point(|piece| piece.last() < ids.start)..items.partition_point(|piece| piece.id < ids.end)
    }

    pub fn place(&self, at: At) -> Option<Place<'a>> {
        self.places[at]
    }

    pub fn parent(&self, at: At) -> Option<At> {
        Some(self.places[at]?.parent)
    }

    /// Whether it is among its parent's children, and not an entry.
    pub fn is_child(&self, at: At) -> bool {
        self.places[at].is_some_and(|place| place.key.is_none())
    }

    pub fn container(&self, at: At) -> &Container<'a> {
        self.containers.get(&at).unwrap_or(&self.empty)
    }

    /// Its children and all values of its entries.
    pub fn inside(&self, at: At) -> impl DoubleEndedIterator<Item = At> {
        let Container { children, entries } = self.container(at);
        entries.values().flatten().chain(children).copied()
    }

    pub fn rank_of(&self, at: At) -> usize {
        self.ranks[at]
    }

    pub fn units(&self, at: At) -> &[u16] {
        self.pieces.units(&self[at])
    }

    /// Whether it is, or has been, a block of text.
    pub fn holds_text(&self, at: At) -> bool {
        let is_text = |piece: &Piece| piece.is_text() || piece.shared_type().is_some_and(|it| it.is_xml_text());
        self.container(at).children.iter().any(|&child| is_text(&self[child]))
    }

    /// Places each piece after those that it was put beside, and after its client's earlier ones.
    fn integrate_all(&mut self) -> Rows<'a> {
        let mut rows = Rows { first: HashMap::new(), next: vec![None; self.count] };
        let (mut is_seen, mut stack) = (vec![false; self.count], Vec::new());
        for start in 0..self.count {
            if !std::mem::replace(&mut is_seen[start], true) {
                stack.push(start);
            }
            while let Some(&at) = stack.last() {
                let Piece { id, origin, .. } = self[at];
                let parent = if let Some(Parent::Item(parent)) = origin.parent { Some(parent) } else { None };
                let needed = [origin.left, origin.right, parent].map(|id| self.find(id?));
                let earlier = at.checked_sub(1).filter(|_| id.clock > 0);
                if let Some(first) = needed.into_iter().chain([earlier]).flatten().find(|&other| !is_seen[other]) {
                    is_seen[first] = true;
                    stack.push(first);
                    continue;
                }
                stack.pop();
                self.places[at] = self.choose_place(origin, needed);
                if let Some(place) = self.places[at] {
                    self.integrate(&mut rows, at, place, needed[0], needed[1]);
                }
            }
        }
        rows
    }

    fn choose_place(&self, origin: Origin<'a>, [left, right, parent]: [Option<At>; 3]) -> Option<Place<'a>> {
        let beside = |id: Option<Id>, at: Option<At>| match id {
            Some(_) => self.places[at?].map(Some),
            None => Some(None),
        };
        if let Some(place) = beside(origin.left, left)?.or(beside(origin.right, right)?) {
            return Some(place);
        }
        let (parent, depth) = match origin.parent? {
            Parent::Root(name) => (self.roots[name], 0),
            Parent::Item(_) => (parent?, self.places[parent?]?.depth + 1),
        };
        (depth < MAX_DEPTH).then_some(Place { parent, key: origin.key, depth })
    }

    fn integrate(&self, rows: &mut Rows<'a>, at: At, place: Place<'a>, mut left: Option<At>, right: Option<At>) {
        let (piece, row) = (&self[at], (place.parent, place.key));
        let after = |left: Option<At>| left.map_or_else(|| rows.first.get(&row).copied(), |left| rows.next[left]);
        let (mut passed, mut conflicting) = (HashSet::new(), HashSet::new());
        let mut candidate = after(left);
        while let Some(other) = candidate.filter(|_| candidate != right) {
            passed.insert(other);
            conflicting.insert(other);
            let Piece { id, origin, .. } = self[other];
            let goes_after = if origin.left == piece.origin.left {
                if id.client >= piece.id.client && origin.right == piece.origin.right {
                    break;
                }
                id.client < piece.id.client
            } else {
                let Some(its_left) = origin.left.and_then(|id| self.find(id)).filter(|it| passed.contains(it)) else {
                    break;
                };
                !conflicting.contains(&its_left)
            };
            if goes_after {
                left = Some(other);
                conflicting.clear();
            }
            candidate = rows.next[other];
        }
        rows.next[at] = after(left);
        match left {
            Some(left) => rows.next[left] = Some(at),
            None => drop(rows.first.insert(row, at)),
        }
    }

    /// Also deletes what Yjs deletes by itself: all in a deleted type, and the values that a later one has replaced.
    fn rank(&mut self) {
        let (mut stack, mut rank): (Vec<At>, usize) = (self.roots.values().rev().copied().collect(), 0);
        while let Some(at) = stack.pop() {
            self.ranks[at] = rank;
            rank += 1;
            if let Some(Place { parent, key, .. }) = self.places[at] {
                let is_replaced = key.is_some_and(|key| self.container(parent).entries[key].last() != Some(&at));
                self.pieces.list[at].is_deleted |= is_replaced || self[parent].is_deleted;
            }
            stack.extend(self.inside(at).rev());
        }
    }
}

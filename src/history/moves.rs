//! Links the items that an update inserts to the deleted ones that they are copies of, as after Enter or a join.

use std::{
    collections::{HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    ops::Range,
};

use rangemap::RangeSet;

use super::{
    credit::Move,
    weave::{At, Weave},
};
use crate::{
    content::{Passage, Symbol, moved},
    crdt::Id,
};

/// What one update inserts, or what it deletes.
#[derive(Default)]
pub struct Side {
    passage: Passage,
    ids: Vec<Id>,
    types: HashSet<At>,
}

impl Side {
    pub fn of(weave: &Weave, ranges: &[Range<Id>]) -> Self {
        let mut parts: Vec<(At, Range<Id>)> = Vec::new();
        for ids in ranges {
            let clip = |at: At| (at, weave[at].id.max(ids.start)..weave[at].ids().end.min(ids.end));
            parts.extend(weave.overlapping(ids).filter(|&at| weave.place(at).is_some()).map(clip));
        }
        parts.sort_unstable_by_key(|(at, ids)| (weave.rank_of(*at), ids.start));
        let (children, entries): (Vec<_>, Vec<_>) = parts.into_iter().partition(|(at, _)| weave.is_child(*at));
        let parents: HashSet<At> = children.iter().filter_map(|(at, _)| weave.parent(*at)).collect();
        let mut attributes = HashMap::<Option<At>, u32>::new();
        for (at, _) in entries {
            let key = weave.place(at).and_then(|place| place.key);
            *attributes.entry(weave.parent(at)).or_default() ^= digest((key, weave.pieces.values(&weave[at])));
        }

        let (mut side, mut run_parent) = (Self::default(), None);
        for (at, ids) in children {
            let (piece, start) = (weave[at].slice(ids), side.ids.len());
            if piece.shared_type().is_some() {
                side.types.insert(at);
            }
            let symbols = &mut side.passage.symbols;
            symbols.extend(weave.pieces.units(&piece).iter().map(|&unit| Symbol::from(unit)));
            if let Some(tag) = piece.tag().filter(|_| !parents.contains(&at)) {
                symbols.push(digest((tag, attributes.get(&Some(at)))) | 1 << 31);
            }
            let end = symbols.len();
            if start == end {
                continue;
            }
            side.ids.extend((0..piece.length).map(|offset| piece.id.plus(offset)));
            let parent = weave.parent(at).filter(|_| piece.is_text());
            match side.passage.runs.last_mut() {
                Some(run) if parent.is_some() && parent == run_parent => run.end = end,
                _ => side.passage.runs.push(start..end),
            }
            run_parent = parent;
        }
        side
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }
}

fn digest(value: impl Hash) -> u32 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() as u32
}

/// The moved text and nodes, and the types around them that were made anew with them.
pub fn find(weave: &Weave, mut old: Side, mut new: Side) -> Vec<Move> {
    let mut moves: Vec<Move> = Vec::new();
    for (from, to) in moved(&old.passage, &new.passage) {
        let (old, new) = (old.ids[from], new.ids[to]);
        match moves.last_mut() {
            Some(last) if last.old.plus(last.length) == old && last.new.plus(last.length) == new => last.length += 1,
            _ => moves.push(Move { new, old, length: 1 }),
        }
    }
    for index in 0..moves.len() {
        let [mut from, mut to] = [moves[index].old, moves[index].new].map(|id| weave.parent(weave.find(id)?));
        while let (Some(old_type), Some(new_type)) = (from, to)
            && weave[old_type].tag().is_some() == weave[new_type].tag().is_some()
            && old.types.contains(&old_type)
            && new.types.remove(&new_type)
        {
            old.types.remove(&old_type);
            moves.push(Move { new: weave[new_type].id, old: weave[old_type].id, length: 1 });
            (from, to) = (weave.parent(old_type), weave.parent(new_type));
        }
    }
    moves
}

/// What an editor's own undo has put back: Yjs inserts each copy right before the deleted item, and typing after it.
pub fn put_back(weave: &Weave, inserted: &[Range<Id>], was_deleted: impl Fn(Id) -> bool) -> Vec<Move> {
    let (mut moves, mut blocks) = (Vec::new(), Vec::new());
    for ids in inserted {
        // Of the item whose pieces are being passed: the deleted one, and where the copy starts.
        let mut item: Option<(Id, Id)> = None;
        for at in weave.overlapping(ids) {
            let piece = weave[at].slice(weave[at].id.max(ids.start)..weave[at].ids().end.min(ids.end));
            let right = piece.origin.right.and_then(|id| weave.find(id));
            let Some(right) = right.filter(|&it| weave[it].is_deleted && weave.is_child(it)) else { continue };
            if piece.is_text() {
                let (first, start) =
                    item.filter(|(old, _)| *old == weave[right].id).unwrap_or((weave[right].id, piece.id));
                item = Some((first, start));
                let old = first.plus(piece.id.clock - start.clock);
                let old_ids = old..old.plus(piece.length);
                let units = weave.overlapping(&old_ids).filter(|&it| weave[it].is_deleted).flat_map(|it| {
                    let ids = weave[it].id.max(old_ids.start)..weave[it].ids().end.min(old_ids.end);
                    weave.pieces.units(&weave[it].slice(ids))
                });
                if units.eq(weave.pieces.units(&piece)) && was_deleted(old) {
                    moves.push(Move { new: piece.id, old, length: piece.length });
                }
            } else if piece.shared_type().is_some() && piece.body == weave[right].body && was_deleted(weave[right].id) {
                blocks.push((right, at));
            }
        }
    }
    moves.extend(blocks_put_back(weave, inserted, &blocks));
    moves
}

/// The copies in new blocks, each given after the deleted one beside it. There are none if any of their text is new.
fn blocks_put_back(weave: &Weave, inserted: &[Range<Id>], blocks: &[(At, At)]) -> Vec<Move> {
    if blocks.is_empty() {
        return Vec::new();
    }
    let subtrees = |mut pending: Vec<At>| {
        let mut all = RangeSet::new();
        while let Some(at) = pending.pop() {
            all.insert(weave[at].ids());
            pending.extend(weave.inside(at));
        }
        all
    };
    let (old, new): (Vec<At>, Vec<At>) = blocks.iter().copied().unzip();
    let (old, new, inserted) = (subtrees(old), subtrees(new), inserted.iter().cloned().collect::<RangeSet<Id>>());
    let old = Side::of(weave, &old.into_iter().collect::<Vec<_>>());
    let new = Side::of(weave, &new.intersection(&inserted).collect::<Vec<_>>());
    let wanted = new.ids.clone();
    let moves = find(weave, old, new);
    let copies: RangeSet<Id> = moves.iter().map(|it| it.new..it.new.plus(it.length)).collect();
    if wanted.iter().all(|id| copies.contains(id)) { moves } else { Vec::new() }
}

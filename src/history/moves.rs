//! Links the items that an update inserts to the deleted ones that they are copies of, as after Enter or a join.

use std::{
    collections::{HashMap, HashSet},
    hash::{DefaultHasher, Hash, Hasher},
    ops::Range,
};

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

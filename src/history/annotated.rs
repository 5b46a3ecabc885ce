//! A weave in which each piece knows the steps that inserted and removed it, and its earlier and later copies.

use std::collections::BTreeSet;

use super::{
    changes::{self, Change},
    credit::Move,
    folding::fold,
    journal::Kept,
    pieces::{Body, Piece, Pieces},
    record::{self, Record},
    weave::{At, Weave},
};
use crate::crdt::{Id, Ledger, UpdateError};

/// Steps are named by their indexes, and so an earlier one has the lower number.
#[derive(Clone, Copy)]
pub struct Life {
    pub inserted: Option<usize>,
    pub removed: Option<usize>,
    /// The piece that it is a copy of, and its own copy.
    pub source: Option<At>,
    pub copy: Option<At>,
    /// The ends of that chain.
    pub first: At,
    pub last: At,
}

pub struct History<'a> {
    pub(super) weave: Weave<'a>,
    pub(super) record: Record,
    pub(super) lives: Vec<Life>,
    /// In the order in which they began.
    pub changes: Vec<Change>,
    /// For each step, the index of its change.
    pub(super) change_of: Vec<usize>,
}

impl History<'_> {
    /// `versions` are states of the document that `read` will ask about.
    pub fn read<T>(kept: &Kept, versions: &[&[u8]], read: impl FnOnce(&History) -> T) -> Result<T, UpdateError> {
        let unpacked = record::unpack(kept.record.as_deref())?;
        let (weave, record) = fold(kept, &unpacked, versions)?;
        let mut pieces = weave.into_pieces();

        let mut cuts: BTreeSet<Id> = pieces.list.iter().map(|piece| piece.id).collect();
        let of_steps = record.steps.iter().flat_map(|step| step.inserted.iter().chain(&step.removed)).cloned();
        cuts.extend(of_steps.flat_map(|ids| [ids.start, ids.end]));
        for state in versions {
            let ledger = Ledger::of(state)?;
            cuts.extend(ledger.items().chain(ledger.deleted_items()).flat_map(|ids| [ids.start, ids.end]));
        }
        cuts.extend(cuts_at_spaces(&pieces));
        cut_copies_alike(&mut cuts, &record.moves);
        pieces.cut(&cuts);

        let weave = Weave::new(pieces);
        let lives = lives(&weave, &record);
        let (changes, change_of) = changes::group(&record.steps);
        Ok(read(&History { weave, record, lives, changes, change_of }))
    }

    /// A piece and its earlier copies, the newest first.
    pub(super) fn lineage(&self, at: At) -> impl Iterator<Item = At> {
        std::iter::successors(Some(at), |&copy| self.lives[copy].source)
    }
}

/// So that an undo can leave the one space that someone has typed beside.
fn cuts_at_spaces(pieces: &Pieces) -> Vec<Id> {
    let is_space = |id: &Id| {
        let piece = pieces.list.get(pieces.list.partition_point(|piece| piece.last() < *id)).filter(|it| it.id <= *id);
        piece.is_some_and(|it| pieces.units(it).get((id.clock - it.id.clock) as usize) == Some(&0x20))
    };
    let is_beside_other = |piece: &&Piece| piece.origin.left.is_none_or(|left| left.client != piece.id.client);
    let texts = pieces.list.iter().filter(|piece| piece.is_text()).filter(is_beside_other);
    let neighbours = texts.flat_map(|piece| [piece.origin.left, piece.origin.right]).flatten();
    neighbours.filter(is_space).flat_map(|id| [id, id.plus(1)]).collect()
}

/// So that every piece is a copy of a whole piece.
fn cut_copies_alike(cuts: &mut BTreeSet<Id>, moves: &[Move]) {
    let mut forwards: Vec<_> = moves.iter().map(|it| (it.old, it.new, it.length)).collect();
    let mut backwards: Vec<_> = moves.iter().map(|it| (it.new, it.old, it.length)).collect();
    forwards.sort_unstable();
    backwards.sort_unstable();
    cuts.extend(forwards.iter().chain(&backwards).flat_map(|&(from, _, length)| [from, from.plus(length)]));
    let mut pending: Vec<Id> = cuts.iter().copied().collect();
    while let Some(cut) = pending.pop() {
        for links in [&forwards, &backwards] {
            let Some(&(from, to, length)) = links[..links.partition_point(|link| link.0 < cut)].last() else {
                continue;
            };
            if cut < from.plus(length) {
                let mirrored = to.plus(cut.clock - from.clock);
                pending.extend(cuts.insert(mirrored).then_some(mirrored));
            }
        }
    }
}

fn lives(weave: &Weave, record: &Record) -> Vec<Life> {
    let alone = |at| Life { inserted: None, removed: None, source: None, copy: None, first: at, last: at };
    let mut lives: Vec<Life> = (0..weave.pieces.list.len()).map(alone).collect();
    for (index, step) in record.steps.iter().enumerate() {
        for at in step.inserted.iter().flat_map(|ids| weave.overlapping(ids)) {
            lives[at].inserted = Some(index);
        }
        for at in step.removed.iter().flat_map(|ids| weave.overlapping(ids)).filter(|&at| weave[at].is_deleted) {
            lives[at].removed = Some(index);
        }
    }
    // Typing that was on its way when its paragraph was deleted has gone with that.
    for at in 0..weave.count {
        if weave[at].is_deleted && weave[at].body != Body::Gone && lives[at].inserted.is_some() {
            let mut around = std::iter::successors(Some(at), |&inner| weave.parent(inner));
            lives[at].removed = around.find_map(|outer| lives[outer].removed);
        }
    }

    for &Move { new, old, length } in &record.moves {
        for at in weave.overlapping(&(new..new.plus(length))) {
            let Some(source) = weave.find(old.plus(weave[at].id.clock - new.clock)) else { continue };
            // A copy is younger than its source, so no chain is a circle.
            let is_older = lives[source].inserted < lives[at].inserted;
            let is_free = lives[source].copy.is_none() && lives[at].source.is_none();
            if is_older && is_free && weave[source].is_deleted && weave[source].length == weave[at].length {
                (lives[at].source, lives[source].copy) = (Some(source), Some(at));
            }
        }
    }
    for first in 0..weave.count {
        if lives[first].source.is_none() && lives[first].copy.is_some() {
            let chain: Vec<At> = std::iter::successors(Some(first), |&at| lives[at].copy).collect();
            for &at in &chain {
                (lives[at].first, lives[at].last) = (first, chain[chain.len() - 1]);
            }
        }
    }
    lives
}

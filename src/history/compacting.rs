//! Writes a new record, which makes the journal needless. It holds no item that the document itself still has.

use std::collections::BTreeSet;

use super::{
    credit::{Credit, now},
    folding::fold,
    journal::Kept,
    pieces::{AS_IN_THE_STATE, Body, Piece},
    record::{self, Record, Step},
    weave::{At, Weave},
};
use crate::crdt::{Content, EMPTY_UPDATE, Item, Ledger, Origin, Parent, UpdateError, UpdateWriter};

pub struct Compacted {
    pub record: Vec<u8>,
    /// When the oldest deleted text in it was deleted.
    pub oldest_deletion: Option<u64>,
}

/// The record of a document that was made with this state.
pub fn first_record(state: &[u8], credit: Credit) -> Result<Compacted, UpdateError> {
    let (inserted, at) = (Ledger::of(state)?.items().collect(), now());
    let steps = vec![Step { credit, start: at, end: at, inserted, removed: Vec::new() }];
    Ok(Compacted { record: Record { steps, ..Record::default() }.pack(EMPTY_UPDATE), oldest_deletion: None })
}

/// What was deleted before `keep_since` is left out.
pub fn compact(kept: &Kept, keep_since: u64) -> Result<Compacted, UpdateError> {
    let unpacked = record::unpack(kept.record.as_deref())?;
    let (weave, mut record) = fold(kept, &unpacked, &[])?;
    let mut pieces = weave.into_pieces();
    let ranges = record.steps.iter().flat_map(|step| step.inserted.iter().chain(&step.removed));
    pieces.cut(&ranges.flat_map(|ids| [ids.start, ids.end]).collect::<BTreeSet<_>>());
    let weave = Weave::new(pieces);

    let times = deletion_times(&weave, &record);
    let is_kept = |at: At| weave[at].body != Body::Gone && times[at].is_some_and(|time| time >= keep_since);
    record.oldest_deletion = (0..weave.count).filter(|&at| is_kept(at)).filter_map(|at| times[at]).min();

    // In a deleted type the state has no places either, and the kept items are placed by their neighbours.
    let mut is_needed = vec![false; weave.pieces.list.len()];
    for at in (0..weave.count).filter(|&at| is_kept(at)) {
        for outer in std::iter::successors(weave.parent(at), |&inner| weave.parent(inner)) {
            if !weave[outer].is_deleted || std::mem::replace(&mut is_needed[outer], true) {
                break;
            }
        }
    }
    let mut items = Vec::new();
    for at in 0..weave.count {
        let Some(place) = weave.place(at).filter(|place| is_kept(at) || is_needed[place.parent]) else { continue };
        let mut piece = weave[at];
        piece.origin.key = place.key;
        piece.origin.parent = Some(match weave[place.parent] {
            Piece { body: Body::Root(name), .. } => Parent::Root(name),
            parent => Parent::Item(parent.id),
        });
        if !is_kept(at) && piece.shared_type().is_none() {
            piece.body = Body::Gone;
        }
        if piece.is_text() && !weave[place.parent].is_deleted {
            piece.origin = Origin { parent: Some(AS_IN_THE_STATE), ..Origin::default() };
        }
        items.push(piece);
    }
    Ok(Compacted { record: record.pack(&encode(&weave, &items)), oldest_deletion: record.oldest_deletion })
}

/// `None` for a piece that no undo could want back.
fn deletion_times(weave: &Weave, record: &Record) -> Vec<Option<u64>> {
    let (mut inserted, mut removed) = (vec![None; weave.count], vec![None; weave.pieces.list.len()]);
    for (index, step) in record.steps.iter().enumerate() {
        for (ranges, steps) in [(&step.inserted, &mut inserted), (&step.removed, &mut removed)] {
            for at in ranges.iter().flat_map(|ids| weave.overlapping(ids)) {
                steps[at] = Some(index);
            }
        }
    }
    // A snapshot can hold a deletion whose log row is still on its way. Such text goes with the oldest.
    let unrecorded = record.oldest_deletion.unwrap_or_else(now);
    let time = |at: At| {
        let is_typo = inserted[at].is_some() && inserted[at] == removed[at] && weave[at].shared_type().is_none();
        if !weave[at].is_deleted || is_typo {
            return None;
        }
        let step = std::iter::successors(Some(at), |&inner| weave.parent(inner)).find_map(|outer| removed[outer]);
        Some(step.map_or(unrecorded, |step| record.steps[step].end))
    };
    (0..weave.count).map(time).collect()
}

fn encode<'a>(weave: &Weave<'a>, pieces: &[Piece<'a>]) -> Vec<u8> {
    let are_one = |left: &Piece, right: &Piece| {
        let is_alike = left.is_text() && right.is_text() || left.body == Body::Gone && right.body == Body::Gone;
        let goes_on = right.origin.left == Some(left.last()) && left.origin.right == right.origin.right;
        let is_one_place = match [left, right].map(|piece| piece.origin.parent == Some(AS_IN_THE_STATE)) {
            [false, false] => goes_on,
            [one, other] => one && other,
        };
        is_alike && right.id == left.ids().end && is_one_place
    };
    let mut writer = UpdateWriter::default();
    for run in pieces.chunk_by(are_one) {
        let (first, mut text) = (&run[0], String::new());
        let content = if first.is_text() {
            let units: Vec<u16> = run.iter().flat_map(|piece| weave.pieces.units(piece)).copied().collect();
            text = String::from_utf16_lossy(&units);
            Content::Text(&text)
        } else {
            weave.pieces.content(first, &mut text)
        };
        writer.insert(&Item { ids: first.id..run[run.len() - 1].ids().end, origin: first.origin, content });
    }
    writer.finish().unwrap_or_else(|| EMPTY_UPDATE.to_vec())
}

//! Turns the journal's updates into steps. The first to deliver an item or a deletion gets the credit, so an update
//! that is logged twice, or folded twice, counts once.

use std::{collections::HashMap, ops::Range};

use rangemap::RangeSet;

use super::{
    credit::{Move, Selection, Way},
    journal::{Entry, Kept},
    moves::{self, Side},
    pieces::Pieces,
    record::{Record, Step, Unpacked},
    weave::Weave,
};
use crate::{
    crdt::{Id, Items, Ledger, UpdateError},
    model::Author,
};

/// Typing makes one step until it pauses for this long, or has gone on for this long.
const STEP_PAUSE_MS: u64 = 1_000;
const STEP_MS: u64 = 10_000;
/// Less text than this, deleted and inserted by two updates, isn't taken for cut and paste.
const MIN_PASTE: usize = 10;
const PASTE_MS: u64 = 60_000;

/// All that is kept, as one weave and one record. `versions` are further states of the same document.
pub fn fold<'a>(
    kept: &'a Kept,
    unpacked: &'a Unpacked,
    versions: &[&'a [u8]],
) -> Result<(Weave<'a>, Record), UpdateError> {
    let entries = kept.entries()?;
    let states = || kept.present().chain(versions.iter().copied());
    let ledger = Ledger::of_all(states().chain(entries.iter().map(|entry| entry.update)));
    let deleted = unpacked.iter().map(|(deleted, _)| deleted.as_slice());
    let read: Vec<_> = states().chain(deleted).chain(kept.earlier()).filter_map(|it| Items::read(it).ok()).collect();
    let sources: Vec<_> = read.iter().chain(entries.iter().map(|entry| &entry.items)).collect();
    let weave = Weave::new(Pieces::gather(&ledger, &sources));

    let mut record = unpacked.as_ref().map(|(_, rest)| Record::read(rest)).transpose()?.unwrap_or_default();
    let edits = claim(&record, &entries);
    let mut bounds = Vec::new();
    for entry in &entries {
        if let Some(Selection::Period { since, until, .. }) = entry.stamp.credit.undoes {
            bounds.extend([since, until]);
        }
    }
    bounds.extend(kept.bounds.iter().flatten());
    let mut folder = Folder { weave: &weave, record: &mut record, bounds, open: HashMap::new(), cuts: HashMap::new() };
    for (entry, edit) in entries.iter().zip(edits) {
        folder.add(entry, edit);
    }
    Ok((weave, record))
}

/// What is new in one update.
#[derive(Clone, Default)]
struct Edit {
    inserted: Vec<Range<Id>>,
    removed: Vec<Range<Id>>,
}

/// An update without an author may be another server's copy of one that has an author, so those come last.
fn claim(record: &Record, entries: &[Entry]) -> Vec<Edit> {
    let mut inserted: RangeSet<Id> = record.steps.iter().flat_map(|step| &step.inserted).cloned().collect();
    let mut removed: RangeSet<Id> = record.steps.iter().flat_map(|step| &step.removed).cloned().collect();
    let take = |claimed: &mut RangeSet<Id>, ids: Range<Id>, list: &mut Vec<Range<Id>>| {
        if !ids.is_empty() {
            list.extend(claimed.gaps(&ids));
            claimed.insert(ids);
        }
    };
    let mut edits = vec![Edit::default(); entries.len()];
    for is_unknown in [false, true] {
        for (Entry { items, stamp, .. }, edit) in entries.iter().zip(&mut edits) {
            if (stamp.credit.author == Author::Unknown) != is_unknown {
                continue;
            }
            let known: HashMap<u64, Id> = stamp.known.iter().map(|id| (id.client, *id)).collect();
            for Range { start, end } in items.inserted.iter().map(|item| item.ids.clone()) {
                let start = known.get(&start.client).map_or(start, |first_new| start.max(*first_new));
                take(&mut inserted, start..end, &mut edit.inserted);
            }
            for ids in &items.deleted {
                take(&mut removed, ids.clone(), &mut edit.removed);
            }
        }
    }
    edits
}

struct Folder<'a> {
    weave: &'a Weave<'a>,
    record: &'a mut Record,
    /// Times that no step may reach across.
    bounds: Vec<u64>,
    /// The step to which each author's next keystroke may be added.
    open: HashMap<Author, usize>,
    /// The last passage that each author has deleted, and when.
    cuts: HashMap<Author, (Side, u64)>,
}

impl Folder<'_> {
    fn add(&mut self, entry: &Entry, edit: Edit) {
        if edit.inserted.is_empty() && edit.removed.is_empty() {
            return;
        }
        let (credit, at) = (entry.stamp.credit, entry.stamp.at);
        let moves = self.moves_of(entry, &edit);
        let mut touched = edit.inserted.iter().chain(&edit.removed).flat_map(|ids| self.weave.overlapping(ids));
        // An undo asks what came before a move or a mark, so no step may go on across one.
        let stands_alone = !moves.is_empty() || touched.any(|piece| self.weave[piece].is_format());
        if stands_alone {
            self.open.clear();
        }
        self.record.moves.extend(moves);

        let steps = &mut self.record.steps;
        let goes_on = |step: &Step| {
            let is_soon = (step.start..step.end + STEP_PAUSE_MS).contains(&at) && at < step.start + STEP_MS;
            is_soon && step.credit == credit && !self.bounds.iter().any(|&bound| step.start < bound && bound <= at)
        };
        let index =
            self.open.get(&credit.author).copied().filter(|&index| goes_on(&steps[index])).unwrap_or_else(|| {
                steps.push(Step { credit, start: at, end: at, inserted: Vec::new(), removed: Vec::new() });
                steps.len() - 1
            });
        let step = &mut steps[index];
        step.end = step.end.max(at);
        extend(&mut step.inserted, edit.inserted);
        extend(&mut step.removed, edit.removed);
        if !stands_alone {
            self.open.insert(credit.author, index);
        }
    }

    fn moves_of(&mut self, entry: &Entry, edit: &Edit) -> Vec<Move> {
        let (credit, at) = (entry.stamp.credit, entry.stamp.at);
        if credit.way == Way::Undo {
            self.cuts.clear();
            return entry.stamp.moves.clone();
        }
        let count =
            |ranges: &[Range<Id>]| ranges.iter().map(|it| (it.end.clock - it.start.clock) as usize).sum::<usize>();
        let (inserted, removed) = (count(&edit.inserted), count(&edit.removed));
        let side = |ranges: &[Range<Id>]| Side::of(self.weave, ranges);
        let mut found = Vec::new();
        if inserted > 0 && removed > 0 {
            found = moves::find(self.weave, side(&edit.removed), side(&edit.inserted));
        }
        if found.is_empty() && matches!(credit.way, Way::Typing | Way::Sync) {
            let was_deleted =
                |id: Id| self.record.steps.iter().rev().flat_map(|it| &it.removed).any(|ids| ids.contains(&id));
            found = moves::put_back(self.weave, &edit.inserted, was_deleted);
        }
        if !found.is_empty() || credit.way != Way::Typing {
            return found;
        }
        if inserted >= MIN_PASTE
            && let Some((cut, _)) = self.cuts.remove(&credit.author).filter(|(_, since)| at < since + PASTE_MS)
        {
            found = moves::find(self.weave, cut, side(&edit.inserted));
        }
        if removed >= MIN_PASTE
            && let cut = side(&edit.removed)
            && cut.len() >= MIN_PASTE
        {
            self.cuts.insert(credit.author, (cut, at));
        }
        found
    }
}

/// Joins a range to the one before where it goes on from that, forwards as in typing or backwards as in deleting.
fn extend(list: &mut Vec<Range<Id>>, added: Vec<Range<Id>>) {
    for ids in added {
        match list.last_mut() {
            Some(last) if last.end == ids.start => last.end = ids.end,
            Some(last) if last.start == ids.end => last.start = ids.start,
            _ => list.push(ids),
        }
    }
}

//! Tells a cut and paste from one author's deletion and another's typing.

use super::{annotated::History, record::Step};
use crate::crdt::Id;

/// A Yjs client with a clock, and a number of items from there.
type Run = ((u64, u32), u32);

impl History<'_> {
    /// Whether whoever has inserted `new` has also removed some of `old`.
    pub fn is_one_authors_move(&self, old: &[Run], new: &[Run]) -> bool {
        let overlap = |ranges: &[std::ops::Range<Id>], runs: &[Run]| {
            runs.iter().any(|&((client, clock), count)| {
                let start = Id { client, clock };
                ranges.iter().any(|ids| ids.start < start.plus(count) && start < ids.end)
            })
        };
        let steps = &self.record.steps;
        let cuts: Vec<&Step> = steps.iter().filter(|step| overlap(&step.removed, old)).collect();
        let mut pastes = steps.iter().filter(|step| overlap(&step.inserted, new)).peekable();
        pastes.peek().is_some() && pastes.all(|paste| cuts.iter().any(|cut| cut.credit.author == paste.credit.author))
    }
}

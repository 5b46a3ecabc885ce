//! Steps as people think of them: a request's edit is one change, and so is a spell of one author's typing.

use std::collections::HashMap;

use uuid::Uuid;

use super::{
    credit::{Credit, Selection},
    record::Step,
};
use crate::model::Author;

/// A longer pause ends a spell.
const SPELL_PAUSE_MS: u64 = 120_000;

#[derive(Clone, Copy)]
pub struct Change {
    pub id: Uuid,
    pub credit: Credit,
    pub start: u64,
    pub end: u64,
    /// The undo that has taken it back, unless that has been undone too.
    pub undone_by: Option<Uuid>,
}

impl Change {
    /// All of it so far.
    pub fn selection(&self) -> Selection {
        let (author, since, until) = (self.credit.author, self.start, self.end + 1);
        self.credit.change.map_or(Selection::Period { author, with_agents: false, since, until }, Selection::Change)
    }
}

impl Selection {
    pub(super) fn covers(self, credit: &Credit, start: u64) -> bool {
        match self {
            Self::Change(id) => credit.change == Some(id),
            Self::Period { author, with_agents, since, until } => {
                let is_theirs = credit.author == author || with_agents && credit.author.account() == author.account();
                is_theirs && (since..until).contains(&start)
            }
        }
    }

    /// A period takes in an undo only if that reaches outside it. Otherwise a second rollback would undo the first.
    pub(super) fn takes(self, steps: &[Step], index: usize) -> bool {
        let covers = |selection: Self, step: &Step| selection.covers(&step.credit, step.start);
        let is_within = |inner: Self| steps[..index].iter().all(|step| !covers(inner, step) || covers(self, step));
        covers(self, &steps[index]) && !steps[index].credit.undoes.is_some_and(is_within)
    }
}

/// Gives the changes, and for each step the index of its own.
pub fn group(steps: &[Step]) -> (Vec<Change>, Vec<usize>) {
    let mut undone_by = vec![None; steps.len()];
    for (index, step) in steps.iter().enumerate().rev() {
        let Some(selection) = step.credit.undoes.filter(|_| undone_by[index].is_none()) else { continue };
        for earlier in (0..index).filter(|&earlier| selection.takes(steps, earlier)) {
            undone_by[earlier] = step.credit.change;
        }
    }

    let (mut changes, mut change_of) = (Vec::<Change>::new(), Vec::new());
    let mut latest = HashMap::<Author, usize>::new();
    for (&Step { credit, start, end, .. }, undone_by) in steps.iter().zip(undone_by) {
        let goes_on = |it: &Change| it.credit == credit && it.undone_by == undone_by && start < it.end + SPELL_PAUSE_MS;
        let index =
            latest.get(&credit.author).copied().filter(|&index| goes_on(&changes[index])).unwrap_or_else(|| {
                let id = credit.change.unwrap_or_else(|| spell_id(&credit, start));
                changes.push(Change { id, credit, start, end, undone_by });
                changes.len() - 1
            });
        changes[index].start = changes[index].start.min(start);
        changes[index].end = changes[index].end.max(end);
        latest.insert(credit.author, index);
        change_of.push(index);
    }
    (changes, change_of)
}

/// The same on every server, and while the spell goes on.
fn spell_id(credit: &Credit, start: u64) -> Uuid {
    let mut name = start.to_be_bytes().to_vec();
    credit.write(&mut name);
    Uuid::new_v5(&Uuid::NAMESPACE_OID, &name)
}

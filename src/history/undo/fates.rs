//! What becomes of each item. All its copies count as one, of which one is its *home*: the place that it would have had.

use std::collections::HashSet;

use crate::history::{annotated::History, credit::Way, pieces::Body, weave::At};

/// Later than any step.
pub const NOW: usize = usize::MAX;

#[derive(Debug, PartialEq, Eq)]
pub enum UndoError {
    /// What would have to come back is no longer kept.
    Gone,
    /// Later edits have left no place for some of the text.
    Tangled,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Shown,
    /// The selected steps brought it, so it goes.
    Withdrawn,
    /// Someone else deleted it.
    Deleted,
}

pub struct Fates<'a> {
    pub history: &'a History<'a>,
    selected: Vec<bool>,
    /// Whether what the selected steps have moved stays where it is.
    pub keeps_moves: bool,
    /// For each piece, those of its chain.
    fates: Vec<(Fate, At)>,
}

impl<'a> Fates<'a> {
    pub fn decide(history: &'a History<'a>, selected: Vec<bool>, keeps_moves: bool) -> Result<Self, UndoError> {
        let (weave, lives, steps) = (&history.weave, &history.lives, &history.record.steps);
        let mut fates =
            Self { history, selected, keeps_moves, fates: (0..lives.len()).map(|at| (Fate::Shown, at)).collect() };
        // A step and its undo cancel out, but leave copies between an item and the step that is selected.
        let chosen = (0..steps.len()).filter(|&step| fates.selected[step]);
        let chosen: HashSet<_> = chosen.filter_map(|step| steps[step].credit.change).collect();
        let is_cancelled = |step: usize| match history.changes[history.change_of[step]].undone_by {
            Some(undo) => !chosen.contains(&undo),
            None => steps[step].credit.way == Way::Undo,
        };

        for last in (0..weave.count).filter(|&at| lives[at].copy.is_none()) {
            let chain: Vec<At> = history.lineage(last).collect();
            let is_touched = chain.iter().any(|&at| fates.has(lives[at].inserted) || fates.has(lives[at].removed));
            let has = |step: Option<usize>| fates.has(step) || is_touched && step.is_some_and(is_cancelled);
            let is_brought =
                |&at: &At| has(lives[at].inserted) && !lives[at].source.is_some_and(|it| has(lives[it].removed));
            let is_moved =
                |at: At| has(lives[at].inserted) && lives[at].source.is_some_and(|it| has(lives[it].removed));

            let moves = chain.iter().take_while(|&&at| is_moved(at));
            let oldest = moves.filter(|&&at| !keeps_moves && fates.has(lives[at].inserted)).last();
            let mut home = oldest.and_then(|&at| lives[at].source).unwrap_or(last);
            // Text that was moved away and back is where it belongs.
            if weave[last].is_text() && weave.parent(home) == weave.parent(last) && lives[last].source != Some(home) {
                home = last;
            }
            let fate = if weave[last].is_deleted && !has(lives[last].removed) {
                Fate::Deleted
            } else if chain.iter().any(is_brought) {
                Fate::Withdrawn
            } else {
                Fate::Shown
            };
            let is_known = weave[home].body != Body::Gone && weave.place(home).is_some();
            if fate == Fate::Shown && weave[home].is_deleted && !is_known {
                return Err(UndoError::Gone);
            }
            for at in chain {
                fates.fates[at] = (fate, home);
            }
        }
        Ok(fates)
    }

    /// Has it stay as it is now, shown or deleted.
    pub fn leave(&mut self, at: At) {
        let (history, last) = (self.history, self.history.lives[at].last);
        let fate = if self.is_live(at) { Fate::Shown } else { Fate::Deleted };
        for copy in history.lineage(last) {
            self.fates[copy] = (fate, last);
        }
    }

    /// Whether it was in the document just before a step.
    pub fn was_there(&self, at: At, step: usize) -> bool {
        let life = self.history.lives[at];
        life.inserted < Some(step) && (!self.history.weave[at].is_deleted || life.removed >= Some(step))
    }

    /// Whether it is a step that is to be taken back.
    pub fn has(&self, step: Option<usize>) -> bool {
        step.is_some_and(|step| self.selected[step])
    }

    pub fn of(&self, at: At) -> Fate {
        self.fates[at].0
    }

    pub fn home(&self, at: At) -> At {
        self.fates[at].1
    }

    /// Whether one of its copies is in the document now.
    pub fn is_live(&self, at: At) -> bool {
        !self.history.weave[self.history.lives[at].last].is_deleted
    }

    /// Whether it is a copy that goes back to an earlier place.
    pub fn goes_back(&self, at: At) -> bool {
        self.history.lives[self.home(at)].inserted < self.history.lives[at].inserted
    }

    /// Whether someone else has moved it on.
    pub fn has_moved_on(&self, at: At) -> bool {
        self.home(at) != at && !self.goes_back(at)
    }
}

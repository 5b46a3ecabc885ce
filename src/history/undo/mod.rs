//! Takes steps back, as a new update that leaves everyone else's edits in.
//!
//! `fates` says which copy of each item is to be shown, and `returned` and `words` what is left as it is after all.
//! `positions` says where a copy goes if its surroundings have been moved, `order` where among its siblings,
//! `tree` which types are kept around it, `marks` how it is formatted, and `writing` makes the update.

mod checking;
mod fates;
mod marks;
mod order;
mod positions;
mod returned;
mod tree;
mod words;
mod writing;

pub use self::fates::UndoError;
use self::{fates::Fates, positions::Positions, tree::Builder};
use super::{
    annotated::History,
    credit::{Move, Selection, Way},
    weave::At,
};

#[derive(Default)]
pub struct Reversal {
    /// `None` if there is nothing to take back.
    pub update: Option<Vec<u8>>,
    pub moves: Vec<Move>,
    /// Text that stays as it is, because someone else has since rewritten it or deleted the block around it.
    pub skipped: Vec<String>,
    /// Splits, joins and changes of block type stay, because later edits are too bound up with them.
    pub keeps_moves: bool,
}

impl History<'_> {
    /// The steps that are selected, and not undone already.
    fn select(&self, selection: Selection) -> Vec<bool> {
        let is_in_effect = |step: usize| self.changes[self.change_of[step]].undone_by.is_none();
        let steps = &self.record.steps;
        let taken: Vec<bool> =
            (0..steps.len()).map(|step| is_in_effect(step) && selection.takes(steps, step)).collect();
        (0..steps.len()).map(|step| taken[step] && !self.only_puts_back(step, &taken)).collect()
    }

    /// Whether an editor's own undo has put back others' text, whose deletion isn't taken back with it.
    fn only_puts_back(&self, index: usize, taken: &[bool]) -> bool {
        let (weave, lives, steps) = (&self.weave, &self.lives, &self.record.steps);
        let step = &steps[index];
        let pieces = || step.inserted.iter().flat_map(|ids| weave.overlapping(ids));
        let is_in_place = |at: At| lives[at].source.is_some_and(|old| weave[at].origin.right == Some(weave[old].id));
        let is_others = |at: At| {
            let author = lives[lives[at].first].inserted.map(|first| steps[first].credit.author);
            let deletion = lives[at].source.and_then(|old| lives[old].removed);
            author != Some(step.credit.author) && deletion.is_some_and(|it| !taken[it])
        };
        matches!(step.credit.way, Way::Typing | Way::Sync)
            && step.removed.is_empty()
            && pieces().any(is_in_place)
            && pieces().filter(|&at| weave[at].is_text()).all(is_others)
    }

    /// When the first of the steps that [`Self::undo`] would take back began.
    pub fn start_of(&self, selection: Selection) -> Option<u64> {
        let steps = self.record.steps.iter().zip(self.select(selection));
        steps.filter(|(_, is_selected)| *is_selected).map(|(step, _)| step.start).min()
    }

    pub fn undo(&self, selection: Selection) -> Result<Reversal, UndoError> {
        let selected = self.select(selection);
        if !selected.contains(&true) {
            return Ok(Reversal::default());
        }
        match self.reverse(selected.clone(), false) {
            Err(UndoError::Tangled) => self.reverse(selected, true),
            outcome => outcome,
        }
    }

    fn reverse(&self, selected: Vec<bool>, keeps_moves: bool) -> Result<Reversal, UndoError> {
        let mut fates = Fates::decide(self, selected, keeps_moves)?;
        returned::settle(&mut fates);
        let mut skipped = words::settle(&mut fates);
        let (roots, homeless) = Builder::build(&fates, Positions::find(&fates))?;
        skipped.extend(homeless);
        if !checking::is_in_order(&fates, &roots) {
            return Err(UndoError::Tangled);
        }
        let (update, moves) = writing::write(&fates, &roots);
        Ok(Reversal { update, moves, skipped, keeps_moves })
    }
}

//! Takes steps back, as a new update that leaves everyone else's edits in.
//!
//! `fates` says which copy of each item is to be shown, `positions` where that goes if its surroundings have been moved,
//! `order` where among its siblings,
//! `tree` which types are kept around it, `marks` how it is formatted, and `writing` makes the update.

mod checking;
mod fates;
mod marks;
mod order;
mod positions;
mod tree;
mod writing;

pub use self::fates::UndoError;
use self::{fates::Fates, positions::Positions, tree::Builder};
use super::{
    annotated::History,
    credit::{Move, Selection},
};

#[derive(Default)]
pub struct Reversal {
    /// `None` if there is nothing to take back.
    pub update: Option<Vec<u8>>,
    pub moves: Vec<Move>,
    /// Deleted text that stays so, because someone else has since deleted the block around it.
    pub skipped: Vec<String>,
    /// Splits, joins and changes of block type stay, because later edits are too bound up with them.
    pub keeps_moves: bool,
}

impl History<'_> {
    /// The steps that are selected, and not undone already.
    fn select(&self, selection: Selection) -> Vec<bool> {
        let is_in_effect = |step: usize| self.changes[self.change_of[step]].undone_by.is_none();
        let steps = &self.record.steps;
        (0..steps.len()).map(|step| is_in_effect(step) && selection.takes(steps, step)).collect()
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
        let fates = Fates::decide(self, selected, keeps_moves)?;
        let (roots, skipped) = Builder::build(&fates, Positions::find(&fates))?;
        if !checking::is_in_order(&fates, &roots) {
            return Err(UndoError::Tangled);
        }
        let (update, moves) = writing::write(&fates, &roots);
        Ok(Reversal { update, moves, skipped, keeps_moves })
    }
}

//! Holds an edit of a canvas to its sender's rights, and gives new shapes their `createdBy`.
//!
//! A wrong `createdBy` is applied together with a correction, as one update. A contributor's overreach is refused
//! whole: putting it back would be an edit too, and would destroy what others write there meanwhile. Moving a shape that
//! one may move needs only a look at the update. Anything else is tried on a copy of the document first.

use std::{collections::HashSet, sync::Arc};

use bytes::Bytes;

use super::{
    edit::Source,
    locks::Room,
    parts::{document::Document, unsaved::Sequence},
    refusal::Refusal,
};
use crate::{
    content::{
        Roots,
        creators::{Overreach, Sender},
    },
    crdt::Checked,
    model::{Author, Caller, Rights},
    runtime::block_if,
};

#[derive(Clone, Copy)]
pub struct Guard {
    author: Author,
    is_contributor: bool,
}

impl Guard {
    /// `None` if there is nothing to hold the caller to.
    pub fn of(caller: Caller, rights: Rights) -> Option<Self> {
        let is_contributor = rights != Rights::Canvas;
        (rights != Rights::Everything).then_some(Self { author: caller.into(), is_contributor })
    }

    fn sender(self) -> Sender {
        Sender { name: self.author.as_creator(), is_contributor: self.is_contributor }
    }

    fn is_plainly_allowed(self, document: &Document, checked: &Checked) -> Result<bool, Refusal> {
        let reach = document.replica.reach(checked);
        if reach.creators || self.is_contributor && reach.other_roots {
            return Ok(false);
        }
        if !self.is_contributor {
            return Ok(true);
        }
        let sender = self.sender();
        let owns_all = || document.replica.read(|txn| reach.shapes().all(|shape| sender.owns(txn, &shape)));
        Ok(block_if(document.is_large() && document.replica.unbuilt_bytes() > 0, owns_all)?)
    }
}

/// Gives the update to apply, and the part of it that its sender lacks.
pub(super) fn vet(
    document: &mut Document,
    mut checked: Checked,
    source: Source,
) -> Result<(Checked, Option<Bytes>), Refusal> {
    let Some(guard) = source.guard.filter(|_| checked.is_new()) else { return Ok((checked, None)) };
    if guard.is_contributor {
        checked.forbid_parking();
    }
    if guard.is_plainly_allowed(document, &checked)? {
        return Ok((checked, None));
    }
    block_if(true, || {
        let Document { replica, removed_shapes, .. } = document;
        let (sender, inserted) = (guard.sender(), replica.reach_of_insertions(&checked));
        // Either alone can be innocent: a client tidies marks that it receives, and sends collected items with no place.
        let rewrites_the_rest = inserted.other_roots && replica.reach_of_deletions(&checked).other_roots;
        let written_in: HashSet<_> = inserted.shapes().collect();
        let (correction, outcome) = replica.draft_correction(&checked, |txn, before| {
            if sender.is_contributor
                && let Some(overreach) = sender
                    .overreach(before, &Roots::read(txn), &written_in)
                    .or(rewrites_the_rest.then_some(Overreach::NoShape))
            {
                let has_own_document = source.member.is_some();
                return Err(if has_own_document {
                    Refusal::Diverged(overreach)
                } else {
                    Refusal::Overreach(overreach)
                });
            }
            sender.correct(txn, before, removed_shapes).map_err(Refusal::from)
        })?;
        outcome?;
        match correction {
            Some(correction) => Ok((replica.with_correction(checked, &correction)?, Some(correction.into()))),
            None => Ok((checked, None)),
        }
    })
}

/// The document before an editor's update that may set parked ones free. Those could not be judged when they came.
pub(super) fn before_freeing(document: &Document, source: Source) -> Result<Option<Roots>, Refusal> {
    if !document.replica.has_parked() || source.guard.is_none_or(|guard| guard.is_contributor) {
        return Ok(None);
    }
    Ok(Some(block_if(document.is_large(), || document.replica.read(|txn| Roots::read(txn)))?))
}

impl Room {
    /// Puts the shapes of parked updates down to the editor who has set them free.
    pub(super) fn correct_freed(
        self: &Arc<Self>,
        document: &mut Document,
        before: &Roots,
        source: Source,
    ) -> Result<Sequence, Refusal> {
        let is_large = document.is_large();
        let Document { replica, removed_shapes, .. } = document;
        let correct = |txn: &mut yrs::TransactionMut| {
            source.guard.map(|guard| guard.sender().correct(txn, before, removed_shapes))
        };
        let (correction, outcome) = block_if(is_large, || replica.draft(correct))?;
        outcome.transpose()?;
        Ok(self.edit(document, &correction, Source { credit: source.credit, ..Source::default() })?.sequence)
    }
}

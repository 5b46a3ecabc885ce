//! Holds an edit of a canvas to its sender's rights, and gives new shapes their `createdBy`.
//!
//! A Yjs client can't take an update back, and all its later ones build on it. So what it had no right to do is
//! applied together with a correction, as one update, and the sender alone has seen it. Moving a shape that one may
//! move needs only a look at the update. Anything else is tried on a copy of the document first.

use std::sync::Arc;

use bytes::Bytes;

use super::{
    edit::Source,
    locks::Room,
    parts::{document::Document, unsaved::Sequence},
    refusal::Refusal,
};
use crate::{
    content::{Roots, creators::Sender},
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

/// Gives the update to apply, and the part of it that its sender lacks. Only a member can be sent that, so anyone
/// else's overreach is refused.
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
        let (correction, outcome) =
            document.replica.draft_correction(&checked, |txn, before| guard.sender().correct(txn, before))?;
        if let Some(overreach) = outcome?.filter(|_| source.member.is_none()) {
            return Err(Refusal::Overreach(overreach));
        }
        match correction {
            Some(correction) => Ok((document.replica.with_correction(checked, &correction)?, Some(correction.into()))),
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
        let correct = |txn: &mut yrs::TransactionMut| source.guard.map(|guard| guard.sender().correct(txn, before));
        let (correction, outcome) = block_if(document.is_large(), || document.replica.draft(correct))?;
        outcome.transpose()?;
        Ok(self.edit(document, &correction, Source { credit: source.credit, ..Source::default() })?.sequence)
    }
}

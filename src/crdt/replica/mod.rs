//! A yrs document with its ledger. The two always agree, and yrs never holds a pending update:
//! what must wait is parked here, where a snapshot can store it.

mod applying;
mod checking;
mod correcting;
mod drafting;
mod encoding;

use std::collections::HashSet;

use bytes::Bytes;
use yrs::{ReadTxn, Transact, Transaction};

pub use self::{
    applying::Applied,
    checking::{Admission, Checked},
    drafting::Extent,
};
use super::{
    error::UpdateError,
    lazy::{self, LazyDoc},
    ledger::{Ledger, STORED_NESTING},
    plan::{Early, Plan, Waiting},
    scan::Roots,
    subdocuments::SubdocumentOptions,
    typing::Typing,
};

pub struct Replica {
    doc: LazyDoc,
    ledger: Ledger,
    typing: Typing,
    subdocuments: SubdocumentOptions,
    parked: Vec<Waiting>,
    /// The parked update that broke the replica when it was set free.
    culprit: Option<Bytes>,
    /// Earlier culprits. One may be only the rest of a stored update, and so come up again at every load.
    banned: Vec<Bytes>,
    /// The client ids, besides its author's, that large drafts were given.
    extra_authors: HashSet<u64>,
    /// The one of those that corrections are made under.
    corrector: Option<u64>,
    /// The size of the last encoding, and the bytes applied since.
    measured: usize,
    grown: usize,
}

impl Default for Replica {
    fn default() -> Self {
        let (doc, ledger) = (LazyDoc::new(None, false), Ledger::default());
        Self {
            doc,
            ledger,
            typing: Typing::default(),
            parked: Vec::new(),
            culprit: None,
            banned: Vec::new(),
            extra_authors: HashSet::new(),
            corrector: None,
            subdocuments: SubdocumentOptions::default(),
            measured: 0,
            grown: 0,
        }
    }
}

impl Replica {
    pub fn from_state(state: &[u8]) -> Result<Self, UpdateError> {
        Self::from_stored(state, false)
    }

    pub fn from_stored(state: &[u8], keeps_deleted: bool) -> Result<Self, UpdateError> {
        let mut replica = Self { doc: LazyDoc::new(None, keeps_deleted), ..Self::default() };
        replica.merge(state, Admission::Stored)?;
        Ok(replica)
    }

    pub fn keeps_deleted(&self) -> bool {
        self.doc.keeps_deleted
    }

    /// Turns garbage collection off or on. yrs can't do that to a document that it has built, so that is built again.
    pub fn set_keeps_deleted(&mut self, keeps_deleted: bool) -> Result<(), UpdateError> {
        if keeps_deleted == self.keeps_deleted() {
            return Ok(());
        }
        self.doc = LazyDoc::new(Some(self.state()?), keeps_deleted);
        if !keeps_deleted {
            // Or the stored bytes would go on being sent and saved, with all that was deleted.
            self.doc.for_writing()?;
        }
        Ok(())
    }

    /// Whether no type in it has ever had a child.
    pub fn has_flat_history(&self) -> bool {
        self.ledger.is_flat()
    }

    /// Like [`Self::from_state`] for a result of [`Self::state`], but yrs sees it only at the first use that needs
    /// more than its bytes. That use fails with [`UpdateError::DamagedState`] if yrs can't take it.
    pub fn unbuilt(state: &[u8]) -> Result<Self, UpdateError> {
        let mut ledger = Ledger::default();
        let mut plan = Plan::new(&ledger, state, STORED_NESTING, Early::Wait)?;
        if plan.waiting.is_some() || plan.has_subdocuments {
            return Self::from_state(state);
        }
        plan.record_in(&mut ledger);
        Ok(Self { doc: LazyDoc::new(plan.ready, false), ledger, measured: state.len(), ..Self::default() })
    }

    /// How many bytes have to be decoded before the next update can be applied.
    pub fn unbuilt_bytes(&self) -> usize {
        self.doc.unbuilt_bytes()
    }

    /// Frees the yrs document, which takes about ten times the memory of its encoding, until something needs it again.
    pub fn shrink(&mut self) -> Result<(), UpdateError> {
        let state = self.state()?;
        self.doc.shrink_to(state);
        Ok(())
    }

    pub fn roots(&self) -> Roots {
        self.ledger.roots
    }

    /// An upper estimate of the encoded size.
    pub fn size(&self) -> usize {
        self.measured + self.grown + self.parked.iter().map(|waiting| waiting.update.len()).sum::<usize>()
    }

    pub fn read<T>(&self, read: impl FnOnce(&Transaction) -> T) -> Result<T, UpdateError> {
        let doc = self.doc.for_reading()?;
        contained(|| read(&doc.transact()))
    }

    /// For the reads that yrs allows only in a transaction that may write. `read` must change nothing.
    pub fn inspect<T>(&self, read: impl FnOnce(&mut yrs::TransactionMut) -> T) -> Result<T, UpdateError> {
        let doc = self.doc.for_reading()?;
        contained(|| read(&mut doc.transact_mut()))
    }

    pub fn has_subdocument(&self, guid: &str) -> Result<bool, UpdateError> {
        self.read(|txn| txn.subdoc_guids().any(|known| *known == *guid))
    }
}

/// Turns a panic inside yrs into an error.
fn contained<T>(work: impl FnOnce() -> T) -> Result<T, UpdateError> {
    lazy::catch(work).map_err(UpdateError::Broke)
}

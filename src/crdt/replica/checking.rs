//! What can be told about an update before it is applied: whether it is valid, new, slow or too large.

use super::Replica;
use crate::crdt::{
    error::UpdateError,
    ledger::STORED_NESTING,
    plan::{Early, Plan},
};

/// Deleting this many characters or nodes at once is worth a version.
const LARGE_DELETION: usize = 200;

/// From this size on, deleting one item can be slow: it may be a type with most of the document inside.
const LARGE_BYTES: usize = 256 << 10;
const MANY_CLIENTS: usize = 5_000;

/// The bounds that an update has to meet.
#[derive(Clone, Copy)]
pub enum Admission {
    New {
        max_nesting: u8,
        max_bytes: usize,
    },
    /// From the database: accepted once, so accepted always.
    Stored,
    /// From another server. What must wait is dropped, since the log will bring it.
    Relayed,
}

impl Admission {
    pub(super) fn max_nesting(self) -> u8 {
        match self {
            Self::New { max_nesting, .. } => max_nesting,
            Self::Stored | Self::Relayed => STORED_NESTING,
        }
    }
}

/// An update that has passed the checks, and is valid until the replica next changes.
pub struct Checked {
    pub(super) plan: Plan,
    pub(super) admission: Admission,
    pub(super) may_park: bool,
}

impl Checked {
    /// Whether it holds anything that the replica lacks.
    pub fn is_new(&self) -> bool {
        self.plan.ready.is_some() || self.has_gap()
    }

    /// Whether part of it builds on items that the replica lacks.
    pub fn has_gap(&self) -> bool {
        self.plan.waiting.is_some() || !self.plan.early_deletes.is_empty()
    }

    /// The Yjs clients of which it has items that the replica lacks.
    pub fn clients(&self) -> impl Iterator<Item = u64> {
        self.plan.added.keys().chain(&self.plan.waiting_clients).copied()
    }

    /// Whether someone may want back what this deletes.
    pub fn is_destructive(&self) -> bool {
        self.plan.deleted_items >= LARGE_DELETION || self.plan.deleted_landmarks.is_loss(self.plan.inserted_bytes > 0)
    }

    /// Whether it deletes a block that holds text, as giving that another type does.
    pub fn deletes_text_block(&self) -> bool {
        self.plan.deleted_landmarks.has_text()
    }

    pub fn deletes_anything(&self) -> bool {
        self.plan.deleted_items > 0
    }
}

impl Replica {
    pub fn check(&self, update: &[u8], admission: Admission) -> Result<Checked, UpdateError> {
        let early = if matches!(admission, Admission::New { .. }) { Early::SetApart } else { Early::Wait };
        Ok(Checked {
            plan: Plan::new(&self.ledger, update, admission.max_nesting(), early)?,
            admission,
            may_park: true,
        })
    }

    /// Whether applying this will take more than a moment.
    pub fn is_slow(&self, checked: &Checked) -> bool {
        checked.is_destructive()
            || checked.plan.deleted_items > 0 && self.size() > LARGE_BYTES
            || self.has_many_clients()
            || !self.parked.is_empty()
            || self.may_overflow(checked).is_some()
    }

    /// Whether even the state vector takes more than a moment.
    pub fn has_many_clients(&self) -> bool {
        self.ledger.client_count() > MANY_CLIENTS
    }

    /// The limit that the update would cross, going by the estimated size. One that shrinks the document crosses none.
    pub(super) fn may_overflow(&self, Checked { plan, admission, .. }: &Checked) -> Option<usize> {
        // What is parked counts at once, since nothing can be refused once it is set free.
        let waiting = plan.waiting.as_ref().map_or(0, |waiting| waiting.update.len());
        let freed = if self.keeps_deleted() { 0 } else { plan.deleted_items };
        let growth = plan.inserted_bytes.saturating_sub(freed) + waiting;
        match *admission {
            Admission::New { max_bytes, .. } if growth > 0 && self.size() + growth > max_bytes => Some(max_bytes),
            _ => None,
        }
    }
}

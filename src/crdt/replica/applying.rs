//! Applies a checked update, parks what must wait, and frees what no longer has to.

use bytes::Bytes;
use yrs::{ReadTxn, Transact, Update, updates::decoder::Decode};

use super::{Admission, Checked, Replica, contained};
use crate::crdt::{
    early_deletions::EarlyDeletions,
    error::UpdateError,
    lib0::write_bytes,
    plan::{Early, Plan},
    scan::Id,
    typing::Keystroke,
};

/// Each parked update lacks at least one item, and every later update is checked against all of those.
const MAX_PARKED_NEEDS: usize = 2_000;
const MAX_PARKED_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Applied {
    /// The new part of the update.
    pub fresh: Option<Bytes>,
    /// Parked updates that it set free.
    pub freed: Vec<Bytes>,
    /// The part of it that was parked.
    pub parked: Option<Bytes>,
    /// Whether any part of it had to wait, parked or not.
    pub has_gap: bool,
    /// Whether items had to wait and could not be parked.
    pub is_incomplete: bool,
    /// Those of a new update. The replica keeps nothing of them.
    pub early_deletions: EarlyDeletions,
    /// Where the new clocks start, for each client of which `fresh` or `parked` repeats some.
    pub known: Vec<Id>,
}

impl Replica {
    pub fn merge(&mut self, update: &[u8], admission: Admission) -> Result<Applied, UpdateError> {
        let checked = self.check(update, admission)?;
        self.apply(checked)
    }

    /// Whether this is plain typing that can be taken without building the yrs document.
    pub fn can_defer(&self, checked: &Checked) -> bool {
        self.is_deferrable(checked.plan.ready.as_deref().and_then(Keystroke::of).as_ref())
    }

    fn is_deferrable(&self, key: Option<&Keystroke>) -> bool {
        self.doc.can_defer() && key.is_some_and(|key| self.typing.goes_on_with(key))
    }

    /// After [`UpdateError::Broke`] the replica is unusable. Any other error leaves it as it was.
    pub fn apply(&mut self, checked: Checked) -> Result<Applied, UpdateError> {
        if self.grown > 0 && self.may_overflow(&checked).is_some() {
            self.state()?;
        }
        if let Some(limit) = self.may_overflow(&checked) {
            return Err(UpdateError::TooLarge(limit));
        }
        let Checked { mut plan, admission, may_park } = checked;
        let mut applied = Applied { fresh: self.integrate(&mut plan)?, ..Applied::default() };
        if applied.fresh.is_some() {
            applied.freed = self.unpark(admission)?;
        }
        applied.known = plan.known;
        applied.has_gap = !plan.early_deletes.is_empty();
        applied.early_deletions = EarlyDeletions::new(plan.early_deletes);
        if let Some(waiting) = plan.waiting.filter(|it| !self.banned.contains(&it.update)) {
            applied.has_gap = true;
            let bytes = self.parked.iter().chain([&waiting]).map(|parked| parked.update.len()).sum::<usize>();
            let needs = self.parked.iter().chain([&waiting]).map(|parked| parked.needs.len()).sum::<usize>();
            let fits = match admission {
                Admission::New { .. } => may_park && needs <= MAX_PARKED_NEEDS && bytes <= MAX_PARKED_BYTES,
                Admission::Stored => true,
                Admission::Relayed => false,
            };
            let known = self.parked.iter().any(|parked| parked.update == waiting.update);
            applied.parked = (fits || known).then(|| waiting.update.clone());
            applied.is_incomplete = applied.parked.is_none();
            if fits && !known {
                self.parked.push(waiting);
                // What it lacks may have been parked too, and set free just now.
                applied.freed.extend(self.unpark(admission)?);
            }
        }
        Ok(applied)
    }

    fn integrate(&mut self, plan: &mut Plan) -> Result<Option<Bytes>, UpdateError> {
        let Some(ready) = plan.ready.take() else { return Ok(None) };
        let key = Keystroke::of(&ready);
        if self.is_deferrable(key.as_ref()) {
            plan.record_in(&mut self.ledger);
            self.doc.defer(ready.clone());
        } else {
            self.integrate_in_yrs(&ready, plan)?;
        }
        self.typing.follow(key, &self.ledger);
        self.grown += ready.len();
        Ok(Some(ready))
    }

    fn integrate_in_yrs(&mut self, ready: &Bytes, plan: &mut Plan) -> Result<(), UpdateError> {
        let update = contained(|| Update::decode_v1(ready))?;
        let update = update.map_err(|_| UpdateError::Malformed("a mark or an embed is not valid JSON"))?;
        if plan.has_subdocuments {
            self.subdocuments.remember(ready)?;
        }
        let doc = self.doc.for_writing()?;
        plan.record_in(&mut self.ledger);
        contained(|| {
            let mut txn = doc.transact_mut();
            txn.apply_update(update).map_err(|error| UpdateError::Broke(error.to_string()))?;
            if txn.has_missing_updates() {
                return Err(UpdateError::Broke("a block could not be placed".to_owned()));
            }
            // yrs deletes more than it is told to: the children of a type, the loser of a map conflict.
            for (client, ranges) in txn.delete_set().iter() {
                for range in ranges.iter() {
                    self.ledger.record_deletion(client.get(), range.clone());
                }
            }
            Ok(())
        })?
    }

    fn unpark(&mut self, admission: Admission) -> Result<Vec<Bytes>, UpdateError> {
        let mut freed = Vec::new();
        while let Some(index) = self.parked.iter().position(|it| it.needs.iter().any(|&id| self.ledger.has(id))) {
            let waiting = self.parked.swap_remove(index);
            // Only now is its depth known. One that turns out to be invalid is dropped, alone.
            let Ok(mut plan) = Plan::new(&self.ledger, &waiting.update, admission.max_nesting(), Early::Wait) else {
                continue;
            };
            match self.integrate(&mut plan) {
                Ok(update) => freed.extend(update),
                Err(UpdateError::Broke(cause)) => {
                    self.culprit = Some(waiting.update);
                    return Err(UpdateError::Broke(cause));
                }
                Err(_) => continue,
            }
            self.parked.extend(plan.waiting.filter(|it| !self.banned.contains(&it.update)));
        }
        Ok(freed)
    }

    pub fn take_culprit(&mut self) -> Option<Bytes> {
        self.culprit.take()
    }

    /// From now on these are dropped instead of parked.
    pub fn ban(&mut self, updates: &[Bytes]) {
        self.parked.retain(|waiting| !updates.contains(&waiting.update));
        self.banned.extend(updates.iter().filter(|it| !self.banned.contains(it)).cloned().collect::<Vec<_>>());
    }

    /// The parked updates, each behind its length.
    pub fn parked(&self) -> Vec<u8> {
        let mut list = Vec::new();
        for waiting in &self.parked {
            write_bytes(&mut list, &waiting.update);
        }
        list
    }
}

//! Trying a client's update on a copy, and joining the server's correction to it, so that both apply as one.

use yrs::{BranchID, ClientID, ID, ReadTxn, Transact, TransactionMut, Update, updates::decoder::Decode};

use super::{Checked, Replica, contained};
use crate::{
    content::Roots,
    crdt::{
        encode::encode,
        error::UpdateError,
        lazy,
        ledger::STORED_NESTING,
        plan::{Early, Plan},
        scan::scan,
        zones::Reach,
    },
};

/// With fewer ids to choose from, two servers might pick the same.
const MIN_CLIENT_CHOICE: u32 = 1 << 22;

impl Reach {
    /// The shapes whose fields the update changes.
    pub fn shapes(&self) -> impl Iterator<Item = BranchID> {
        self.shapes.iter().map(|id| BranchID::Nested(ID::new(ClientID::new(id.client), id.clock)))
    }
}

impl Checked {
    /// The part that lacks its predecessors is then dropped, since nothing can be refused once it is set free.
    pub fn forbid_parking(&mut self) {
        self.may_park = false;
    }
}

impl Replica {
    pub fn has_parked(&self) -> bool {
        !self.parked.is_empty()
    }

    /// Of the part of an update that would be applied now.
    pub fn reach(&self, Checked { plan, .. }: &Checked) -> Reach {
        let added = plan.added.iter().map(|(&client, clocks)| (client, self.ledger.end(client)..clocks.end));
        self.ledger.zones.reach(&plan.zones, added.chain(plan.deletes.iter().cloned()))
    }

    /// Of its new items alone.
    pub fn reach_of_insertions(&self, Checked { plan, .. }: &Checked) -> Reach {
        let added = plan.added.iter().map(|(&client, clocks)| (client, self.ledger.end(client)..clocks.end));
        self.ledger.zones.reach(&plan.zones, added)
    }

    /// Of its deletions of items that are here already.
    pub fn reach_of_deletions(&self, Checked { plan, .. }: &Checked) -> Reach {
        let known = plan.deletes.iter().map(|(client, it)| (*client, it.start..it.end.min(self.ledger.end(*client))));
        self.ledger.zones.reach(&plan.zones, known.filter(|(_, clocks)| !clocks.is_empty()))
    }

    /// Applies an update to a copy, and runs `correct` on that with the roots as they were before. Gives the update
    /// that `correct` made, if any.
    pub fn draft_correction<T>(
        &mut self,
        checked: &Checked,
        correct: impl FnOnce(&mut TransactionMut, &Roots) -> T,
    ) -> Result<(Option<Vec<u8>>, T), UpdateError> {
        let (author, state) = (self.corrector_below(checked.clients().min()), self.state()?);
        let copy = lazy::build(author, [&state], true).map_err(UpdateError::DamagedState)?;
        contained(|| {
            let before = Roots::read(&copy.transact());
            if let Some(ready) = &checked.plan.ready {
                let update = Update::decode_v1(ready).map_err(|error| UpdateError::Broke(error.to_string()))?;
                let mut txn = copy.transact_mut();
                txn.apply_update(update).map_err(|error| UpdateError::Broke(error.to_string()))?;
                if txn.has_missing_updates() {
                    return Err(UpdateError::Broke("a block could not be placed".to_owned()));
                }
            }
            let mut txn = copy.transact_mut();
            let result = correct(&mut txn, &before);
            Ok((txn.has_changes().then(|| txn.encode_update_v1()), result))
        })?
    }

    /// Of two values that are set at once, Yjs keeps that of the higher client id. A correction must not win over
    /// what its sender has written meanwhile, which is judged in its turn.
    fn corrector_below(&mut self, sender: Option<u64>) -> u64 {
        let bound = sender.and_then(|id| u32::try_from(id).ok()).unwrap_or(u32::MAX).max(MIN_CLIENT_CHOICE);
        loop {
            if let Some(client) = self.corrector.filter(|&client| client < u64::from(bound)) {
                return client;
            }
            let client = u64::from(rand::random_range(0..bound));
            if client != self.doc.author && self.ledger.end(client) == 0 && self.extra_authors.insert(client) {
                self.corrector = Some(client);
            }
        }
    }

    /// One update with the effect of both.
    pub fn with_correction(&self, mut checked: Checked, correction: &[u8]) -> Result<Checked, UpdateError> {
        let Some(ready) = checked.plan.ready.take() else { return Ok(checked) };
        let (mut both, mut second) = (scan(&ready, STORED_NESTING)?, scan(correction, STORED_NESTING)?);
        for block in second.runs.iter_mut().flat_map(|run| &mut run.blocks) {
            block.bytes = block.bytes.start + ready.len()..block.bytes.end + ready.len();
        }
        both.runs.extend(second.runs);
        both.runs.sort_by_key(|run| std::cmp::Reverse(run.client));
        both.deletes.extend(second.deletes);
        both.deletes.sort_unstable_by_key(|(client, clocks)| (*client, clocks.start));
        let runs = both.runs.iter().map(|run| (run.client, &run.blocks[..]));
        let Some(joined) = encode(&[&ready[..], correction].concat(), runs, &both.deletes) else { return Ok(checked) };

        let mut plan = Plan::new(&self.ledger, &joined, STORED_NESTING, Early::SetApart)?;
        plan.waiting = checked.plan.waiting;
        plan.early_deletes = checked.plan.early_deletes;
        Ok(Checked { plan, admission: checked.admission, may_park: checked.may_park })
    }
}

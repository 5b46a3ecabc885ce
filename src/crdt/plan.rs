//! Splits an update, against a ledger, into the part that is new and ready and the part that must wait
//! for updates which haven't arrived. Planning changes nothing.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
    mem,
    ops::Range,
};

use bytes::Bytes;

use super::{
    encode::encode,
    error::UpdateError,
    ledger::{Clocks, Ledger, STORED_NESTING},
    loss::Deleted,
    scan::{Block, Id, Place, Roots, Run, scan},
    zones::Zones,
};

type Deletes = Vec<(u64, Range<u32>)>;

#[derive(Default)]
pub struct Plan {
    pub ready: Option<Bytes>,
    pub waiting: Option<Waiting>,
    /// The encoded size of the blocks in `ready`.
    pub inserted_bytes: usize,
    /// How many items that are live now `ready` deletes.
    pub deleted_items: usize,
    pub deleted_landmarks: Deleted,
    pub waiting_clients: Vec<u64>,
    /// Where the new clocks start, for each client whose first block is partly known.
    pub known: Vec<Id>,
    roots: Roots,
    pub has_subdocuments: bool,
    pub added: HashMap<u64, Clocks>,
    pub zones: Zones,
    pub deletes: Deletes,
    /// Deletions of items that haven't arrived, unless they are in `waiting`.
    pub early_deletes: Deletes,
}

/// Where deletions of items that haven't arrived go.
#[derive(Clone, Copy, PartialEq)]
pub enum Early {
    /// Into the part that waits: the update was accepted before, so its items exist somewhere.
    Wait,
    SetApart,
}

#[derive(Clone)]
pub struct Waiting {
    pub update: Bytes,
    /// It is worth another try once any of these is present.
    pub needs: Vec<Id>,
}

impl Plan {
    pub fn new(ledger: &Ledger, update: &[u8], max_nesting: u8, early: Early) -> Result<Self, UpdateError> {
        let mut outline = scan(update, max_nesting)?;
        let mut source = Cow::Borrowed(update);
        for &at in &outline.lone_surrogates {
            source.to_mut()[at..at + 6].copy_from_slice(b"\\ufffd");
        }
        let mut known = Vec::new();
        for run in &mut outline.runs {
            let end = ledger.end(run.client);
            run.blocks.retain(|block| block.clocks.end > end && !matches!(block.place, Place::Skipped));
            if run.blocks.first().is_some_and(|block| block.clocks.start < end) {
                known.push(Id { client: run.client, clock: end });
            }
        }

        let has_subdocuments = !outline.subdocuments.is_empty();
        let mut plan = Self { roots: outline.roots, has_subdocuments, known, ..Self::default() };
        let (taken, mut needs) = plan.take_blocks(ledger, update, &outline.runs, max_nesting)?;
        let mut later_deletes = plan.take_deletes(ledger, outline.deletes);
        if early == Early::SetApart {
            plan.early_deletes = mem::take(&mut later_deletes);
        }
        needs.extend(later_deletes.iter().map(|(client, clocks)| Id { client: *client, clock: clocks.start }));

        let parts = || outline.runs.iter().zip(&taken).map(|(run, &count)| (run.client, run.blocks.split_at(count)));
        plan.inserted_bytes = parts().flat_map(|(_, (now, _))| now).map(|block| block.bytes.len()).sum();
        plan.waiting_clients = parts().filter(|(_, (_, later))| !later.is_empty()).map(|(client, _)| client).collect();
        plan.ready = encode(&source, parts().map(|(client, (now, _))| (client, now)), &plan.deletes);
        plan.waiting = encode(&source, parts().map(|(client, (_, later))| (client, later)), &later_deletes)
            .map(|update| Waiting { update, needs });
        Ok(plan)
    }

    /// Enters the ready part into the ledger that it was planned against.
    pub fn record_in(&mut self, ledger: &mut Ledger) {
        ledger.roots = ledger.roots.max(self.roots);
        ledger.zones.extend(mem::take(&mut self.zones));
        for (client, clocks) in self.added.drain() {
            ledger.record_clocks(client, clocks);
        }
        for (client, range) in self.deletes.drain(..) {
            ledger.record_deletion(client, range);
        }
    }

    /// Takes blocks in an order that their dependencies allow. Gives how many of each run were taken,
    /// and what the others lack.
    fn take_blocks(
        &mut self,
        ledger: &Ledger,
        update: &[u8],
        runs: &[Run],
        max: u8,
    ) -> Result<(Vec<usize>, Vec<Id>), UpdateError> {
        let mut taken = vec![0; runs.len()];
        let mut runnable: Vec<usize> = (0..runs.len()).collect();
        let mut stalled = BTreeSet::<(Id, usize)>::new();
        while let Some(index) = runnable.pop() {
            let Run { client, blocks } = &runs[index];
            for block in &blocks[taken[index]..] {
                match self.depth_of(ledger, *client, block) {
                    Ok(depth) if depth > max => return Err(UpdateError::TooDeep(max)),
                    Ok(depth) => {
                        let clocks = self.added.entry(*client);
                        let clocks = clocks.or_insert_with(|| Clocks::starting_at(ledger.end(*client)));
                        self.zones.add(&ledger.zones, Id { client: *client, clock: clocks.end }, block, update);
                        clocks.push(block.clocks.end, depth, block.deleted, block.landmark);
                        taken[index] += 1;
                    }
                    Err(missing) => {
                        stalled.insert((missing, index));
                        break;
                    }
                }
            }
            let at = |clock| (Id { client: *client, clock }, 0);
            let freed = stalled.extract_if(at(0)..at(self.end(ledger, *client)), |_| true);
            runnable.extend(freed.map(|(_, index)| index));
        }
        Ok((taken, stalled.into_iter().map(|(missing, _)| missing).collect()))
    }

    /// How deep a block will sit, or the first item that it lacks.
    fn depth_of(&self, ledger: &Ledger, client: u64, block: &Block) -> Result<u8, Id> {
        let depth = |id: Id| {
            let clocks = if ledger.has(id) { ledger.clocks(id.client) } else { self.added.get(&id.client) };
            clocks.and_then(|clocks| clocks.depth(id.clock)).ok_or(id)
        };
        let end = self.end(ledger, client);
        if block.clocks.start > end {
            return Err(Id { client, clock: block.clocks.start - 1 });
        }
        let claimed = match block.place {
            Place::Skipped | Place::Collected => 0,
            Place::Root => 1,
            Place::Inside(parent) => depth(parent)? + 1,
            Place::Beside(one, other) => depth(one)?.max(other.map_or(Ok(0), depth)?),
        };
        // The new tail of a partly known block goes beside its known head, wherever the block claims to be.
        let head = if block.clocks.start < end { depth(Id { client, clock: end - 1 })? } else { 0 };
        Ok(claimed.max(head))
    }

    /// Keeps the deletions that are new, and gives back those of items that haven't arrived.
    fn take_deletes(&mut self, ledger: &Ledger, mut deletes: Deletes) -> Deletes {
        // Merged first, so that repeating a range buys no extra work.
        deletes.sort_unstable_by_key(|(client, range)| (*client, range.start));
        deletes.dedup_by(|(client, next), (kept_client, kept)| {
            let touches = client == kept_client && next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        let nothing = Clocks::default();
        let mut later = Deletes::new();
        for (client, range) in deletes {
            let end = self.end(ledger, client);
            if range.end > end {
                later.push((client, range.start.max(end)..range.end));
            }
            let present = range.start..range.end.min(end);
            if present.is_empty() {
                continue;
            }
            let known = ledger.clocks(client).unwrap_or(&nothing);
            for fresh in known.deleted.gaps(&present) {
                self.deleted_items += fresh.end.min(known.end).saturating_sub(fresh.start) as usize;
                for landmark in known.landmarks(&fresh) {
                    self.deleted_landmarks.add(landmark);
                }
                self.deletes.push((client, fresh));
            }
        }
        later
    }

    fn end(&self, ledger: &Ledger, client: u64) -> u32 {
        self.added.get(&client).map_or_else(|| ledger.end(client), |clocks| clocks.end)
    }
}

impl Ledger {
    /// The ledger of a stored state, made without building the document.
    pub fn of(state: &[u8]) -> Result<Self, UpdateError> {
        let mut ledger = Self::default();
        let mut plan = Plan::new(&ledger, state, STORED_NESTING, Early::Wait)?;
        plan.record_in(&mut ledger);
        Ok(ledger)
    }

    /// That of stored updates in any order. What is invalid, or never gets what it builds on, is left out.
    pub fn of_all<'a>(updates: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut ledger = Self::default();
        let take = |ledger: &mut Self, update: &[u8]| {
            let mut plan = Plan::new(ledger, update, STORED_NESTING, Early::Wait).ok()?;
            plan.record_in(ledger);
            plan.waiting
        };
        let mut waiting: Vec<Waiting> = updates.filter_map(|update| take(&mut ledger, update)).collect();
        while let Some(index) = waiting.iter().position(|it| it.needs.iter().any(|&id| ledger.has(id))) {
            let update = waiting.remove(index).update;
            waiting.extend(take(&mut ledger, &update).filter(|rest| rest.update != update));
        }
        ledger
    }
}

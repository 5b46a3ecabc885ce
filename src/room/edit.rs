//! The one way in for an edit, whoever makes it: check, apply, broadcast, and stage for the next commit.
//! Nothing is broadcast or logged unless yrs has taken it.

use std::sync::Arc;

use bytes::Bytes;

use super::{
    guard::{self, Guard},
    locks::Room,
    parts::{document::Document, members::MemberId, presence::Holder, unsaved::Sequence},
    refusal::Refusal,
};
use crate::{
    cluster::Kind,
    crdt::{Checked, EarlyDeletions, UpdateError},
    history::{Credit, Move, Stamp, Way},
    model::{Caller, VersionReason},
    protocol::Reply,
    runtime::{block_if, metrics::METRICS},
    store::versions::NewVersion,
};

#[derive(Clone, Copy, Default)]
pub struct Source<'a> {
    /// From the credential, never from the update.
    pub credit: Credit,
    /// Which of its items are copies, if the server has drafted it and knows.
    pub moves: &'a [Move],
    /// Who has sent the update, unless the server has drafted it.
    pub caller: Option<Caller>,
    pub member: Option<MemberId>,
    /// What its sender is held to on a canvas.
    pub guard: Option<Guard>,
    /// Keep a version first, however little the edit deletes.
    pub is_restore: bool,
    /// It replaces content without saying what it had read, and so may remove typing that its caller never saw.
    pub is_blind: bool,
}

pub struct Accepted {
    /// Once this is saved, so is everything in the update that the room has kept.
    pub sequence: Sequence,
    /// Part of the update builds on updates that haven't arrived,
    pub has_gap: bool,
    /// and there was no room to keep that part.
    pub incomplete: bool,
    /// For the sender to keep: the room doesn't.
    pub early_deletions: EarlyDeletions,
    /// Whether any of it was new, and is on its way into the log.
    pub is_logged: bool,
    freed: Vec<Bytes>,
    /// The part of the update that was new, and has been applied.
    pub fresh: Option<Bytes>,
}

impl Accepted {
    /// What the document has gained: the new part of the update, and the parked ones that it has set free.
    pub fn brought(&self) -> Vec<Bytes> {
        self.fresh.iter().chain(&self.freed).cloned().collect()
    }
}

impl Room {
    /// The caller flushes. The saver commits what is staged here: see `tasks/saver.rs`.
    pub fn edit(self: &Arc<Self>, document: &mut Document, update: &[u8], source: Source) -> Result<Accepted, Refusal> {
        let checked = document.check(update, self.rooms.admission())?;
        if checked.is_new() {
            self.check_unsaved_limit()?;
            self.check_clients(&checked, source)?;
        }
        let (checked, correction) = guard::vet(document, checked, source)?;
        let before_freeing = guard::before_freeing(document, source)?;

        let reason = reason_for_version(document, &checked, source);
        let outcome = block_if(source.is_restore || document.is_slow(update, &checked), || {
            let version = match reason {
                Some(reason) => Some(NewVersion::new(self.id.id, reason, document.state_for_version()?)),
                None => None,
            };
            Ok((version, document.apply(checked)?))
        });
        let (version, applied) = outcome.map_err(|error| self.refuse_update(document, error, source.member))?;

        let mut state = self.state();
        state.broadcast_applied(&applied, source.member);
        if let Some(correction) = correction
            && let Some(sender) = source.member.and_then(|id| state.members.get(id))
        {
            sender.send(Reply::Update(&correction));
        }

        let stamp = Stamp { known: applied.known, moves: source.moves.to_vec(), ..Stamp::new(source.credit) };
        self.stage(&mut state, |unsaved| {
            if let Some(version) = version {
                unsaved.stage_version(version);
            }
            // What is set free was logged when it was parked. Other servers get it only now.
            for update in applied.fresh.iter().chain(&applied.parked) {
                unsaved.stage(update, &stamp);
            }
        });
        for update in applied.fresh.iter().chain(&applied.freed) {
            // The worker threads also pace themselves by this count: see `runtime/threads.rs`.
            METRICS.updates.inc();
            self.rooms.publish(self.id, Kind::Update, update);
        }
        let mut sequence = state.unsaved.staged();
        drop(state);
        if let Some(before) = before_freeing.filter(|_| !applied.freed.is_empty()) {
            sequence = self.correct_freed(document, &before, source)?;
        }
        Ok(Accepted {
            sequence,
            has_gap: applied.has_gap,
            incomplete: applied.is_incomplete,
            early_deletions: applied.early_deletions,
            is_logged: applied.fresh.is_some() || applied.parked.is_some(),
            fresh: applied.fresh,
            freed: applied.freed,
        })
    }

    /// Items under the Yjs id of someone else who is here would take the clocks of that person's next typing, which
    /// would then count as a repeat. An honest sender, who got them by another way, finds them here on its next try.
    fn check_clients(&self, checked: &Checked, source: Source) -> Result<(), Refusal> {
        let Some(sender) = source.caller.filter(|caller| !caller.is_service()) else { return Ok(()) };
        let mut state = self.state();
        for client in checked.clients() {
            let Some(Holder::Member(id)) = state.presence.owner_of(client) else { continue };
            let Some(permit) = state.members.get(id).map(|member| member.permit()) else { continue };
            let is_the_same =
                permit.caller() == sender || sender.author().is_some() && permit.caller().author() == sender.author();
            if permit.may_write() && !is_the_same {
                return Err(Refusal::ForeignItems);
            }
        }
        Ok(())
    }

    fn check_unsaved_limit(&self) -> Result<(), Refusal> {
        let limit = self.rooms.limits.max_unsaved_bytes;
        if METRICS.unsaved_bytes.get() as usize >= limit || self.state().unsaved.bytes() >= limit / 4 {
            return Err(Refusal::Overloaded("max-unsaved-bytes"));
        }
        Ok(())
    }

    /// Ends the room if the update has broken it. Its clients come back to one that is loaded afresh.
    pub fn refuse_update(
        self: &Arc<Self>,
        document: &mut Document,
        error: UpdateError,
        sender: Option<MemberId>,
    ) -> Refusal {
        let UpdateError::Broke(cause) = &error else { return error.into() };
        tracing::error!(room = %self.id, "reloading the room after a fault: {cause}");
        METRICS.room_faults.inc();
        if let Some(culprit) = document.replica.take_culprit() {
            self.rooms.quarantine.add(self.id, &culprit);
            self.end(Refusal::Reloading);
            return Refusal::Reloading;
        }
        let refusal = Refusal::from(error);
        if let Some(sender) = sender {
            // Unlike the others it must not come back, or it would send the same again.
            self.dismiss(&mut self.state(), sender, Some(&refusal));
        }
        self.end(Refusal::Reloading);
        refusal
    }
}

/// Why to keep the document as it is before this update, if at all.
fn reason_for_version(document: &mut Document, checked: &Checked, source: Source) -> Option<VersionReason> {
    if source.is_restore {
        return checked.is_new().then_some(VersionReason::Restore);
    }
    // Whoever has typed in a block may still be at it, and those keys go with the block.
    let takes_block = source.credit.way == Way::Write && checked.deletes_text_block();
    let may_lose_typing = (source.is_blind || takes_block) && document.has_no_version_of_deleted(checked);
    if may_lose_typing || checked.is_destructive() && document.allow_version() {
        return Some(VersionReason::Deletion);
    }
    None
}

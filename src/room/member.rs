//! One client's membership of one room, as its connection sees it. Dropping the handle leaves the room.
//! Every message is checked against the room's own list of members, so a revocation needs no help from the socket.

use std::{
    mem,
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use parking_lot::Mutex;
use uuid::Uuid;

use super::{
    content::Edit,
    edit::{Accepted, Source},
    guard::Guard,
    locks::Room,
    parts::{
        document::{Document, SMALL_BYTES},
        members::{Member, MemberId},
        peer::Peer,
        permit::Permit,
        presence::Holder,
    },
    refusal::Refusal,
    rooms::Rooms,
};
use crate::{
    auth::Identity,
    cluster::Kind,
    content::shapes::{self, Shapes},
    crdt::{EarlyDeletions, Roots},
    history::{Credit, Way},
    model::{Rights, RoomId},
    protocol::{Reply, awareness, cursors},
    runtime::block_if,
};

const MAX_COPIED_ECHO_BYTES: usize = 1024;

pub struct MemberHandle {
    room: Arc<Room>,
    id: MemberId,
    /// The Yjs id in the client's first awareness message, which is about itself. It is only a claim.
    client_id: OnceLock<u64>,
    /// They end with the connection, since a client sends all its deletions again whenever it syncs.
    early_deletions: Mutex<EarlyDeletions>,
    roots: Mutex<Roots>,
}

impl Rooms {
    pub async fn join(
        self: &Arc<Self>,
        identity: Identity,
        id: RoomId,
        peer: Arc<dyn Peer>,
    ) -> Result<MemberHandle, Refusal> {
        let (mut permit, mut checked_at) = self.check_access(identity, id, false).await?;
        let room = self.find_or_add(id);
        room.load().await?;
        // Loading can be slow, and the whole document is about to be sent.
        if self.access_changes.epoch() != checked_at {
            (permit, checked_at) = self.check_access(identity, id, false).await?;
        }
        let member = {
            let mut state = room.state();
            state.check_open()?;
            room.check_schema_version(&state, &*peer)?;
            state.schedule.set_deserted(false);
            MemberHandle {
                room: Arc::clone(&room),
                id: state.members.add(peer, permit),
                client_id: OnceLock::new(),
                early_deletions: Mutex::default(),
                roots: Mutex::new(Roots::Nodes),
            }
        };
        self.confirm_access(id, checked_at);
        member.send_presence();
        Ok(member)
    }
}

impl MemberHandle {
    /// Runs `work` unless the room has dropped this member, which has then been told why.
    fn with_member<T>(&self, work: impl FnOnce(&mut Member) -> T) -> Option<T> {
        self.room.state().members.get(self.id).map(work)
    }

    fn permit(&self) -> Option<Permit> {
        self.with_member(|member| member.permit())
    }

    pub fn is_in_room(&self) -> bool {
        self.permit().is_some()
    }

    pub fn may_write(&self) -> bool {
        self.permit().is_some_and(|permit| permit.may_write())
    }

    /// Stateless messages are the app's own, so the server can't hold them to a contributor's rights.
    pub fn may_broadcast(&self) -> bool {
        self.permit().is_some_and(|permit| matches!(permit.rights(), Rights::Canvas | Rights::Everything))
    }

    pub fn room_id(&self) -> RoomId {
        self.room.id
    }

    pub fn author(&self) -> Option<Uuid> {
        self.permit()?.caller().author()
    }

    /// Whether a message of this length that needs the document could take long, or have to wait for it.
    pub fn may_be_slow(&self, message_bytes: usize) -> bool {
        message_bytes > SMALL_BYTES || self.room.try_document().is_none_or(|document| document.is_large())
    }

    pub fn dismiss(&self, refusal: &Refusal) {
        self.room.dismiss(&mut self.room.state(), self.id, Some(refusal));
    }

    /// Goes on under a new token from the client.
    pub async fn refresh(&self, identity: Identity) -> Result<(), Refusal> {
        self.replace_permit(identity, true).await
    }

    /// Goes on under what the app says of the same token now.
    pub async fn renew(&self, identity: Identity) -> Result<(), Refusal> {
        self.replace_permit(identity, false).await
    }

    async fn replace_permit(&self, identity: Identity, is_from_client: bool) -> Result<(), Refusal> {
        let (rooms, id) = (&self.room.rooms, self.room.id);
        let (mut permit, checked_at) = rooms.check_access(identity, id, true).await?;
        if is_from_client {
            permit.mark_refreshed();
        }
        let before = self.with_member(|member| member.replace_permit(permit));
        rooms.confirm_access(id, checked_at);
        if before.is_some_and(|before| before.may_write() != permit.may_write()) {
            // At once, since the socket's task may be handling this member's edits meanwhile.
            self.dismiss(&Refusal::ScopeChanged);
            return Err(Refusal::ScopeChanged);
        }
        Ok(())
    }

    /// Answers a Step1 with what the client lacks, and asks for what it has.
    pub async fn sync(&self, state_vector: &[u8]) -> Result<(), Refusal> {
        let mut document = self.room.document().await?;
        let pieces = document.answer(state_vector);
        let pieces = pieces.map_err(|error| self.room.refuse_update(&mut document, error, None))?;
        let own = document.state_vector();
        self.with_member(|member| member.answer_step1(&own, &pieces));
        Ok(())
    }

    /// Takes an Update, or a Step2 if `is_step2`.
    pub async fn update(&self, update: &[u8], is_step2: bool) -> Result<(), Refusal> {
        let mut document = self.room.document().await?;
        let Some(permit) = self.permit() else { return Ok(()) };
        if !permit.may_write() {
            let admission = self.room.rooms.admission();
            let has_nothing_new = is_step2 && document.check(update, admission).is_ok_and(|checked| !checked.is_new());
            self.with_member(|member| member.drop_edit(has_nothing_new));
            return Ok(());
        }

        let source = Source {
            credit: Credit::new(permit.caller().into(), if is_step2 { Way::Sync } else { Way::Typing }),
            caller: Some(permit.caller()),
            member: Some(self.id),
            guard: Guard::of(permit.caller(), permit.rights()),
            ..Source::default()
        };
        let mut accepted = self.room.edit(&mut document, update, source)?;
        let is_whole = !accepted.incomplete && accepted.early_deletions.is_empty();
        self.apply_early_deletions(&mut document, &mut accepted, source)?;
        // A Step2 is all that the client has, so asking again would bring no more.
        let ask_again = (accepted.has_gap && !is_step2).then(|| document.state_vector());
        let earlier_edits = if is_step2 { self.earlier_edits(&document) } else { None };

        let mut state = self.room.state();
        let saved = state.unsaved.saved();
        let Some(member) = state.members.get(self.id) else { return Ok(()) };
        if let Some(echo) = earlier_edits {
            member.add_echo(accepted.sequence, echo);
        }
        if let Some(state_vector) = ask_again {
            member.report_gap(&state_vector);
        }
        let sequence = accepted.sequence;
        if is_step2 {
            member.accept_step2(sequence, accepted.fresh, !accepted.incomplete);
        } else {
            let echo = if member.wants_echoes() { echo_of(update, accepted.fresh, is_whole) } else { None };
            member.accept_update(sequence, echo);
        }
        // An update that adds nothing may be saved already.
        member.acknowledge(saved);
        Ok(())
    }

    /// A client that comes back may still wait for echoes that were lost with its last connection. Only those of
    /// Yjs 14 wait for any, and they are known by an id of more than 32 bits in their awareness state.
    fn earlier_edits(&self, document: &Document) -> Option<Bytes> {
        let client = *self.client_id.get()?;
        if client <= u32::MAX.into() || !self.with_member(|member| member.wants_echoes())? {
            return None;
        }
        block_if(document.is_large(), || document.replica.written_by(client)).ok()?
    }

    /// Sends a status of @y-sweet/client back once all that came before it is saved.
    pub fn status(&self, status: &[u8]) {
        let mut state = self.room.state();
        let saved = state.unsaved.saved();
        if let Some(member) = state.members.get(self.id) {
            member.answer_status(Bytes::copy_from_slice(status), saved);
        }
    }

    /// Applies those that have waited for the items of this edit, and keeps the edit's own.
    fn apply_early_deletions(
        &self,
        document: &mut Document,
        accepted: &mut Accepted,
        source: Source,
    ) -> Result<(), Refusal> {
        let mut waiting = self.early_deletions.lock();
        // The edit's own may be of items that were parked, and that it has just set free.
        let mut own = mem::take(&mut accepted.early_deletions);
        for deletions in [&mut *waiting, &mut own] {
            if !deletions.is_empty() {
                let due = deletions.take_for(&accepted.brought());
                accepted.sequence = self.room.edit(document, &due.to_update(), source)?.sequence;
            }
        }
        waiting.add(own);
        Ok(())
    }

    /// What the document holds, or held when it was last free to be asked.
    fn roots(&self) -> Roots {
        let mut known = self.roots.lock();
        if let Some(document) = self.room.try_document() {
            *known = document.replica.roots();
        }
        *known
    }

    /// Makes an edit for a client that has no document of its own.
    pub async fn edit(&self, edit: Edit) -> Result<(), Refusal> {
        let mut document = self.room.document().await?;
        let permit = self.permit().filter(Permit::may_write).ok_or(Refusal::ReadOnly)?;
        let source = Source {
            credit: Credit::new(permit.caller().into(), Way::Shapes),
            guard: Guard::of(permit.caller(), permit.rights()),
            ..Source::default()
        };
        block_if(document.is_large(), || {
            let update = edit.into_update(&mut document.replica, &self.room.layout())?;
            self.room.edit(&mut document, &update, source)?;
            Ok(())
        })
    }

    pub async fn shapes(&self) -> Result<Shapes, Refusal> {
        let document = self.room.document().await?;
        Ok(block_if(document.is_large(), || document.replica.read(|txn| shapes::read(txn)))?)
    }

    pub fn awareness(&self, body: &[u8]) -> Result<(), Refusal> {
        self.client_id.get_or_init(|| first_client(body).unwrap_or(0));
        let (rooms, state) = (&self.room.rooms, &mut *self.room.state());
        let Some(member) = state.members.get(self.id) else { return Ok(()) };
        let permit = member.permit();
        let mend = |state: &str| cursors::mend(state, permit.may_write(), &|| self.roots());
        let is_first = member.note_awareness();
        if is_first && state.presence.notice_return(self.id, permit.caller(), body) {
            rooms.publish(self.room.id, Kind::Hello, &[]);
        }
        let taken = state.presence.take(Holder::Member(self.id), Some(permit.caller()), body, &rooms.limits, mend)?;
        if is_first {
            // The others may remember this client from before the room was loaded.
            state.presence.want_renewal(|holder| holder == Holder::Member(self.id));
        }
        if let Some(body) = taken.for_sender {
            member.send(Reply::RenewalWanted(&body));
        }
        if let Some(body) = taken.for_room {
            state.members.broadcast(Reply::Awareness(&body), Some(self.id));
            rooms.publish(self.room.id, Kind::Awareness, &body);
        }
        Ok(())
    }

    pub fn renew_presence(&self) {
        self.room.state().presence.renew(Holder::Member(self.id));
    }

    /// The client has taken the place of one on the same socket that left with our Step1 on its way.
    pub fn note_replacing_another(&self) {
        if let Some(member) = self.room.state().members.get(self.id) {
            member.note_replacing_another();
        }
    }

    /// Sends the states of all who are present.
    pub fn send_presence(&self) {
        let mut state = self.room.state();
        let Some(body) = awareness::encode(&state.presence.entries(|_| true)) else { return };
        if let Some(member) = state.members.get(self.id) {
            member.send(Reply::Awareness(&body));
        }
    }

    /// Relays a stateless message to the others. Below `editor` it is dropped.
    pub fn stateless(&self, text: &str) -> Result<(), Refusal> {
        self.room.rooms.check_stateless_limit(text)?;
        if self.may_broadcast() {
            let body = Bytes::copy_from_slice(text.as_bytes());
            self.room.state().members.broadcast(Reply::Stateless(&body), Some(self.id));
            self.room.rooms.publish(self.room.id, Kind::Stateless, &body);
        }
        Ok(())
    }

    /// Writes to the others what this member's messages have queued for them.
    pub fn flush(&self) {
        self.room.flush(&mut self.room.state());
    }
}

fn first_client(awareness_body: &[u8]) -> Option<u64> {
    Some(awareness::decode(awareness_body).ok()?.first()?.client)
}

/// A client waits to see all that it sent, and a deletion may have been made here already.
fn echo_of(update: &[u8], fresh: Option<Bytes>, is_whole: bool) -> Option<Bytes> {
    if fresh.as_deref() == Some(update) || !is_whole || update.len() > MAX_COPIED_ECHO_BYTES {
        return fresh;
    }
    Some(Bytes::copy_from_slice(update))
}

impl Drop for MemberHandle {
    fn drop(&mut self) {
        let mut state = self.room.state();
        self.room.dismiss(&mut state, self.id, None);
        self.room.flush(&mut state);
    }
}

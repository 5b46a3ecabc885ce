//! Who is connected to a room, and the sending of messages to them.

use std::{mem, sync::Arc, time::Instant};

use bytes::Bytes;
use chrono::{DateTime, Utc};

use super::{
    acknowledgements::Acknowledgements,
    echoes::Echoes,
    pacing::{Pacing, Step, Urgency},
    peer::Peer,
    permit::Permit,
    unsaved::Sequence,
};
use crate::{
    protocol::{Reply, awareness},
    room::refusal::Refusal,
};

pub type MemberId = u64;

pub struct Member {
    id: MemberId,
    peer: Arc<dyn Peer>,
    permit: Permit,
    acknowledgements: Acknowledgements,
    has_sent_awareness: bool,
    echoes: Echoes,
}

impl Member {
    pub fn id(&self) -> MemberId {
        self.id
    }

    pub fn peer(&self) -> &dyn Peer {
        &*self.peer
    }

    pub fn permit(&self) -> Permit {
        self.permit
    }

    /// Gives the permit that it had.
    pub fn replace_permit(&mut self, permit: Permit) -> Permit {
        mem::replace(&mut self.permit, permit)
    }

    /// Notes an awareness message, and says whether it is the member's first.
    pub fn note_awareness(&mut self) -> bool {
        !mem::replace(&mut self.has_sent_awareness, true)
    }

    pub fn send(&self, reply: Reply<'_>) {
        self.peer.send(reply);
    }

    pub fn send_now(&self, reply: Reply<'_>) {
        self.peer.send(reply);
        self.peer.flush();
    }

    /// Sends what the client lacks, and asks for what it has.
    pub fn answer_step1(&mut self, state_vector: &Bytes, pieces: &[Bytes]) {
        self.peer.send(Reply::Step1(state_vector));
        for (index, piece) in pieces.iter().enumerate() {
            // A client takes a Step2 to mean that it has everything.
            let is_last = index + 1 == pieces.len();
            self.peer.send(if is_last { Reply::Step2(piece) } else { Reply::Update(piece) });
        }
        self.acknowledgements.on_step1();
        self.echoes.await_step2();
    }

    pub fn note_replacing_another(&mut self) {
        self.acknowledgements.on_replacing_another();
    }

    /// Asks for the updates that the client's last one builds on.
    pub fn report_gap(&mut self, state_vector: &Bytes) {
        self.echoes.await_step2();
        if self.acknowledgements.on_gap() {
            self.peer.send(Reply::Step1(state_vector));
        }
    }

    pub fn wants_echoes(&self) -> bool {
        self.echoes.wants_updates()
    }

    pub fn accept_update(&mut self, sequence: Sequence, echo: Option<Bytes>) {
        self.acknowledgements.on_update(sequence);
        self.echoes.on_update(sequence, echo);
    }

    /// `is_whole` unless the room had to leave out a part.
    pub fn accept_step2(&mut self, sequence: Sequence, echo: Option<Bytes>, is_whole: bool) {
        self.acknowledgements.on_step2(sequence);
        self.echoes.on_update(sequence, echo);
        self.echoes.on_step2();
        if !is_whole {
            self.echoes.on_dropped_edit();
        }
    }

    pub fn add_echo(&mut self, sequence: Sequence, echo: Bytes) {
        self.echoes.on_update(sequence, Some(echo));
    }

    /// For a member that may not write. A Step2 with nothing new loses nothing.
    pub fn drop_edit(&mut self, is_empty_step2: bool) {
        self.peer.send(Reply::Acknowledged(is_empty_step2));
        if is_empty_step2 {
            self.echoes.on_step2();
            self.send_statuses(0);
        } else {
            self.echoes.on_dropped_edit();
        }
    }

    /// A status is also the client's heartbeat, so one that has to wait gets a sign of life meanwhile.
    pub fn answer_status(&mut self, status: Bytes, saved: Sequence) {
        self.echoes.on_status(status);
        if !self.send_statuses(saved) {
            self.peer.send(Reply::Awareness(&awareness::NOBODY));
        }
    }

    /// Queues the acknowledgements that are due, and says whether there were any.
    pub fn acknowledge(&mut self, saved: Sequence) -> bool {
        let due = self.acknowledgements.take_due(saved);
        for _ in 0..due {
            self.peer.send(Reply::Acknowledged(true));
        }
        self.send_statuses(saved) || due > 0
    }

    fn send_statuses(&mut self, saved: Sequence) -> bool {
        let mut sent = false;
        while let Some(status) = self.echoes.take_status(saved) {
            self.peer.send(Reply::Status(&status));
            sent = true;
        }
        sent
    }

    fn send_echoes(&mut self, saved: Sequence) -> bool {
        let mut sent = false;
        while let Some(update) = self.echoes.take_update(saved) {
            self.peer.send(Reply::Update(&update));
            sent = true;
        }
        sent
    }
}

#[derive(Default)]
pub struct Members {
    /// In order of id.
    list: Vec<Member>,
    last_id: MemberId,
    /// All edits up to this are committed.
    saved: Sequence,
    pacing: Pacing,
}

impl Members {
    pub fn add(&mut self, peer: Arc<dyn Peer>, permit: Permit) -> MemberId {
        peer.send(Reply::Admitted { may_write: permit.may_write() });
        let acknowledgements = Acknowledgements::new(peer.wants_acknowledgements());
        let echoes = Echoes::new(peer.wants_echoes());
        self.last_id += 1;
        self.list.push(Member { id: self.last_id, peer, permit, acknowledgements, has_sent_awareness: false, echoes });
        self.last_id
    }

    /// Removes a member, and tells it why if it didn't leave by itself. False if it had gone already.
    pub fn remove(&mut self, id: MemberId, refusal: Option<&Refusal>) -> bool {
        let Some(index) = self.position(id) else { return false };
        let member = self.list.remove(index);
        if let Some(refusal) = refusal {
            member.peer.refuse(refusal);
        }
        true
    }

    fn position(&self, id: MemberId) -> Option<usize> {
        self.list.binary_search_by_key(&id, |member| member.id).ok()
    }

    pub fn get(&mut self, id: MemberId) -> Option<&mut Member> {
        self.position(id).map(|index| &mut self.list[index])
    }

    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.list.iter()
    }

    pub fn newest(&self) -> Option<MemberId> {
        self.list.last().map(|member| member.id)
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Queues a message for everyone but its sender. A flush must follow.
    pub fn broadcast(&mut self, reply: Reply<'_>, sender: Option<MemberId>) {
        for member in &mut self.list {
            if Some(member.id) != sender {
                member.send_echoes(self.saved);
                member.peer.send(reply);
            }
        }
        self.pacing.queued(if matches!(reply, Reply::Awareness(_)) { Urgency::Cursor } else { Urgency::Edit });
    }

    /// Writes what has been broadcast. A room that is both large and busy gives instead the time at which the caller
    /// must call [`Self::flush_deferred`].
    #[must_use]
    pub fn flush(&mut self) -> Option<Instant> {
        match self.pacing.next(self.list.len(), Instant::now) {
            Step::Write => self.flush_all(),
            Step::WaitUntil(due) => return Some(due),
            Step::Nothing => {}
        }
        None
    }

    pub fn flush_deferred(&mut self, due: Instant) {
        if self.pacing.is_still_due(due, Instant::now()) {
            self.flush_all();
        }
    }

    fn flush_all(&self) {
        for member in &self.list {
            member.peer.flush();
        }
    }

    /// Tells each member which of its edits are among those committed up to `saved`.
    pub fn acknowledge(&mut self, saved: Sequence) {
        self.saved = saved;
        for member in &mut self.list {
            if member.acknowledge(saved) {
                member.peer.flush();
            }
        }
        if self.list.len() == 1 {
            self.flush_echoes();
        }
    }

    /// Most clients have no use for their echoes, and can't be told from those that have. So in company an echo costs
    /// no write of its own: it leaves with the next broadcast, or else when the timer calls this.
    pub fn flush_echoes(&mut self) {
        for member in &mut self.list {
            if member.send_echoes(self.saved) {
                member.peer.flush();
            }
        }
    }

    /// Asks for the tokens that will soon run out, and gives the members whose tokens or links have.
    pub fn check_expiry(&mut self, now: DateTime<Utc>) -> Vec<(MemberId, Refusal)> {
        let mut expired = Vec::new();
        for member in &mut self.list {
            if let Some(refusal) = member.permit.expiry(now) {
                expired.push((member.id, refusal));
            } else if member.permit.take_token_request(now) {
                member.peer.send(Reply::TokenWanted);
                member.peer.flush();
            }
        }
        expired
    }
}

#[cfg(test)]
mod tests {
    use parking_lot::Mutex;

    use super::*;
    use crate::model::{Caller, Rights};

    static BODY: Bytes = Bytes::from_static(b"x");

    #[derive(Default)]
    struct Recorder(Mutex<Vec<&'static str>>);

    impl Peer for Recorder {
        fn send(&self, reply: Reply<'_>) {
            match reply {
                Reply::Update(_) => self.0.lock().push("update"),
                Reply::Acknowledged(true) => self.0.lock().push("saved"),
                _ => {}
            }
        }

        fn flush(&self) {
            self.0.lock().push("flush");
        }

        fn refuse(&self, refusal: &Refusal) {
            self.0.lock().push(refusal.code());
        }

        fn wants_acknowledgements(&self) -> bool {
            true
        }

        fn wants_echoes(&self) -> bool {
            false
        }
    }

    fn join(members: &mut Members) -> (MemberId, Arc<Recorder>) {
        let peer = Arc::new(Recorder::default());
        (members.add(peer.clone(), Permit::new(Caller::Service, Rights::Everything, false)), peer)
    }

    #[test]
    fn edit_goes_to_the_others_and_its_acknowledgement_to_the_sender() {
        let mut members = Members::default();
        let ((id, sender), (_, other)) = (join(&mut members), join(&mut members));
        members.broadcast(Reply::Update(&BODY), Some(id));
        members.get(id).unwrap().accept_update(1, None);
        members.acknowledge(1);
        assert_eq!(*sender.0.lock(), ["saved", "flush"]);
        assert_eq!(*other.0.lock(), ["update"]);
    }

    #[test]
    fn removed_member_is_told_once_and_gets_nothing_more() {
        let mut members = Members::default();
        let (id, peer) = join(&mut members);
        assert!(members.remove(id, Some(&Refusal::Deleted)));
        assert!(!members.remove(id, Some(&Refusal::Deleted)));
        members.broadcast(Reply::Update(&BODY), None);
        assert_eq!(*peer.0.lock(), ["document-deleted"]);
    }
}

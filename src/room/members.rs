//! Who is connected to a room: fanning messages out to them, and the acknowledgements that they are owed.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{Live, Refusal, Room, access::Pass, journal::Ticket, presence::Holder};
use crate::{cluster::Kind, protocol::Reply};

/// From this many members on, writes to their sockets are what a room costs, and a busy room batches them.
const CROWD: usize = 12;
const CROWD_TICK: Duration = Duration::from_millis(40);

/// One client's end of one room. No method waits, or calls back into the room.
pub trait Peer: Send + Sync {
    /// Queues a message.
    fn send(&self, reply: Reply<'_>);
    /// Writes what is queued.
    fn flush(&self);
    /// The room has dropped this peer.
    fn refuse(&self, refusal: &Refusal);
    fn wants_acknowledgements(&self) -> bool;
}

pub type MemberId = u64;

pub struct Member {
    pub id: MemberId,
    pub peer: Arc<dyn Peer>,
    pub pass: Pass,
    pub debts: Debts,
}

/// The acknowledgements that a client waits for. They carry no id, so they go out in order and one for one.
#[derive(Default)]
pub struct Debts {
    /// How many are due once each ticket is saved.
    owed: VecDeque<(Ticket, u32)>,
    /// Set until a Step2 brings what the client has and we lack: its counter must not reach zero before that.
    pub held: bool,
    /// Step2s to come because the client sent Step1. Its counter expects an acknowledgement for those,
    pub counted_steps: u32,
    /// and none for the one that we asked for on seeing a gap.
    pub resyncing: bool,
}

impl Debts {
    pub fn owe(&mut self, ticket: Ticket) {
        match self.owed.back_mut() {
            Some((last, count)) if self.held || *last == ticket => (*last, *count) = (ticket, count.saturating_add(1)),
            _ => self.owed.push_back((ticket, 1)),
        }
    }

    /// Makes all that was held due with `ticket`.
    pub fn release(&mut self, ticket: Ticket) {
        if std::mem::take(&mut self.held) {
            self.owed.iter_mut().for_each(|(due, _)| *due = ticket);
        }
    }
}

impl Member {
    /// Queues the acknowledgements that are due, and says whether there were any.
    pub fn pay(&mut self, saved: Ticket) -> bool {
        let (held, mut paid) = (self.debts.held, false);
        while let Some((_, count)) = self.debts.owed.pop_front_if(|(ticket, _)| !held && *ticket <= saved) {
            (0..count).for_each(|_| self.peer.send(Reply::Acknowledged(true)));
            paid = true;
        }
        paid
    }
}

#[derive(Default)]
pub struct Members {
    /// In order of id.
    list: Vec<Member>,
    last_id: MemberId,
    unflushed: bool,
    last_flush: Option<Instant>,
    tick_pending: bool,
}

impl Members {
    pub fn add(&mut self, peer: Arc<dyn Peer>, pass: Pass) -> MemberId {
        self.last_id += 1;
        self.list.push(Member { id: self.last_id, peer, pass, debts: Debts::default() });
        self.last_id
    }

    fn position(&self, id: MemberId) -> Option<usize> {
        self.list.binary_search_by_key(&id, |member| member.id).ok()
    }

    pub fn get(&mut self, id: MemberId) -> Option<&mut Member> {
        self.position(id).map(|index| &mut self.list[index])
    }

    pub fn iter(&mut self) -> impl Iterator<Item = &mut Member> {
        self.list.iter_mut()
    }

    pub fn ids(&self) -> Vec<MemberId> {
        self.list.iter().rev().map(|member| member.id).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Queues a message for everyone but its sender. [`Room::flush`] must follow.
    pub fn broadcast(&mut self, reply: Reply<'_>, sender: Option<MemberId>) {
        self.list.iter().filter(|member| Some(member.id) != sender).for_each(|member| member.peer.send(reply));
        self.unflushed = true;
    }
}

impl Room {
    /// Writes what has been broadcast: at once, unless the room is both large and busy.
    pub(super) fn flush(self: &Arc<Self>, live: &mut Live) {
        let members = &mut live.members;
        if !members.unflushed || members.tick_pending {
            return;
        }
        if members.list.len() >= CROWD {
            let now = Instant::now();
            if let Some(due) = members.last_flush.map(|last| last + CROWD_TICK).filter(|&due| due > now) {
                members.tick_pending = true;
                let room = self.clone();
                tokio::spawn(async move {
                    tokio::time::sleep_until(due.into()).await;
                    let mut live = room.live.lock();
                    live.members.tick_pending = false;
                    room.flush(&mut live);
                });
                return;
            }
            members.last_flush = Some(now);
        }
        members.unflushed = false;
        members.list.iter().for_each(|member| member.peer.flush());
    }

    /// Removes a member, with its cursors. From here on it gets nothing and can change nothing.
    pub(super) fn dismiss(self: &Arc<Self>, live: &mut Live, id: MemberId, refusal: Option<&Refusal>) {
        let Some(index) = live.members.position(id) else { return };
        let member = live.members.list.remove(index);
        refusal.into_iter().for_each(|refusal| member.peer.refuse(refusal));
        if let Some(gone) = live.presence.remove(|holder, _| holder == Holder::Member(id)) {
            live.members.broadcast(Reply::Awareness(&gone), None);
            self.rooms.publish(self.id, Kind::Awareness, &gone);
            self.flush(live);
        }
        live.last_used = Instant::now();
        live.schedule.deserted = live.members.is_empty();
    }
}

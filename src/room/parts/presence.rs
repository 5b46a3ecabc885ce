//! A room's awareness states. Each belongs to the connection that first sent it; stock clients echo the states
//! of others, so what comes from anyone else is dropped without complaint.
//!
//! A client that loses its connection drops the others' states, but remembers their clocks and ignores a state until
//! its clock has risen. Only the holder may raise a clock, so after such a return the holders are asked to renew.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use bytes::Bytes;
use serde::de::IgnoredAny;

use super::members::MemberId;
use crate::{
    model::Caller,
    protocol::awareness::{self, Entry},
    room::refusal::Refusal,
    runtime::limits::Limits,
};

/// Clients renew their state twice in this time, and drop those of others after it.
const LIFETIME: Duration = Duration::from_secs(30);

/// A newcomer is sent all states at once, so together they may take this many times the limit for one.
const FULL_STATES_PER_ROOM: usize = 128;
const SMALL_STATE_BYTES: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holder {
    Member(MemberId),
    Node(u64),
    /// This server, for the agent with this client id.
    Agent(u64),
}

struct Slot {
    holder: Holder,
    /// Unknown for a client of another server.
    caller: Option<Caller>,
    /// A stock client sends its own state first. Later ones may be those of other tabs, which it passes on.
    is_holders_own: bool,
    clock: u64,
    /// `None` after the client has left. The slot lingers, so that a late echo can't bring it back.
    state: Option<Box<str>>,
    /// What the client itself has, if that isn't `state`.
    unmended: Option<Box<str>>,
    renewed: Instant,
    needs_renewal: bool,
    /// A member that has introduced itself under this id while the slot was taken: probably the same client again.
    successor: Option<Successor>,
}

#[derive(Clone, Copy)]
struct Successor {
    member: MemberId,
    may_take_over: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Renewal {
    /// Makes this member's client raise its clock and announce itself.
    Ask(MemberId, Bytes),
    /// The state of a connection that is probably dead, at a higher clock, for everyone but its successor.
    Repeat { body: Bytes, successor: MemberId },
}

impl Slot {
    fn take_renewal(&mut self, client: u64) -> Option<Renewal> {
        let encode = |clock, state| awareness::encode(&[Entry { client, clock, state }]);
        let needs_renewal = std::mem::take(&mut self.needs_renewal);
        let Some(state) = self.state.as_deref() else {
            return Some(Renewal::Ask(self.successor.take()?.member, encode(self.clock, None)?));
        };
        if !needs_renewal {
            return None;
        }
        let next = self.clock.saturating_add(1);
        let member = match (self.successor, self.holder) {
            (Some(Successor { member, may_take_over: true }), _) | (None, Holder::Member(member)) => member,
            (Some(Successor { member, .. }), Holder::Member(_)) => {
                self.clock = next;
                return Some(Renewal::Repeat { body: encode(next, Some(state))?, successor: member });
            }
            (_, Holder::Node(_) | Holder::Agent(_)) => return None,
        };
        // A client takes its own state at the next clock only if it hasn't changed that since, so nothing is undone.
        Some(Renewal::Ask(member, encode(next, Some(self.unmended.as_deref().unwrap_or(state)))?))
    }

    fn yields_to(&self, holder: Holder, caller: Option<Caller>) -> bool {
        match (caller, self.caller) {
            _ if holder == self.holder => true,
            // The other server has applied these rules.
            (None, _) => true,
            // A reconnecting user. Many people share a link, so its holders wait until the old connection is gone.
            (Some(new), Some(old)) if new.author().is_some() => new.author() == old.author(),
            (Some(new), old) => self.state.is_none() && old.is_none_or(|old| old == new),
        }
    }
}

#[derive(Default)]
pub struct Presence {
    slots: HashMap<u64, Slot>,
}

/// Awareness bodies to send after a message.
pub struct Taken {
    pub for_room: Option<Bytes>,
    /// Tells a client that has come back that others saw it leave. It answers with a higher clock, and so reappears.
    pub for_sender: Option<Bytes>,
}

/// What becomes of one entry of a message.
enum Verdict {
    Drop,
    /// The client has come back at a clock at which the others saw it leave.
    SeenToLeave {
        clock: u64,
    },
    /// The sender changes or removes a state of its own.
    Renew,
    /// The sender takes a client id that is free, or that yields to it.
    Claim,
}

fn invalid(cause: impl std::fmt::Display) -> Refusal {
    Refusal::InvalidMessage(format!("awareness: {cause}"))
}

impl Presence {
    /// Takes the body of an awareness message. `caller` is `None` if another server has sent it.
    /// `mend` may give a state to keep in place of one that was sent.
    pub fn take(
        &mut self,
        holder: Holder,
        caller: Option<Caller>,
        body: &[u8],
        limits: &Limits,
        mend: impl Fn(&str) -> Option<String>,
    ) -> Result<Taken, Refusal> {
        let mut entries = awareness::decode(body).map_err(invalid)?;
        let (mut left, mut claims) = (Vec::new(), 0);
        entries.retain(|entry| match self.judge(entry, holder, caller) {
            Verdict::Drop => false,
            Verdict::SeenToLeave { clock } => {
                left.push(Entry { client: entry.client, clock, state: None });
                false
            }
            Verdict::Renew => true,
            Verdict::Claim => {
                claims += 1;
                true
            }
        });
        if caller.is_some() {
            self.check_space(holder, &entries, claims, limits)?;
        }
        for state in entries.iter().filter_map(|entry| entry.state) {
            if state.len() > limits.max_awareness_bytes {
                return Err(Refusal::OverLimit("max-awareness-bytes", limits.max_awareness_bytes));
            }
            // Every other client would throw on it.
            serde_json::from_str::<IgnoredAny>(state).map_err(|_| invalid("a state is not JSON"))?;
        }
        if entries.len() > 1 {
            entries.sort_by_key(|entry| (entry.client, std::cmp::Reverse(entry.clock)));
            entries.dedup_by_key(|entry| entry.client);
        }
        let mended: Vec<Option<String>> = entries.iter().map(|entry| entry.state.and_then(&mend)).collect();
        let renewed = Instant::now();
        let is_first = claims == 1 && entries.len() == 1 && self.slots.values().all(|slot| slot.holder != holder);
        for (entry, mended) in entries.iter_mut().zip(&mended) {
            let unmended = mended.as_ref().and(entry.state).map(Box::from);
            entry.state = mended.as_deref().or(entry.state);
            let (clock, state) = (entry.clock, entry.state.map(Box::from));
            let was_own =
                self.slots.get(&entry.client).is_some_and(|slot| slot.holder == holder && slot.is_holders_own);
            let is_holders_own = is_first || was_own;
            let slot = Slot {
                holder,
                caller,
                is_holders_own,
                clock,
                state,
                unmended,
                renewed,
                needs_renewal: false,
                successor: None,
            };
            self.slots.insert(entry.client, slot);
        }
        Ok(Taken { for_room: awareness::encode(&entries), for_sender: awareness::encode(&left) })
    }

    fn judge(&self, entry: &Entry<'_>, holder: Holder, caller: Option<Caller>) -> Verdict {
        let Some(slot) = self.slots.get(&entry.client) else {
            return if entry.state.is_some() && entry.clock > 0 { Verdict::Claim } else { Verdict::Drop };
        };
        if entry.state.is_none() {
            let leaves = slot.holder == holder && slot.state.is_some() && entry.clock >= slot.clock;
            return if leaves { Verdict::Renew } else { Verdict::Drop };
        }
        if !slot.yields_to(holder, caller) {
            return Verdict::Drop;
        }
        if entry.clock <= slot.clock {
            return if slot.state.is_none() { Verdict::SeenToLeave { clock: slot.clock } } else { Verdict::Drop };
        }
        if slot.holder == holder { Verdict::Renew } else { Verdict::Claim }
    }

    /// Whether `holder` may set `entries`, of which `claims` are not its own yet.
    fn check_space(
        &self,
        holder: Holder,
        entries: &[Entry<'_>],
        claims: usize,
        limits: &Limits,
    ) -> Result<(), Refusal> {
        let held = || self.slots.values().filter(|slot| slot.holder == holder).count();
        if claims > 0 && claims + held() > limits.max_awareness_entries {
            return Err(Refusal::OverLimit("max-awareness-entries", limits.max_awareness_entries));
        }
        // One small state is always let in, so that nobody can crowd others out of a room.
        let mut bytes: usize = entries.iter().filter_map(|entry| entry.state).map(str::len).sum();
        if bytes <= SMALL_STATE_BYTES && (claims == 0 || held() == 0) {
            return Ok(());
        }
        for (client, slot) in &self.slots {
            if entries.iter().all(|entry| entry.client != *client) {
                bytes += slot.state.as_deref().map_or(0, str::len);
            }
        }
        let limit = limits.max_awareness_bytes.saturating_mul(FULL_STATES_PER_ROOM);
        if bytes > limit {
            return Err(Refusal::OverLimit("max-awareness-bytes, for the whole room", limit));
        }
        Ok(())
    }

    /// For a client that doesn't renew its states itself.
    pub fn renew(&mut self, holder: Holder) {
        for slot in self.slots.values_mut().filter(|slot| slot.holder == holder && slot.state.is_some()) {
            slot.renewed = Instant::now();
        }
    }

    /// Looks at a member's first message. If its client has been here before, everyone is to renew, and this is true.
    pub fn notice_return(&mut self, member: MemberId, caller: Caller, body: &[u8]) -> bool {
        let Ok(entries) = awareness::decode(body) else { return false };
        let Some(slot) = entries.first().and_then(|entry| self.slots.get_mut(&entry.client)) else { return false };
        if slot.state.is_some() {
            let may_take_over = slot.yields_to(Holder::Member(member), Some(caller));
            slot.successor = Some(Successor { member, may_take_over });
        }
        self.want_renewal(|_| true);
        true
    }

    pub fn want_renewal(&mut self, matches: impl Fn(Holder) -> bool) {
        for slot in self.slots.values_mut() {
            slot.needs_renewal |= matches(slot.holder);
        }
    }

    /// What to send so that the clocks which have to rise do.
    pub fn take_renewals(&mut self) -> Vec<Renewal> {
        let mut renewals = Vec::new();
        for (&client, slot) in &mut self.slots {
            renewals.extend(slot.take_renewal(client));
        }
        renewals
    }

    pub fn clock_of(&self, client: u64) -> Option<u64> {
        self.slots.get(&client).map(|slot| slot.clock)
    }

    /// The connection whose own Yjs client this is.
    pub fn owner_of(&self, client: u64) -> Option<Holder> {
        self.slots.get(&client).filter(|slot| slot.state.is_some() && slot.is_holders_own).map(|slot| slot.holder)
    }

    /// Removes the states of one holder, and gives the message that says so.
    pub fn remove(&mut self, holder: Holder) -> Option<Bytes> {
        self.remove_where(|slot| slot.holder == holder)
    }

    fn remove_where(&mut self, matches: impl Fn(&Slot) -> bool) -> Option<Bytes> {
        let mut gone = Vec::new();
        for (&client, slot) in &mut self.slots {
            if slot.state.is_some() && matches(slot) {
                (slot.state, slot.renewed) = (None, Instant::now());
                gone.push(Entry { client, clock: slot.clock, state: None });
            }
        }
        awareness::encode(&gone)
    }

    /// Removes the states of clients that are suspended or cut off.
    pub fn expire(&mut self, now: Instant) -> Option<Bytes> {
        self.slots.retain(|_, slot| slot.state.is_some() || now < slot.renewed + LIFETIME);
        self.remove_where(|slot| now >= slot.renewed + LIFETIME)
    }

    pub fn entries(&self, matches: impl Fn(Holder) -> bool) -> Vec<Entry<'_>> {
        let present = self.slots.iter().filter(|(_, slot)| slot.state.is_some() && matches(slot.holder));
        present.map(|(&client, slot)| Entry { client, clock: slot.clock, state: slot.state.as_deref() }).collect()
    }
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};

    use super::*;

    const ONE: Holder = Holder::Member(1);
    const OTHER: Holder = Holder::Member(2);

    fn body(clock: u64, state: Option<&str>) -> Option<Bytes> {
        awareness::encode(&[Entry { client: 7, clock, state }])
    }

    fn send(presence: &mut Presence, holder: Holder, clock: u64, state: Option<&str>) -> Result<Taken, Refusal> {
        let defaults = Limits::augment_args(Command::new("test")).get_matches_from(["test"]);
        let limits = Limits::from_arg_matches(&defaults).unwrap();
        presence.take(holder, Some(Caller::Anonymous), &body(clock, state).unwrap(), &limits, |_| None)
    }

    #[test]
    fn only_its_holder_changes_or_removes_a_state() {
        let mut presence = Presence::default();
        assert_eq!(send(&mut presence, ONE, 1, Some("{}")).unwrap().for_room, body(1, Some("{}")));
        assert_eq!(send(&mut presence, OTHER, 2, Some("[]")).unwrap().for_room, None);
        assert_eq!(send(&mut presence, OTHER, 2, None).unwrap().for_room, None);
        assert_eq!(send(&mut presence, ONE, 2, None).unwrap().for_room, body(2, None));
    }

    #[test]
    fn client_that_comes_back_is_told_that_it_was_seen_to_leave() {
        let mut presence = Presence::default();
        send(&mut presence, ONE, 3, Some("{}")).unwrap();
        assert_eq!(presence.remove(ONE), body(3, None));
        let taken = send(&mut presence, OTHER, 3, Some("{}")).unwrap();
        assert_eq!((taken.for_room, taken.for_sender), (None, body(3, None)));
        assert_eq!(send(&mut presence, OTHER, 4, Some("{}")).unwrap().for_room, body(4, Some("{}")));
    }

    #[test]
    fn after_a_return_a_holder_is_asked_once_with_the_state_that_it_sent() {
        let mut presence = Presence::default();
        let limits =
            Limits::from_arg_matches(&Limits::augment_args(Command::new("t")).get_matches_from(["t"])).unwrap();
        let sent = body(3, Some("[1]")).unwrap();
        assert!(!presence.notice_return(1, Caller::Anonymous, &sent));
        presence.take(ONE, Some(Caller::Anonymous), &sent, &limits, |_| Some("[]".to_owned())).unwrap();
        assert_eq!(presence.take_renewals(), []);
        presence.want_renewal(|_| true);
        assert_eq!(presence.take_renewals(), [Renewal::Ask(1, body(4, Some("[1]")).unwrap())]);
        assert_eq!(presence.take_renewals(), []);
    }

    #[test]
    fn state_that_is_not_renewed_expires() {
        let (mut presence, start) = (Presence::default(), Instant::now());
        send(&mut presence, ONE, 1, Some("{}")).unwrap();
        assert_eq!(presence.expire(start), None);
        assert_eq!(presence.expire(Instant::now() + LIFETIME), body(1, None));
    }

    #[test]
    fn state_that_is_not_json_is_refused() {
        assert!(matches!(send(&mut Presence::default(), ONE, 1, Some("{")), Err(Refusal::InvalidMessage(_))));
    }
}

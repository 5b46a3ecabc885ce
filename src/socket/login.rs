//! Logging a session in. A socket for one room simply waits for that; on a Hocuspocus socket it runs beside the rest.

use std::{mem, sync::Arc, time::Duration};

use tokio::time::sleep;
use tracing::Instrument;

use super::{
    channel::{self, Channel},
    session::{Held, Outcome, Session, Wait},
    sessions::Sessions,
};
use crate::{
    gate::Visitor,
    protocol::hocuspocus,
    room::{Peer, Refusal},
};

/// y-websocket before 3.1 ignores close codes, and comes back 100 ms after any socket that had opened. So when it is
/// refused again and again, the refusal is what takes this long.
const REPEATED_REFUSAL_DELAY: Duration = Duration::from_millis(2500);
const RETRY_INTERVAL: Duration = Duration::from_secs(2);

impl Sessions {
    /// Joins the room that the URL names.
    pub(super) async fn log_in_by_url(&mut self, room: &str, token: &str) {
        let Some(index) = self.find_or_add("", room) else { return };
        let outcome = self.attempt(index, room, token.to_owned(), Duration::ZERO).await;
        if let Outcome::Refused(refusal, _) = &outcome
            && (channel::is_final(refusal) || matches!(refusal, Refusal::AppUnavailable(_)))
            && self.sockets.refusals.is_repeated((self.address, room, token))
        {
            sleep(REPEATED_REFUSAL_DELAY).await;
        }
        self.conclude(index, outcome);
    }

    /// Starts to join a room, or to go on in it under a new token.
    pub(super) fn start_login(&mut self, key: &str, token: String) {
        let room = hocuspocus::room_name(key);
        let Some(index) = self.find_or_add(key, room) else { return };
        let attempt = self.attempt(index, room, token, Duration::ZERO);
        self.list[index].wait = Some(Wait::start(self.outbox.clone(), Held::default(), attempt));
    }

    /// A provider tries again only on a new socket. Closing this one for a room that the app can't open just now
    /// would cut off its other rooms, so the server tries again instead.
    pub(super) fn may_retry(&self, index: usize, refusal: &Refusal) -> bool {
        matches!(refusal, Refusal::AppUnavailable(_)) && self.list[index].membership.is_none() && self.is_in_a_room()
    }

    pub(super) fn retry(&mut self, index: usize, token: String, held: Held) {
        let key = self.list[index].key.clone();
        let attempt = self.attempt(index, hocuspocus::room_name(&key), token, RETRY_INTERVAL);
        self.list[index].wait = Some(Wait::start(self.outbox.clone(), held, attempt));
    }

    pub(super) fn conclude(&mut self, index: usize, outcome: Outcome) {
        let session = &mut self.list[index];
        match outcome {
            Outcome::LoggedIn(membership) => {
                self.has_written |= membership.member.may_write();
                if mem::take(&mut session.replaces_another) {
                    membership.member.note_replacing_another();
                }
                session.membership = Some(membership);
            }
            Outcome::Refused(refusal, _) | Outcome::Delivered(Err(refusal)) => session.refuse(&refusal),
            Outcome::Delivered(Ok(())) => {}
        }
    }

    /// `None` if the socket has no space for another room, which the client has then been told.
    fn find_or_add(&mut self, key: &str, room: &str) -> Option<usize> {
        if let Some(index) = self.position(key) {
            return Some(index);
        }
        let channel = Arc::new(Channel::new(self.outbox.clone(), self.wire, key, room.parse().ok()));
        let limit = self.sockets.limits.max_rooms_per_socket;
        if self.list.len() >= limit {
            let is_refused = |session: &Session| session.wait.is_none() && session.member_in_room().is_none();
            let Some(refused) = self.list.iter().position(is_refused) else {
                channel.refuse(&Refusal::OverLimit("max-rooms-per-socket", limit));
                return None;
            };
            self.list.remove(refused);
        }
        self.list.reserve_exact(1);
        self.list.push(Session::new(key, channel));
        Some(self.list.len() - 1)
    }

    fn attempt(
        &mut self,
        index: usize,
        room: &str,
        token: String,
        delay: Duration,
    ) -> impl Future<Output = Outcome> + use<> {
        let session = &mut self.list[index];
        session.membership.take_if(|membership| !membership.member.is_in_room());
        let (member, peer) = (session.member().cloned(), session.channel.clone());
        let (gate, room) = (self.sockets.gate.clone(), room.to_owned());
        let visitor = Visitor {
            address: self.address,
            token: token.clone(),
            acts_as: None,
            request: self.details.clone(),
            space: self.space.clone(),
        };
        let span = tracing::info_span!("join", id = &*self.outbox.request.0, room = tracing::field::Empty);
        let attempt = async move {
            if !delay.is_zero() {
                sleep(delay).await;
            }
            match gate.join(&room, visitor, member, peer).await {
                Ok(membership) => {
                    tracing::debug!("logged in");
                    Outcome::LoggedIn(membership)
                }
                Err(refusal) => Outcome::Refused(refusal, token),
            }
        };
        attempt.instrument(span)
    }
}

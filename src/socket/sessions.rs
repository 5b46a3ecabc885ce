//! The rooms on one socket, and what each message does to them. A room's messages are handled in order, and one room
//! that has to wait holds up no other.

use std::{net::IpAddr, sync::Arc};

use super::{
    canvas::CanvasClient,
    channel::{self, PARTY_MESSAGE_PREFIX, Wire},
    outbox::Outbox,
    session::{Held, Outcome, Session, Wait},
    sockets::Sockets,
};
use crate::{
    gate::RequestDetails,
    protocol::{Reply, Request, awareness, hocuspocus, ysync},
    room::{MemberHandle, Peer, Refusal},
};

/// Someone who can't write has nothing large to say.
const MAX_READER_MESSAGE_BYTES: usize = 1 << 20;
/// While more than this is held back for rooms that wait, no more is read.
const MAX_HELD_BYTES: usize = 2 << 20;

pub struct Sessions {
    pub sockets: Arc<Sockets>,
    pub outbox: Arc<Outbox>,
    pub(super) wire: Wire,
    pub(super) address: IpAddr,
    pub(super) details: Option<Arc<RequestDetails>>,
    pub(super) space: Option<Arc<str>>,
    pub(super) list: Vec<Session>,
    pub(super) has_written: bool,
    /// From the URL; for Hocuspocus clients that send none of their own.
    token: Box<str>,
    frames_in_no_room: usize,
    has_left_unsynced: bool,
    canvas: Option<Box<CanvasClient>>,
}

impl Sessions {
    pub fn new(
        sockets: Arc<Sockets>,
        outbox: Arc<Outbox>,
        wire: Wire,
        address: IpAddr,
        details: Option<Arc<RequestDetails>>,
        space: Option<Arc<str>>,
    ) -> Self {
        Self {
            sockets,
            outbox,
            wire,
            address,
            details,
            space,
            list: Vec::new(),
            has_written: false,
            token: Box::default(),
            frames_in_no_room: 0,
            has_left_unsynced: false,
            canvas: (wire == Wire::Canvas).then(|| CanvasClient::new().into()),
        }
    }

    /// Acts on the URL: y-websocket names its room there.
    pub async fn open(&mut self, room: Box<str>, token: Box<str>) {
        match self.wire {
            Wire::Hocuspocus => self.token = token,
            Wire::YSync | Wire::PartyServer | Wire::Canvas => self.log_in_by_url(&room, &token).await,
        }
    }

    pub fn max_message_bytes(&self) -> usize {
        let limit = self.sockets.limits.max_message_bytes;
        if self.has_written { limit } else { limit.min(MAX_READER_MESSAGE_BYTES) }
    }

    pub fn is_in_a_room(&self) -> bool {
        self.list.iter().any(|session| session.member_in_room().is_some())
    }

    pub(super) fn position(&self, key: &str) -> Option<usize> {
        self.list.iter().position(|session| *session.key == *key)
    }

    pub async fn receive(&mut self, message: &[u8]) -> Result<(), Refusal> {
        let has_other_rooms = self.list.len() > 1;
        let (key, request) = decode(self.wire, message)?;
        let known = self.position(key);
        if let Some(wait) = known.and_then(|index| self.list[index].wait.as_mut()) {
            wait.held.push(message, &request);
            return Ok(());
        }
        let index = match (&request, known) {
            (Request::LogIn(token), _) => {
                let replaces_another = known.is_some_and(|index| self.list[index].is_leaving);
                self.list.retain(|session| !session.is_leaving || *session.key != *key);
                let token = if token.is_empty() { &*self.token } else { *token };
                self.start_login(key, token.to_owned());
                if let Some(index) = self.position(key) {
                    self.list[index].replaces_another |= replaces_another;
                }
                return self.count_stray_frame();
            }
            // Provider 2 sends no login when it has no token.
            (Request::Step1(_), None) => {
                self.start_login(key, self.token.to_string());
                if let Some(wait) = self.position(key).and_then(|index| self.list[index].wait.as_mut()) {
                    wait.held.push(message, &request);
                }
                return self.count_stray_frame();
            }
            (Request::Leave, Some(index)) => {
                self.leave(index);
                return self.count_stray_frame();
            }
            // The client is still there after all, and would never notice by itself that it is in no room.
            (Request::Step2(_), None) if self.has_left_unsynced => return Err(Refusal::Reloading),
            (_, Some(index)) => index,
            // What comes before a login is dropped: the handshake repeats it.
            (_, None) => return self.count_stray_frame(),
        };

        let session = &mut self.list[index];
        session.is_leaving = false;
        session.has_synced |= matches!(request, Request::Step2(_));
        session.replaces_another &= !session.has_synced;
        let Some(member) = session.member() else { return self.count_stray_frame() };
        let needs_document = matches!(request, Request::Step1(_) | Request::Step2(_) | Request::Update(_));
        if has_other_rooms && needs_document && member.may_be_slow(message.len()) {
            // One large message doesn't stop the reading, but several do.
            let held = Held::behind(&request, message.len().min(MAX_HELD_BYTES / 2));
            let delivery = deliver_aside(self.sockets.clone(), self.wire, member.clone(), message.to_vec());
            session.wait = Some(Wait::start(self.outbox.clone(), held, delivery));
            return Ok(());
        }
        let outcome = deliver(&self.sockets, member, request).await;
        session.needs_flush = true;
        if let Err(refusal) = outcome {
            session.refuse(&refusal);
        }
        Ok(())
    }

    /// A provider that is unmounted while its socket opens queues its goodbye. That is sent after the login of the
    /// provider which has replaced it, and before that one's Step2. So an early goodbye counts only if nothing follows.
    fn leave(&mut self, index: usize) {
        let session = &mut self.list[index];
        if session.has_synced || session.member().is_none() {
            self.list.remove(index);
        } else {
            session.is_leaving = true;
            session.replaces_another = true;
        }
    }

    pub fn finish_leaving(&mut self) {
        self.has_left_unsynced |= self.list.iter().any(|session| session.is_leaving);
        self.list.retain(|session| !session.is_leaving);
    }

    pub fn has_waiting_rooms(&self) -> bool {
        self.list.iter().any(|session| session.wait.is_some())
    }

    /// Whether a login under way could still raise [`Self::max_message_bytes`].
    pub fn may_get_to_write(&self) -> bool {
        !self.has_written && self.has_waiting_rooms()
    }

    pub fn holds_too_much(&self) -> bool {
        self.held().map(|held| held.bytes).sum::<usize>() > MAX_HELD_BYTES
    }

    fn held(&self) -> impl Iterator<Item = &Held> {
        self.list.iter().filter_map(|session| Some(&session.wait.as_ref()?.held))
    }

    /// Goes on with the rooms whose wait is over.
    pub async fn resume(&mut self) -> Result<(), Refusal> {
        let has_space = !self.holds_too_much();
        self.resume_rooms(has_space).await
    }

    /// For a client that is leaving: waits until the edits that it has sent are taken or refused.
    pub async fn finish_held_edits(&mut self) -> Result<(), Refusal> {
        loop {
            self.resume_rooms(false).await?;
            if !self.held().any(|held| held.has_edits) {
                return Ok(());
            }
            self.outbox.attention.notified().await;
        }
    }

    async fn resume_rooms(&mut self, retries: bool) -> Result<(), Refusal> {
        while let Some((index, outcome, held)) = self.take_finished_wait() {
            match outcome {
                Outcome::Refused(refusal, token) if retries && self.may_retry(index, &refusal) => {
                    self.retry(index, token, held);
                }
                outcome => {
                    self.conclude(index, outcome);
                    self.release(index, held).await?;
                }
            }
        }
        Ok(())
    }

    /// Handles a room's held messages, until one of them makes it wait again.
    async fn release(&mut self, index: usize, mut held: Held) -> Result<(), Refusal> {
        let key = self.list[index].key.clone();
        while let Some(message) = held.pop() {
            self.receive(&message).await?;
            if let Some(wait) = self.position(&key).and_then(|index| self.list[index].wait.as_mut()) {
                wait.held.append(held);
                break;
            }
        }
        Ok(())
    }

    fn take_finished_wait(&mut self) -> Option<(usize, Outcome, Held)> {
        for (index, session) in self.list.iter_mut().enumerate() {
            if let Some(outcome) = session.wait.as_mut().and_then(|wait| wait.take_outcome()) {
                return Some((index, outcome, session.wait.take()?.held));
            }
        }
        None
    }

    pub async fn receive_text(&mut self, message: &[u8]) -> Result<(), Refusal> {
        let member = self.list.first().and_then(Session::member_in_room);
        if let Some(client) = &mut self.canvas {
            if let Some(member) = member {
                client.receive(member, &self.outbox, message).await;
            }
            return Ok(());
        }
        let text = str::from_utf8(message).ok().and_then(|text| text.strip_prefix(PARTY_MESSAGE_PREFIX));
        let Some(text) = text.filter(|_| self.wire != Wire::Hocuspocus) else {
            return Err(Refusal::InvalidMessage("expected a binary frame, got text".to_owned()));
        };
        if let Some(member) = member {
            deliver(&self.sockets, member, Request::Stateless(text)).await?;
            member.flush();
        }
        Ok(())
    }

    pub fn needs_snapshot(&self) -> bool {
        self.canvas.is_some() && self.outbox.take_stale()
    }

    pub async fn send_snapshot(&mut self) {
        if let Some((client, member)) = self.canvas.as_mut().zip(self.list.first().and_then(Session::member_in_room)) {
            client.send_snapshot(member, &self.outbox).await;
        }
    }

    pub fn renew_presence(&mut self) {
        let Some(member) = self.list.first().and_then(Session::member) else { return };
        if let Some(client) = &mut self.canvas {
            client.renew(member);
        } else if self.wire == Wire::PartyServer {
            member.renew_presence();
        }
    }

    /// Takes the start of a message that was too large.
    pub fn receive_oversized(&mut self, start: &[u8]) -> Result<(), Refusal> {
        let refusal = Refusal::OverLimit("max-message-bytes", self.max_message_bytes());
        let key = if self.wire == Wire::Hocuspocus { hocuspocus::key(start).map_err(|_| refusal.clone())? } else { "" };
        match self.position(key).map(|index| &mut self.list[index]) {
            // A viewer's edits are dropped whatever their size, and it goes on reading.
            Some(session) if session.member_in_room().is_some_and(|member| !member.may_write()) => {
                session.channel.send(Reply::Acknowledged(false));
            }
            Some(session) => {
                session.wait = None;
                session.refuse(&refusal);
            }
            None => return Err(refusal),
        }
        Ok(())
    }

    fn count_stray_frame(&mut self) -> Result<(), Refusal> {
        self.frames_in_no_room = if self.is_in_a_room() { 0 } else { self.frames_in_no_room + 1 };
        if self.frames_in_no_room > self.sockets.limits.max_frames_before_login {
            return Err(Refusal::Overloaded("max-frames-before-login"));
        }
        Ok(())
    }

    /// Writes what the messages so far have queued, for the others and for this client.
    pub fn flush(&mut self) {
        for session in self.list.iter_mut().filter(|session| session.needs_flush) {
            session.needs_flush = false;
            if let Some(member) = session.member() {
                member.flush();
            }
        }
        self.outbox.flush();
    }

    /// Stock clients reconnect after 30 s without a message, and don't count pings.
    pub fn send_sign_of_life(&self) {
        if let Some(session) = self.list.iter().find(|session| session.member_in_room().is_some()) {
            session.channel.send(Reply::Awareness(&awareness::NOBODY));
        }
    }

    pub fn close(&self, refusal: &Refusal) {
        channel::close(&self.outbox, None, refusal);
    }

    pub fn leave_all(&mut self) {
        self.list.clear();
    }
}

fn decode(wire: Wire, message: &[u8]) -> Result<(&str, Request<'_>), Refusal> {
    let decoded = match wire {
        Wire::Hocuspocus => hocuspocus::decode(message),
        Wire::YSync | Wire::PartyServer => ysync::decode(message).map(|request| ("", request)),
        Wire::Canvas => return Err(Refusal::InvalidMessage("expected a text frame of JSON, got binary".to_owned())),
    };
    decoded.map_err(|error| Refusal::InvalidMessage(error.to_string()))
}

/// Hands a message to the room.
async fn deliver(sockets: &Sockets, member: &MemberHandle, request: Request<'_>) -> Result<(), Refusal> {
    match request {
        Request::Step1(state_vector) => Box::pin(member.sync(state_vector)).await?,
        Request::Step2(update) => member.update(update, true).await?,
        Request::Update(update) => member.update(update, false).await?,
        Request::Awareness(body) => member.awareness(body)?,
        Request::QueryAwareness => member.send_presence(),
        Request::Status(status) => member.status(status),
        Request::Stateless(text) => {
            member.stateless(text)?;
            Box::pin(sockets.gate.report_stateless(member, text)).await?;
        }
        Request::LogIn(_) | Request::Leave | Request::Ignored => {}
    }
    Ok(())
}

/// The same, beside the socket's task.
async fn deliver_aside(sockets: Arc<Sockets>, wire: Wire, member: Arc<MemberHandle>, message: Vec<u8>) -> Outcome {
    let outcome = async { deliver(&sockets, &member, decode(wire, &message)?.1).await }.await;
    member.flush();
    Outcome::Delivered(outcome)
}

//! One room on a socket. While it logs in, or one of its messages takes long, the next are held back in order, and the
//! socket's other rooms go on.

use std::{collections::VecDeque, sync::Arc};

use tokio::sync::oneshot;
use tokio_util::task::AbortOnDropHandle;

use super::{channel::Channel, outbox::Outbox};
use crate::{
    gate::Membership,
    protocol::Request,
    room::{MemberHandle, Peer, Refusal},
};

pub struct Session {
    pub key: Box<str>,
    pub channel: Arc<Channel>,
    /// `None` after a refusal. The session stays, so that the Step1 behind a refused login isn't taken for a new one.
    pub membership: Option<Membership>,
    pub wait: Option<Box<Wait>>,
    pub needs_flush: bool,
    /// Whether the client has answered our Step1.
    pub has_synced: bool,
    /// The client has said that it leaves, and nothing since.
    pub is_leaving: bool,
    /// A provider has left before it synced, so the next login is that of one which takes its place.
    pub replaces_another: bool,
}

pub enum Outcome {
    LoggedIn(Membership),
    /// With the token, for another try.
    Refused(Refusal, String),
    Delivered(Result<(), Refusal>),
}

/// Work that runs beside the socket's task, and the messages that wait for it.
pub struct Wait {
    _task: AbortOnDropHandle<()>,
    outcome: oneshot::Receiver<Outcome>,
    pub held: Held,
}

#[derive(Default)]
pub struct Held {
    messages: VecDeque<Vec<u8>>,
    pub bytes: usize,
    pub has_edits: bool,
}

impl Held {
    /// Nothing yet, behind a request that is under way and counts as `bytes`.
    pub fn behind(request: &Request<'_>, bytes: usize) -> Self {
        Self { messages: VecDeque::new(), bytes, has_edits: is_edit(request) }
    }

    pub fn push(&mut self, message: &[u8], request: &Request<'_>) {
        self.bytes += weight(message);
        self.has_edits |= is_edit(request);
        self.messages.push_back(message.to_vec());
    }

    pub fn pop(&mut self) -> Option<Vec<u8>> {
        self.messages.pop_front()
    }

    pub fn append(&mut self, mut later: Self) {
        self.bytes += later.messages.iter().map(|message| weight(message)).sum::<usize>();
        self.has_edits |= later.has_edits;
        self.messages.append(&mut later.messages);
    }
}

/// However small a message is, holding it takes some memory.
fn weight(message: &[u8]) -> usize {
    message.len().max(1024)
}

fn is_edit(request: &Request<'_>) -> bool {
    matches!(request, Request::Update(_) | Request::Step2(_) | Request::Stateless(_))
}

impl Wait {
    /// The socket's task is woken when `work` is done.
    pub fn start(outbox: Arc<Outbox>, held: Held, work: impl Future<Output = Outcome> + Send + 'static) -> Box<Self> {
        let (sender, outcome) = oneshot::channel();
        let task = tokio::spawn(async move {
            sender.send(work.await).ok();
            outbox.attention.notify_one();
        });
        Box::new(Self { _task: AbortOnDropHandle::new(task), outcome, held })
    }

    pub fn take_outcome(&mut self) -> Option<Outcome> {
        match self.outcome.try_recv() {
            Ok(outcome) => Some(outcome),
            Err(oneshot::error::TryRecvError::Empty) => None,
            Err(oneshot::error::TryRecvError::Closed) => Some(Outcome::Refused(Refusal::Reloading, String::new())),
        }
    }
}

impl Session {
    pub fn new(key: &str, channel: Arc<Channel>) -> Self {
        Self {
            key: key.into(),
            channel,
            membership: None,
            wait: None,
            needs_flush: false,
            has_synced: false,
            is_leaving: false,
            replaces_another: false,
        }
    }

    pub fn member(&self) -> Option<&Arc<MemberHandle>> {
        self.membership.as_ref().map(|membership| &membership.member)
    }

    pub fn member_in_room(&self) -> Option<&Arc<MemberHandle>> {
        self.member().filter(|member| member.is_in_room())
    }

    pub fn refuse(&mut self, refusal: &Refusal) {
        // If the room has dropped the member, it has said why.
        if self.membership.take().is_none_or(|membership| membership.member.is_in_room()) {
            self.channel.refuse(refusal);
        }
    }
}

//! The task of one socket: reads frames, keeps the connection alive, and closes it cleanly.
//! While idle it holds no buffer, which is most of what an idle socket would otherwise cost.

use std::{
    future::poll_fn,
    mem::MaybeUninit,
    net::IpAddr,
    num::NonZeroU32,
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use tokio::{
    io::{AsyncRead, ReadBuf},
    net::{TcpStream, tcp::OwnedReadHalf},
    time::{Instant, sleep_until, timeout},
};

use super::{
    channel::Wire,
    liveness::{Liveness, Verdict},
    outbox::Outbox,
    sessions::Sessions,
    sockets::Sockets,
};
use crate::{
    gate::RequestDetails,
    http::RequestId,
    protocol::websocket::{self, Message, MessageReader},
    room::Refusal,
    runtime::metrics::METRICS,
};

/// While this much waits to be sent, no more requests are read.
const BACKLOG_BYTES: usize = 1 << 20;
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);
const BURST_SECONDS: NonZeroU32 = NonZeroU32::new(100).unwrap();

/// What the upgrade request said.
pub struct Opening {
    pub wire: Wire,
    pub address: IpAddr,
    pub request: RequestId,
    pub schema_version: Option<u32>,
    pub room: Box<str>,
    pub token: Box<str>,
    pub details: Option<Arc<RequestDetails>>,
    pub space: Option<Arc<str>>,
}

struct Connection {
    input: OwnedReadHalf,
    reader: MessageReader,
    sessions: Sessions,
    rate: Option<DefaultDirectRateLimiter>,
    liveness: Liveness,
    last_in_a_room: Instant,
}

/// Not an `async fn`, whose arguments would stay in the task beside what is made from them.
pub fn run(sockets: Arc<Sockets>, stream: TcpStream, early: Vec<u8>, opening: Opening) -> impl Future<Output = ()> {
    let (input, output) = stream.into_split();
    let limits = &sockets.limits;
    let quota =
        Quota::per_second(limits.rate_per_socket).allow_burst(limits.rate_per_socket.saturating_mul(BURST_SECONDS));
    let rate = limits.rate_limit.then(|| RateLimiter::direct(quota));
    let slot = sockets.admit(opening.address);
    let outbox = Arc::new(Outbox::new(output, limits, opening.request, opening.schema_version));
    let sessions = Sessions::new(sockets, outbox, opening.wire, opening.address, opening.details, opening.space);
    let mut reader = MessageReader::default();
    reader.feed(&early);
    let now = Instant::now();
    let mut connection =
        Connection { input, reader, sessions, rate, liveness: Liveness::new(now), last_in_a_room: now };
    async move {
        match &slot {
            Ok(_) => {
                Box::pin(connection.sessions.open(opening.room, opening.token)).await;
                connection.serve().await;
            }
            Err(refusal) => connection.sessions.close(refusal),
        }
        connection.sessions.leave_all();
        Box::pin(timeout(CLOSE_TIMEOUT, connection.linger())).await.ok();
    }
}

impl Connection {
    async fn serve(&mut self) {
        let (sockets, outbox) = (self.sessions.sockets.clone(), self.sessions.outbox.clone());
        // A client's own limit is 30 s of silence, and at most two ticks pass between messages.
        let interval = (sockets.keepalive * 2 / 3).min(sockets.limits.login_timeout / 2);
        let mut timer = pin!(sleep_until(Instant::now() + interval));
        let stop = sockets.stopping.child_token();
        let mut stop = pin!(stop.cancelled());
        let mut is_stopping = false;
        loop {
            if let Err(refusal) = self.handle_messages().await {
                self.sessions.close(&refusal);
            }
            if self.sessions.needs_snapshot() {
                Box::pin(self.sessions.send_snapshot()).await;
            }
            self.sessions.flush();
            let status = outbox.status();
            if status.closing {
                return;
            }
            let is_backed_up = status.blocked && status.queued >= BACKLOG_BYTES;
            let may_read = !is_backed_up && !self.reader.is_holding() && !self.sessions.holds_too_much();
            tokio::select! {
                is_open = poll_fn(|cx| read(&mut self.input, cx, |bytes| self.reader.feed(bytes))), if may_read => {
                    if !is_open {
                        Box::pin(self.sessions.finish_held_edits()).await.ok();
                        return outbox.close(1001, "");
                    }
                    self.liveness.hear();
                }
                () = outbox.attention.notified() => {}
                () = async { Box::pin(outbox.resume()).await }, if status.blocked => self.liveness.hear(),
                () = &mut timer => {
                    if is_stopping {
                        return self.sessions.close(&Refusal::Stopping);
                    }
                    self.tick();
                    timer.as_mut().reset(Instant::now() + interval);
                }
                () = &mut stop, if !is_stopping => {
                    is_stopping = true;
                    timer.as_mut().reset(Instant::now() + sockets.drain_time().mul_f32(rand::random()));
                }
            }
        }
    }

    async fn handle_messages(&mut self) -> Result<(), Refusal> {
        if self.sessions.has_waiting_rooms() {
            Box::pin(self.sessions.resume()).await?;
        }
        loop {
            let status = self.sessions.outbox.status();
            if status.queued >= BACKLOG_BYTES {
                self.sessions.flush();
            }
            if status.closing || status.blocked && status.queued >= BACKLOG_BYTES {
                return Ok(());
            }
            if self.sessions.holds_too_much() {
                return Ok(());
            }
            self.reader.hold_oversized(self.sessions.may_get_to_write());
            let message = self.reader.next(self.sessions.max_message_bytes());
            let Some(message) = message.map_err(|error| Refusal::InvalidMessage(error.to_string()))? else {
                return Ok(());
            };
            if self.rate.as_ref().is_some_and(|rate| rate.check().is_err()) {
                return Err(Refusal::RateLimited("the limit rate-per-socket is reached".to_owned()));
            }
            match message {
                Message::Binary(message) => self.sessions.receive(&message).await?,
                Message::Text(message) => Box::pin(self.sessions.receive_text(&message)).await?,
                Message::Oversized(start) => self.sessions.receive_oversized(&start)?,
                Message::Ping(payload) => self.sessions.outbox.frame(websocket::PONG, &payload),
                Message::Pong => self.liveness.receive_pong(),
                Message::Close => {
                    Box::pin(self.sessions.finish_held_edits()).await?;
                    self.sessions.outbox.close(1000, "");
                }
            }
        }
    }

    fn tick(&mut self) {
        self.sessions.renew_presence();
        self.sessions.finish_leaving();
        let (now, Sessions { sockets, outbox, .. }) = (Instant::now(), &self.sessions);
        match self.liveness.check(now, outbox.status().written, sockets.keepalive) {
            Verdict::Alive => {}
            Verdict::Ping => outbox.frame(websocket::PING, &[]),
            Verdict::Gone => return outbox.close(1001, "timeout: the client doesn't answer"),
        }
        if self.sessions.is_in_a_room() {
            self.last_in_a_room = now;
        } else if now - self.last_in_a_room >= sockets.limits.login_timeout {
            METRICS.refused("login-timeout");
            return outbox.close(4408, "timeout: in no room for login-timeout-ms");
        }
        if !outbox.take_sent_data() {
            self.sessions.send_sign_of_life();
            outbox.take_sent_data();
        }
    }

    /// Sends the rest and waits for the client to hang up. Closing on unread input would reset the connection,
    /// and the client might never see the reason.
    async fn linger(&mut self) {
        let outbox = &self.sessions.outbox;
        while outbox.status().blocked {
            outbox.resume().await;
        }
        outbox.shut_down();
        while poll_fn(|cx| read(&mut self.input, cx, |_| {})).await {}
    }
}

/// Reads once, through a buffer on the stack. False at the end of the stream.
fn read(input: &mut OwnedReadHalf, cx: &mut Context<'_>, mut take: impl FnMut(&[u8])) -> Poll<bool> {
    let mut space = [MaybeUninit::uninit(); 32 << 10];
    let mut buffer = ReadBuf::uninit(&mut space);
    let is_open = ready!(Pin::new(input).poll_read(cx, &mut buffer)).is_ok() && !buffer.filled().is_empty();
    take(buffer.filled());
    Poll::Ready(is_open)
}

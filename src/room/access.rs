//! Lets clients in, and keeps asking whether they may stay. Postgres announces every change that can move a level;
//! a join that overlaps with such news is checked again, so no change falls between a check and a membership.

use std::{
    collections::{HashMap, HashSet},
    mem,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::{Live, Peer, Refusal, Room, Rooms, Seat, members::MemberId};
use crate::{
    auth::Identity,
    cluster::Scope,
    model::{Caller, RoomId},
    protocol::Reply,
    store::{self, access, access::Standing},
};

/// A client is asked for a new token this long before its own runs out, or halfway there.
const REFRESH_LEAD: TimeDelta = TimeDelta::seconds(60);
const RETRY_INTERVAL: Duration = Duration::from_millis(200);
const CHECKS_PER_QUERY: usize = 500;

/// What a member may do, and until when.
#[derive(Clone, Copy)]
pub struct Pass {
    pub caller: Caller,
    pub may_write: bool,
    expires_at: Option<DateTime<Utc>>,
    ask_for_token_at: Option<DateTime<Utc>>,
    /// Whether the client has sent a token on the open socket. Others can only bring a new one by reconnecting.
    refreshes: bool,
}

impl Pass {
    fn new(identity: Identity, standing: &Standing, is_member: bool) -> Result<Self, Refusal> {
        let may_write = match (standing.level(), standing.trashed) {
            (Some(level), Some(false)) => level.may_write(),
            (Some(_), _) => return Err(Refusal::Deleted),
            // Only someone who was inside may learn that it existed.
            (None, None) if is_member => return Err(Refusal::Deleted),
            _ if !standing.credential_live => {
                return Err(Refusal::Unauthenticated("the link, login or account is no longer valid".to_owned()));
            }
            _ => return Err(Refusal::Forbidden),
        };
        let lead = |end: DateTime<Utc>| REFRESH_LEAD.min((end - Utc::now()) / 2);
        let ask_at = |end| (lead(end) > TimeDelta::milliseconds(250)).then(|| end - lead(end));
        let expires_at = identity.expires_at.or(standing.link_expires_at);
        Ok(Self {
            caller: identity.caller,
            may_write,
            expires_at,
            ask_for_token_at: identity.expires_at.and_then(ask_at),
            refreshes: false,
        })
    }
}

#[derive(Default)]
pub struct Watch {
    /// Rises with each piece of news.
    epoch: AtomicU64,
    scopes: Mutex<HashSet<Scope>>,
    wake: Notify,
}

impl Watch {
    pub fn changed(&self, scope: Scope) {
        self.epoch.fetch_add(1, SeqCst);
        self.check(scope);
    }

    fn check(&self, scope: Scope) {
        self.scopes.lock().insert(scope);
        self.wake.notify_one();
    }
}

impl Rooms {
    async fn pass(&self, identity: Identity, id: RoomId, is_member: bool) -> Result<(Pass, u64), Refusal> {
        let epoch = self.watch.epoch.load(SeqCst);
        let standing = self.standings.ask((identity.caller, id)).await?;
        Ok((Pass::new(identity, &standing, is_member)?, epoch))
    }

    /// Call once `pass` is in force: news from then on finds it, and this covers the news since its check.
    fn confirm(&self, id: RoomId, epoch: u64) {
        if self.watch.epoch.load(SeqCst) != epoch {
            self.watch.check(Scope::Resource(id.id));
        }
    }

    pub async fn join(self: &Arc<Self>, identity: Identity, id: RoomId, peer: Arc<dyn Peer>) -> Result<Seat, Refusal> {
        let (mut pass, mut epoch) = self.pass(identity, id, false).await?;
        let (room, _) = self.open(id).await?;
        // Loading can be slow, and the whole document is about to be sent.
        if self.watch.epoch.load(SeqCst) != epoch {
            (pass, epoch) = self.pass(identity, id, false).await?;
        }
        let member = {
            let mut live = room.live.lock();
            live.ended.clone().map_or(Ok(()), Err)?;
            live.schedule.deserted = false;
            peer.send(Reply::Admitted { may_write: pass.may_write });
            live.members.add(peer, pass)
        };
        self.confirm(id, epoch);
        let seat = Seat { room: Arc::clone(&room), member };
        seat.introduce();
        Ok(seat)
    }
}

impl Seat {
    /// Goes on under a new token.
    pub async fn refresh(&self, identity: Identity) -> Result<(), Refusal> {
        let (rooms, id) = (&self.room.rooms, self.room.id);
        let (pass, epoch) = rooms.pass(identity, id, true).await?;
        let pass = Pass { refreshes: true, ..pass };
        let same_scope = self.with_member(|member| mem::replace(&mut member.pass, pass).may_write == pass.may_write);
        rooms.confirm(id, epoch);
        if same_scope == Some(false) { Err(Refusal::ScopeChanged) } else { Ok(()) }
    }
}

impl Room {
    /// Asks for the tokens that will soon run out, and drops the members whose tokens or links have.
    pub(super) fn watch_expiry(self: &Arc<Self>, live: &mut Live, now: DateTime<Utc>) {
        let mut expired = Vec::new();
        for member in live.members.iter() {
            if member.pass.expires_at.is_some_and(|end| end <= now) {
                expired.push((member.id, member.pass.refreshes || member.pass.caller.link().is_some()));
            } else if member.pass.ask_for_token_at.take_if(|at| *at <= now).is_some() {
                member.peer.send(Reply::TokenWanted);
                member.peer.flush();
            }
        }
        for (member, is_final) in expired {
            let refusal = if is_final {
                Refusal::Unauthenticated("the token has expired".to_owned())
            } else {
                Refusal::TokenExpired
            };
            self.dismiss(live, member, Some(&refusal));
        }
    }

    fn enforce(self: &Arc<Self>, id: MemberId, caller: Caller, standing: &Standing) {
        let mut live = self.live.lock();
        let Some(member) = live.members.get(id).filter(|member| member.pass.caller == caller) else { return };
        let refusal = match Pass::new(caller.into(), standing, true) {
            // Edits that were dropped have left gaps, which only a new sync fills.
            Ok(pass) if pass.may_write != member.pass.may_write => Refusal::ScopeChanged,
            Ok(pass) => {
                member.pass.expires_at = if caller.link().is_some() { pass.expires_at } else { member.pass.expires_at };
                return;
            }
            Err(refusal) => refusal,
        };
        self.dismiss(&mut live, id, Some(&refusal));
    }
}

pub async fn run(rooms: Arc<Rooms>) {
    loop {
        rooms.watch.wake.notified().await;
        let scopes = mem::take(&mut *rooms.watch.scopes.lock());
        if let Err(error) = check_again(&rooms, scopes.clone()).await {
            tracing::warn!("could not check access again, and will retry: {error}");
            tokio::time::sleep(RETRY_INTERVAL).await;
            scopes.into_iter().for_each(|scope| rooms.watch.check(scope));
        }
    }
}

async fn check_again(rooms: &Rooms, mut scopes: HashSet<Scope>) -> store::Result<()> {
    let open = rooms.all();
    let (mut notes, mut workspaces) = (Vec::new(), Vec::new());
    for scope in &scopes {
        match *scope {
            Scope::Resource(id) => notes.push(id),
            Scope::Workspace(id) => workspaces.push(id),
            Scope::All | Scope::Caller(_) => {}
        }
    }
    let ids: Vec<_> = open.iter().map(|room| room.id.id).collect();
    if !ids.is_empty() && notes.len() + workspaces.len() > 0 {
        let dependents =
            rooms.saver.store.run(move |connection| access::dependents(connection, ids, notes, workspaces)).await?;
        scopes.extend(dependents.into_iter().map(Scope::Resource));
    }

    let mut questions = HashMap::<(Caller, RoomId), (Arc<Room>, Vec<MemberId>)>::new();
    for room in open {
        let whole_room = scopes.contains(&Scope::All) || scopes.contains(&Scope::Resource(room.id.id));
        for member in room.live.lock().members.iter() {
            let caller = member.pass.caller;
            if whole_room || caller.account().or(caller.link()).is_some_and(|id| scopes.contains(&Scope::Caller(id))) {
                questions.entry((caller, room.id)).or_insert_with(|| (room.clone(), Vec::new())).1.push(member.id);
            }
        }
    }
    for chunk in Vec::from_iter(questions).chunks(CHECKS_PER_QUERY) {
        let asked: Vec<_> = chunk.iter().map(|(question, _)| *question).collect();
        let standings = rooms.saver.store.run(move |connection| access::standings(connection, &asked)).await?;
        for (((caller, _), (room, members)), standing) in chunk.iter().zip(standings) {
            members.iter().for_each(|&member| room.enforce(member, *caller, &standing));
        }
    }
    Ok(())
}

//! One request, as a handler sees it: who is calling, what they sent, and the checks that give a [`Grant`].

use std::{net::IpAddr, sync::Arc, time::Duration};

use bytes::Bytes;
use futures_util::{StreamExt, stream::BoxStream};
use parking_lot::Mutex;
use tokio::sync::{Semaphore, SemaphorePermit};
use uuid::Uuid;
use warp::http::{HeaderMap, StatusCode};

use super::{
    Api,
    error::{ApiError, OrNotFound, Result},
};
use crate::{
    http,
    model::{Caller, Level, ResourceType, RoomId},
    room::Opened,
    store::{
        Connection,
        access::{self, Grant},
        installation, resources,
    },
};

/// How long a body may pause before the request is given up.
const BODY_PATIENCE: Duration = Duration::from_secs(30);

/// A parsed document takes many times its size, so only a few large ones are worked on at once.
const LARGE_BODY_BYTES: usize = 1 << 20;
static LARGE_BODY_TURNS: Semaphore = Semaphore::const_new(3);

pub type Body = BoxStream<'static, Result<Bytes, warp::Error>>;

pub struct Call {
    pub api: Arc<Api>,
    pub caller: Caller,
    pub address: IpAddr,
    pub headers: HeaderMap,
    pub query: String,
    /// The named parts of the path, decoded.
    pub parameters: Vec<(String, String)>,
    /// Whether the route is under `/api/notes` or `/api/pages`.
    pub resource_type: ResourceType,
    pub body: Mutex<Option<Body>>,
    pub turn: Mutex<Option<SemaphorePermit<'static>>>,
}

impl Call {
    pub fn header(&self, name: &str) -> Option<&str> {
        http::text(&self.headers, name)
    }

    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    pub fn id(&self, name: &str) -> Result<Uuid> {
        self.parameter(name).parse().map_err(|_| ApiError::invalid(name, "expected a UUID"))
    }

    /// The note or page that the path names.
    pub fn room(&self) -> Result<RoomId> {
        Ok(RoomId { resource_type: self.resource_type, id: self.id("id")? })
    }

    pub fn workspace_id(&self) -> Result<Option<Uuid>> {
        let id = self.header("x-workspace-id").filter(|text| !text.is_empty()).map(str::parse).transpose();
        id.map_err(|_| ApiError::no_workspace("x-workspace-id: expected a workspace's UUID"))
    }

    pub fn account(&self) -> Result<Uuid> {
        match self.caller {
            Caller::Account { id, .. } => Ok(id),
            Caller::Service => Err(ApiError::invalid("x-inkroom-subject", "the API key needs it for this route")),
            Caller::Link(_) => Err(ApiError::forbidden("a link isn't enough for this; sign in")),
            Caller::Anonymous => Err(ApiError::unauthenticated("this needs `Authorization: Bearer <token>`")),
        }
    }

    /// Fails unless the caller is an account or the back end.
    pub fn signed_in(&self) -> Result<()> {
        if self.caller.is_service() { Ok(()) } else { self.account().map(drop) }
    }

    /// Who owns what this caller makes. For the API key alone that is the first administrator.
    pub async fn creator(&self) -> Result<Uuid> {
        match self.caller {
            Caller::Service => self.run(|db| Ok(installation::admin(db)?)).await?.map_or_else(|| self.account(), Ok),
            _ => self.account(),
        }
    }

    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.api.store.run(work).await
    }

    pub async fn transaction<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.api.store.transaction(self.caller, work).await
    }

    /// Runs `work` if the caller has `level` on the note or page in the path.
    pub async fn read<T: Send + 'static>(
        &self,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (caller, room) = (self.caller, self.room()?);
        self.run(move |db| require(db, caller, room, level).and_then(|grant| work(db, grant))).await
    }

    /// The same, in a transaction.
    pub async fn write<T: Send + 'static>(
        &self,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (caller, room) = (self.caller, self.room()?);
        self.transaction(move |db| require(db, caller, room, level).and_then(|grant| work(db, grant))).await
    }

    /// The same, under the row's lock. The level is checked before too, so that no stranger takes or awaits the lock.
    pub async fn change<T: Send + 'static>(
        &self,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.write(level, move |db, early| {
            resources::lock(db, early.room())?;
            require(db, early.caller(), early.room(), level).and_then(|grant| work(db, grant))
        })
        .await
    }

    pub async fn grant(&self, room: RoomId, level: Level) -> Result<Grant> {
        let caller = self.caller;
        self.run(move |db| require(db, caller, room, level)).await
    }

    /// Opens a live document, if the caller has `level` on it.
    pub async fn enter(&self, room: RoomId, level: Level) -> Result<Opened> {
        Ok(self.api.rooms.enter(self.grant(room, level).await?).await?)
    }

    /// The body, piece by piece. `limit` is the name and the value of the bound on its size.
    pub fn chunks(&self, limit: (&'static str, usize)) -> Result<Chunks> {
        let chunks = Chunks { body: self.body.lock().take(), limit, received: 0 };
        chunks.check(self.header("content-length").and_then(|length| length.parse().ok()).unwrap_or(0))?;
        Ok(chunks)
    }

    pub async fn bytes(&self, limit: (&'static str, usize)) -> Result<Vec<u8>> {
        let (mut chunks, mut all) = (self.chunks(limit)?, Vec::new());
        while let Some(chunk) = chunks.next().await? {
            all.extend_from_slice(&chunk);
        }
        Ok(all)
    }

    /// A body that may hold a whole document.
    pub async fn document_bytes(&self) -> Result<Vec<u8>> {
        let body = self.bytes(("max-body-bytes", self.api.limits.max_body_bytes)).await?;
        if body.len() > LARGE_BODY_BYTES {
            let turn = tokio::time::timeout(BODY_PATIENCE, LARGE_BODY_TURNS.acquire()).await;
            *self.turn.lock() = turn.map_err(|_| ApiError::unavailable("too many large requests at once"))?.ok();
        }
        Ok(body)
    }

    /// Where users reach this server.
    pub fn public_url(&self) -> String {
        self.api.settings.public_url().unwrap_or_else(|| {
            let scheme = if self.header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
            format!("{scheme}://{}", self.header("host").unwrap_or("localhost"))
        })
    }
}

pub struct Chunks {
    body: Option<Body>,
    limit: (&'static str, usize),
    received: usize,
}

impl Chunks {
    pub async fn next(&mut self) -> Result<Option<Bytes>> {
        let Some(body) = &mut self.body else { return Ok(None) };
        let stalled = |_| ApiError::new(StatusCode::REQUEST_TIMEOUT, "TIMEOUT", "body: nothing arrived for 30 s");
        let chunk = tokio::time::timeout(BODY_PATIENCE, body.next()).await.map_err(stalled)?.transpose();
        let chunk = chunk.map_err(|_| ApiError::invalid("body", "it was cut off"))?;
        self.received += chunk.as_ref().map_or(0, Bytes::len);
        self.check(self.received)?;
        Ok(chunk)
    }

    fn check(&self, size: usize) -> Result<()> {
        let (name, limit) = self.limit;
        if size > limit {
            Err(ApiError::too_large(format!("body: it is larger than {name} ({limit})")))
        } else {
            Ok(())
        }
    }
}

/// The caller's grant on a note or page that isn't in the trash, if it reaches `level`.
pub fn require(connection: &mut Connection, caller: Caller, room: RoomId, level: Level) -> Result<Grant> {
    let standing = access::standing(connection, caller, room)?;
    let grant = Grant::from_standing(caller, room, &standing).filter(|_| standing.trashed == Some(false));
    if grant.is_none() && caller == Caller::Anonymous {
        return Err(ApiError::unauthenticated("this needs `Authorization: Bearer <token>`"));
    }
    at_least(grant.or_not_found(room.resource_type.as_str())?, level)
}

/// An owner's grant, which alone reaches into the trash.
pub fn require_owner(connection: &mut Connection, caller: Caller, room: RoomId) -> Result<Grant> {
    let standing = access::standing(connection, caller, room)?;
    let grant = Grant::from_standing(caller, room, &standing).filter(|grant| grant.level() == Level::Owner);
    grant.map_or_else(|| require(connection, caller, room, Level::Owner), Ok)
}

pub fn at_least(grant: Grant, level: Level) -> Result<Grant> {
    let (needed, held) = (level.as_str(), grant.level().as_str());
    let refusal = || ApiError::forbidden(format!("this needs the level {needed}, and you have {held}"));
    (grant.level() >= level).then_some(grant).ok_or_else(refusal)
}

//! A caller together with the services that act for them.

use std::sync::Arc;

use tokio::sync::Notify;
use uuid::Uuid;

use super::{
    agent_cursor::cursor_of,
    checks::{require_account, require_level},
    error::Result,
};
use crate::{
    auth::Throttle,
    files::Files,
    gate::Gate,
    mail::Mailer,
    model::{Caller, Level, RoomId, Strength},
    room::{OpenDocument, Refusal, Rooms},
    runtime::limits::Limits,
    speech::Speech,
    store::{Connection, Store, access::Grant, installation, resources},
};

/// What all actions share.
pub struct Services {
    pub store: Store,
    pub files: Files,
    pub rooms: Arc<Rooms>,
    pub gate: Arc<Gate>,
    pub throttle: Arc<Throttle>,
    pub limits: Limits,
    /// Whether anyone may make a local account.
    pub registration: bool,
    pub has_api_key: bool,
    /// Wakes a worker for an import that has just been stored.
    pub imports_waiting: Notify,
    pub mailer: Option<Arc<Mailer>>,
    pub speech: Option<Speech>,
    pub transcriptions_waiting: Notify,
}

#[derive(Clone)]
pub struct Actor {
    pub(super) services: Arc<Services>,
    pub(super) caller: Caller,
    /// Whether this is the app's back end, by itself or acting as a user.
    pub(super) has_api_key: bool,
    /// Whether an agent is at work, with a token of its own or with its person's.
    is_agent: bool,
    strength: Strength,
}

impl Actor {
    pub fn new(services: Arc<Services>, caller: Caller) -> Self {
        Self { services, caller, has_api_key: false, strength: Strength::Standard, is_agent: caller.agent().is_some() }
    }

    pub fn with_api_key(self, has_api_key: bool) -> Self {
        Self { has_api_key, ..self }
    }

    pub fn through_agent(self) -> Self {
        Self { is_agent: true, ..self }
    }

    pub fn with_strength(self, strength: Strength) -> Self {
        Self { strength, ..self }
    }

    /// For an action that is dangerous only with some input. Other routes are classed in `api/strength.rs`.
    pub(super) fn require_elevated(&self) -> Result<()> {
        let step_up = self.services.gate.step_up();
        Ok(step_up.check(self.caller, self.strength, Strength::Elevated).map_err(Refusal::from)?)
    }

    pub fn has_api_key(&self) -> bool {
        self.has_api_key
    }

    pub fn caller(&self) -> Caller {
        self.caller
    }

    /// Who owns what this caller makes. For the API key alone that is the first administrator.
    pub(super) async fn creator(&self) -> Result<Uuid> {
        if self.caller.is_service()
            && let Some(admin) = self.run(|db| Ok(installation::admin(db)?)).await?
        {
            return Ok(admin);
        }
        require_account(self.caller.person())
    }

    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.services.store.run(work).await
    }

    /// The audit trail ascribes the transaction to the caller.
    pub(super) async fn transaction<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.services.store.transaction(self.caller, work).await
    }

    /// Runs `work` if the caller has `level` on `room`.
    pub(super) async fn read<T: Send + 'static>(
        &self,
        room: RoomId,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let caller = self.caller;
        self.run(move |db| {
            let grant = require_level(db, caller, room, level)?;
            work(db, grant)
        })
        .await
    }

    /// The same, in a transaction.
    pub(super) async fn write<T: Send + 'static>(
        &self,
        room: RoomId,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let caller = self.caller;
        self.transaction(move |db| {
            let grant = require_level(db, caller, room, level)?;
            work(db, grant)
        })
        .await
    }

    /// The same, under the row's lock. The level is checked before too, so that no stranger takes or awaits the lock.
    pub(super) async fn write_locked<T: Send + 'static>(
        &self,
        room: RoomId,
        level: Level,
        work: impl FnOnce(&mut Connection, Grant) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let caller = self.caller;
        self.write(room, level, move |db, _| {
            resources::lock(db, room)?;
            let grant = require_level(db, caller, room, level)?;
            work(db, grant)
        })
        .await
    }

    pub(super) async fn grant(&self, room: RoomId, level: Level) -> Result<Grant> {
        self.read(room, level, |_, grant| Ok(grant)).await
    }

    /// Opens a live document, if the caller has `level` on it.
    pub(super) async fn open(&self, room: RoomId, level: Level) -> Result<OpenDocument> {
        let grant = self.grant(room, level).await?;
        let mut document = self.services.rooms.open(grant).await?;
        if self.is_agent && level >= Level::Contributor {
            let caller = self.caller;
            document.show_as(self.run(move |db| cursor_of(db, caller)).await?);
        }
        Ok(document)
    }
}

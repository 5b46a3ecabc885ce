//! From a name and a decision to the page behind it, which is made if the visitor may make it.

use std::sync::Arc;

use super::{
    deciding::Decision,
    services::Gate,
    target::{Root, Subdocument, Target},
    visitor::Visitor,
};
use crate::{
    auth::Identity,
    model::{Caller, Level, RoomId, RoomName, Strength},
    room::Refusal,
    store::{
        access::{self, Grant},
        named_rooms::{self, Found},
        spaces,
    },
};

/// What a visitor has come for, which decides whether a room that doesn't exist is made.
#[derive(Clone, Copy)]
pub enum Intent {
    Join,
    /// Makes the room only if the app may have content for it.
    Read,
    Write,
    /// Trashes or purges the room. An owner makes it for that, so that the name is closed to clients' old copies.
    Delete,
    /// Never makes the room.
    Remove,
}

impl Gate {
    /// For a request: who its caller is on the document of this name, and which document that is. The caller's level
    /// has yet to be checked.
    pub async fn enter(
        self: &Arc<Self>,
        name: &str,
        visitor: &Visitor,
        intent: Intent,
        needed: Strength,
    ) -> Result<(Identity, RoomId), Refusal> {
        let target = self.target(name)?;
        let decision = self.decide(&target, visitor).await?;
        if visitor.acts_as.is_none() {
            self.throttle.caller(decision.identity.caller)?;
        }
        self.auth.require(decision.identity, needed)?;
        let room = self.locate(&target, &decision, visitor, intent).await?;
        Ok((decision.identity_on(room), room))
    }

    pub(super) fn target(&self, name: &str) -> Result<Target, Refusal> {
        Target::parse(name, self.settings.subdocument_separator.as_deref())
    }

    pub(super) async fn locate(
        self: &Arc<Self>,
        target: &Target,
        decision: &Decision,
        visitor: &Visitor,
        intent: Intent,
    ) -> Result<RoomId, Refusal> {
        let root = match &target.root {
            Root::Resource(id) => self.within_space(*id, visitor).await?,
            Root::Named(name) => self.locate_named(name, decision, visitor, intent).await?,
        };
        match &target.subdocument {
            Some(subdocument) => self.locate_subdocument(target, root, subdocument, decision, visitor, intent).await,
            None => Ok(root),
        }
    }

    /// On a space's host, a note or page from elsewhere is like one that doesn't exist.
    async fn within_space(&self, room: RoomId, visitor: &Visitor) -> Result<RoomId, Refusal> {
        let Some(slug) = visitor.space.clone() else { return Ok(room) };
        let check = move |connection: &mut _| match spaces::behind(connection, &slug)? {
            Some(workspace) if !spaces::holds(connection, workspace, room.id)? => Err(Refusal::Forbidden),
            _ => Ok(room),
        };
        self.store.run(check).await
    }

    async fn locate_named(
        self: &Arc<Self>,
        name: &RoomName,
        decision: &Decision,
        visitor: &Visitor,
        intent: Intent,
    ) -> Result<RoomId, Refusal> {
        let loads = self.load_hook.is_some();
        match (self.names.ask(name.clone()).await?, decision.granted_level()) {
            (Found::Page { id, .. }, _) => Ok(RoomId::page(id)),
            (Found::Purged, Some(_)) => Err(Refusal::Deleted),
            (Found::Nothing, Some(level)) if makes_room(intent, level, loads) => {
                self.throttle.room_creation(decision.identity.caller, visitor.address)?;
                self.create(name, None, loads).await
            }
            _ => Err(Refusal::Forbidden),
        }
    }

    async fn locate_subdocument(
        self: &Arc<Self>,
        target: &Target,
        parent: RoomId,
        subdocument: &Subdocument,
        decision: &Decision,
        visitor: &Visitor,
        intent: Intent,
    ) -> Result<RoomId, Refusal> {
        let grant = self.grant_on(parent, decision.identity_on(parent).caller).await?;
        let name = &subdocument.name;
        let loads = self.load_hook.is_some() && matches!(target.root, Root::Named(_));
        match self.names.ask(name.clone()).await? {
            Found::Page { id, parent_id: Some(_) } => Ok(RoomId::page(id)),
            // It has been imported.
            Found::Page { id, parent_id: None } => {
                self.store.run(move |connection| named_rooms::set_parent(connection, id, parent.id)).await?;
                Ok(RoomId::page(id))
            }
            Found::Purged => Err(Refusal::Deleted),
            Found::Nothing
                if makes_room(intent, grant.level(), loads) && self.may_make(grant, subdocument, decision).await? =>
            {
                self.check_outermost(parent).await?;
                self.throttle.room_creation(decision.identity.caller, visitor.address)?;
                self.create(name, Some(parent), loads).await
            }
            Found::Nothing => Err(Refusal::Forbidden),
        }
    }

    async fn grant_on(&self, room: RoomId, caller: Caller) -> Result<Grant, Refusal> {
        let access = self.store.run(move |connection| access::check(connection, caller, room)).await?;
        let grant = Grant::from_access(caller, room, &access).ok_or(Refusal::Forbidden)?;
        if access.trashed != Some(false) {
            return Err(Refusal::Deleted);
        }
        Ok(grant)
    }

    /// Access comes from one document, however deep a subdocument lies in it.
    async fn check_outermost(&self, parent: RoomId) -> Result<(), Refusal> {
        if self.store.run(move |connection| named_rooms::parent_of(connection, parent.id)).await?.is_some() {
            return Err(Refusal::InvalidRoom(
                "a nested subdocument's name starts with the outermost document's".to_owned(),
            ));
        }
        Ok(())
    }

    /// A viewer may be the first to open a subdocument that its parent holds, but makes no others.
    async fn may_make(&self, parent: Grant, subdocument: &Subdocument, decision: &Decision) -> Result<bool, Refusal> {
        if parent.level().may_write() || self.holds(parent, &subdocument.guid).await? {
            return Ok(true);
        }
        let Some((holder, guid)) = subdocument.holder() else { return Ok(false) };
        let Found::Page { id, .. } = self.names.ask(holder).await? else { return Ok(false) };
        let holder = RoomId::page(id);
        self.holds(self.grant_on(holder, decision.identity_on(holder).caller).await?, guid).await
    }

    async fn holds(&self, document: Grant, guid: &str) -> Result<bool, Refusal> {
        self.rooms.open(document).await?.read(|replica| replica.has_subdocument(guid)).await
    }
}

fn makes_room(intent: Intent, level: Level, loads: bool) -> bool {
    match intent {
        Intent::Join => true,
        Intent::Read => loads,
        Intent::Write => level.may_write(),
        Intent::Delete => level == Level::Owner,
        Intent::Remove => false,
    }
}

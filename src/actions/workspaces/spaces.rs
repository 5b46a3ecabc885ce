//! A workspace under its own host. The host narrows what a request reaches, and never gives access.

use std::sync::Arc;

use uuid::Uuid;

use super::roles;
use crate::{
    actions::{
        Actor, Listing, Paging,
        checks::require_credential,
        error::{Error, Result},
    },
    model::{Caller, Role, RoomId},
    store::{
        Connection,
        lists::List,
        resources::{Keyed, Resource},
        spaces,
    },
};

/// The id that a host's slug stands for. It says nothing of whether there is such a workspace, and no caller is told it.
pub async fn behind(actor: &Actor, slug: Arc<str>) -> Result<Option<Uuid>> {
    actor.run(move |db| Ok(spaces::behind(db, &slug)?)).await
}

pub async fn require_within(actor: &Actor, space: Uuid, room: RoomId) -> Result<()> {
    let caller = actor.caller;
    actor.run(move |db| check_within(db, caller, space, room)).await
}

/// Refuses what isn't in the space in the words for what is hidden, or isn't there.
pub(in crate::actions) fn check_within(db: &mut Connection, caller: Caller, space: Uuid, room: RoomId) -> Result<()> {
    if spaces::holds(db, space, room.id)? {
        return Ok(());
    }
    require_credential(caller)?;
    Err(Error::not_found(room.resource_type.as_str()))
}

/// What the caller sees of a workspace. Unlike other lists, it serves the visitors of an open one too.
pub async fn contents(actor: &Actor, id: Uuid, paging: Paging) -> Result<Listing<Resource>> {
    let (caller, window) = (actor.caller, paging.window()?);
    let rows = actor
        .run(move |db| {
            roles::require_role(db, caller, id, Role::Viewer)?;
            let list =
                List { workspace_id: Some(id), after: window.after, limit: window.rows_to_load(), ..List::default() };
            Ok(list.load(db, caller, None)?)
        })
        .await?;
    Ok(window.listing(rows, Keyed::position).map(|row| row.resource))
}

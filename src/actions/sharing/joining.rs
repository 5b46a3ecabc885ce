//! The shares that accounts give themselves, by a link or on a public note, and giving a share up.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    actions::{
        Actor,
        checks::{facts_of, require_account, require_level},
        error::{Error, OrNotFound, Result},
        fields::Title,
        resources::read::resource_of,
    },
    model::{Level, RoomId, Visibility},
    store::{
        Connection,
        access::{self, Grant},
        links,
        resources::{self, Resource},
        shares::{self, Which},
    },
};

/// What joining a public note gives.
pub(super) const PUBLIC_JOIN_LEVEL: Level = Level::Editor;

pub async fn join_public_note(actor: &Actor, note: RoomId) -> Result<Resource> {
    let caller = actor.caller;
    let account = require_account(caller)?;
    actor
        .write_locked(note, Level::Viewer, move |db, grant| {
            if facts_of(db, grant)?.visibility != Visibility::Public {
                return Err(Error::forbidden("only a public note can be joined without a link"));
            }
            if !resources::is_joinable_note(db, note.id)? {
                return Err(Error::forbidden("this note is published to be read, and is not open to join"));
            }
            shares::join(db, note, account, PUBLIC_JOIN_LEVEL, None)?;
            let grant = require_level(db, caller, note, Level::Viewer)?;
            resource_of(db, grant)
        })
        .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct JoinByLink {
    #[schema(value_type = String)]
    token: Title,
}

pub async fn join_by_link(actor: &Actor, input: JoinByLink) -> Result<Resource> {
    const LINK: &str = "link; it may have expired or been revoked";
    let caller = actor.caller;
    let account = require_account(caller)?;
    actor
        .transaction(move |db| {
            let (id, room) = links::live_target(db, &input.token.0)?.or_not_found(LINK)?;
            // The resource first and then the link, as a revocation locks them.
            resources::lock(db, room)?;
            let link = links::find_live(db, id)?.or_not_found(LINK)?;
            let facts = resources::facts(db, room.id)?.or_not_found(LINK)?;
            if facts.visibility == Visibility::Private {
                return Err(Error::not_found(LINK));
            }
            shares::join(db, room, account, link.permission_level, Some(id))?;
            let grant = require_level(db, caller, room, Level::Viewer)?;
            resource_of(db, grant)
        })
        .await
}

pub async fn leave(actor: &Actor, room: RoomId) -> Result<()> {
    let account = require_account(actor.caller)?;
    actor
        .write_locked(room, Level::Viewer, move |db, grant| {
            let all = shares::list(db, grant, None)?;
            let own = all.iter().find(|share| share.account.as_ref().is_some_and(|person| person.id == account));
            let was_set_by_owner = !own.or_not_found("share")?.joined;
            shares::remove(db, grant, Which::OfAccount(account))?;
            // A share can hold someone below a workspace's default, or below what joining a public note would give.
            if was_set_by_owner && attainable_level(db, grant)? > Some(grant.level()) {
                return Err(Error::forbidden("this share limits your level, so only an owner can remove it"));
            }
            Ok(())
        })
        .await
}

/// The level that the caller has now, or could get by joining.
fn attainable_level(db: &mut Connection, grant: Grant) -> Result<Option<Level>> {
    let level = access::check(db, grant.caller(), grant.room())?.level();
    if resources::is_joinable_note(db, grant.id())? {
        return Ok(level.max(Some(PUBLIC_JOIN_LEVEL)));
    }
    Ok(level)
}

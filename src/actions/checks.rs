//! The checks that actions share: what kind of caller this is, and which level they have on a note or page.

use uuid::Uuid;

use super::error::{Error, OrNotFound, Result};
use crate::{
    model::{Caller, Level, RoomId},
    store::{
        Connection,
        access::{self, Grant},
        resources::{self, Facts},
    },
};

pub fn require_account(caller: Caller) -> Result<Uuid> {
    match caller {
        Caller::Account { id, .. } => Ok(id),
        Caller::Service => Err(Error::invalid("x-inkroom-subject", "the API key needs it for this route")),
        Caller::Link(_) => Err(Error::forbidden("a link isn't enough for this; sign in")),
        Caller::Confined(_) => {
            Err(Error::forbidden("this needs an account's own rights, and the app has let you at one document only"))
        }
        Caller::Agent(_) => Err(Error::forbidden("an agent's token isn't enough for this; its account must do it")),
        Caller::Anonymous => Err(Error::no_credential()),
    }
}

/// Accepts a confined caller and an agent too, for what concerns only the account itself.
pub fn require_author(caller: Caller) -> Result<Uuid> {
    caller.author().map_or_else(|| require_account(caller), Ok)
}

/// Accepts an account and the app's back end.
pub fn require_signed_in(caller: Caller) -> Result<()> {
    if !caller.is_service() {
        require_account(caller)?;
    }
    Ok(())
}

/// Accepts a link too.
pub fn require_credential(caller: Caller) -> Result<()> {
    if caller == Caller::Anonymous {
        return Err(Error::no_credential());
    }
    Ok(())
}

/// The caller's grant on a note or page, unless that is in the trash.
pub fn find_grant(db: &mut Connection, caller: Caller, room: RoomId) -> Result<Option<Grant>> {
    let access = access::check(db, caller, room)?;
    if access.trashed != Some(false) {
        return Ok(None);
    }
    Ok(Grant::from_access(caller, room, &access))
}

/// The caller's grant on a note or page that isn't in the trash, if it reaches `level`.
pub fn require_level(db: &mut Connection, caller: Caller, room: RoomId, level: Level) -> Result<Grant> {
    let Some(grant) = find_grant(db, caller, room)? else {
        require_credential(caller)?;
        return Err(Error::not_found(room.resource_type.as_str()));
    };
    require_at_least(grant, level)?;
    Ok(grant)
}

/// An owner's grant, which alone reaches into the trash.
pub fn require_owner(db: &mut Connection, caller: Caller, room: RoomId) -> Result<Grant> {
    let access = access::check(db, caller, room)?;
    match Grant::from_access(caller, room, &access) {
        Some(grant) if grant.level() == Level::Owner => Ok(grant),
        _ => require_level(db, caller, room, Level::Owner),
    }
}

pub fn require_at_least(grant: Grant, level: Level) -> Result<()> {
    if grant.level() < level {
        let (needed, held) = (level.as_str(), grant.level().as_str());
        return Err(Error::forbidden(format!("this needs the level {needed}, and you have {held}")));
    }
    Ok(())
}

/// Whether the caller is the account in `owner_id`, and not just someone at the level `owner`.
/// The back end counts as that account.
pub fn holds_ownership(caller: Caller, facts: &Facts) -> bool {
    caller.is_service() || caller.account() == Some(facts.owner_id)
}

/// What the rules go by, for the note or page of a grant.
pub fn facts_of(db: &mut Connection, grant: Grant) -> Result<Facts> {
    resources::facts(db, grant.id())?.or_not_found(grant.room().resource_type.as_str())
}

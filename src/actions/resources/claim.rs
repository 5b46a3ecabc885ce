//! Handing what was imported without an owner to an account. Only an operator does this, from the command line.

use uuid::Uuid;

use crate::{
    actions::error::{Error, Result},
    model::{ResourceType, RoomId},
    store::{
        Connection,
        access::Grant,
        atomically,
        claims::{self, Unclaimed},
        resources::{self, Change},
        shares::{self, Which},
        tags::{self, Tag},
    },
};

/// What `ids` name, with what is in the notes and workspaces among them. Without any it is all that is unclaimed.
pub fn find(db: &mut Connection, ids: &[Uuid]) -> Result<Vec<Unclaimed>> {
    let found = claims::list(db, ids.to_vec())?;
    match ids.iter().find(|id| found.iter().all(|it| it.id != **id)) {
        Some(id) => Err(Error::invalid(&id.to_string(), "nothing that is unclaimed has this id")),
        None => Ok(found),
    }
}

/// False if it has got an owner since it was found.
pub fn hand_over(db: &mut Connection, unclaimed: &Unclaimed, owner: Uuid) -> Result<bool> {
    atomically(db, |db| {
        let Some(resource_type) = ResourceType::from_word(&unclaimed.kind) else {
            claims::hand_over_workspace(db, unclaimed.id, owner)?;
            return Ok(true);
        };
        let grant = Grant::service(RoomId { resource_type, id: unclaimed.id });
        resources::lock(db, grant.room())?;
        if resources::facts(db, unclaimed.id)?.is_none_or(|facts| facts.owner_id != unclaimed.holder_id) {
            return Ok(false);
        }
        // The import has given its tags to the holder, whose tags nobody else sees.
        for tag in tags::owned_on(db, grant, unclaimed.holder_id)? {
            tag.attach(db, grant, false)?;
            Tag::own_by_name(db, owner, &tag.name)?.attach(db, grant, true)?;
        }
        shares::remove(db, grant, Which::OfAccount(owner))?;
        Change { owner_id: Some(owner), ..Change::default() }.apply(db, grant)?;
        claims::unmark(db, unclaimed.id)?;
        Ok(true)
    })
}

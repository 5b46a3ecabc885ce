//! Adding documents that come from elsewhere. Each is committed together with its content, and shared with nobody.

use uuid::Uuid;

use super::{create, slugs};
use crate::{
    actions::{
        accounts::first_start,
        error::{Error, Result},
    },
    crdt::Replica,
    model::{ResourceType, RoomId, RoomName, Visibility},
    room::{Rooms, store_state},
    store::{
        Connection,
        access::Grant,
        accounts, atomically, claims, installation,
        named_rooms::{self, Found},
        note_pages,
        resources::{self, Change, Details, NewResource},
        transfer::Entry,
    },
};

const MAX_TITLE_CHARS: usize = 1000;

/// The first administrator, who is made if no server has started yet.
pub fn default_owner(db: &mut Connection) -> Result<Option<Uuid>> {
    atomically(db, first_start::make_administrator)?;
    Ok(installation::admin(db)?)
}

/// The owner of what nobody may get at until it is claimed, not even the first administrator.
pub fn unclaimed_owner(db: &mut Connection) -> Result<Uuid> {
    Ok(claims::placeholder(db)?)
}

/// The account here that stands for the owner of an exported document.
pub fn exported_owner(db: &mut Connection, entry: &Entry) -> Result<Option<Uuid>> {
    if let Some(subject) = &entry.owner_subject {
        return Ok(Some(accounts::for_subject(db, subject, None)?.id));
    }
    let Some(username) = &entry.owner_username else { return Ok(None) };
    Ok(accounts::by_username(db, username)?.map(|account| account.id))
}

pub fn exists(db: &mut Connection, room: RoomId) -> Result<bool> {
    Ok(resources::facts(db, room.id)?.is_some())
}

pub fn add(
    rooms: &Rooms,
    db: &mut Connection,
    owner: Uuid,
    room: RoomId,
    title: &str,
    mut content: Replica,
) -> Result<()> {
    atomically(db, |db| {
        create::insert(db, &mut private_resource(owner, room, title))?;
        Ok(store_state(rooms, db, room, &mut content)?)
    })
}

/// Fails if another page is the room of this name: its content has a history of its own, and can't be merged.
/// Names the page `room` if an import has made it without the name.
pub fn claim_name(db: &mut Connection, room: RoomId, name: &RoomName) -> Result<()> {
    match named_rooms::find(db, name)? {
        Found::Page { id, .. } if id == room.id => Ok(()),
        Found::Page { id, .. } => {
            let problem = format!("a room of this name exists already, as pages:{id}, and is left as it is");
            Err(Error::conflict("ROOM_NAME_TAKEN", problem))
        }
        Found::Purged => Err(Error::conflict("ROOM_PURGED", "a room of this name has been purged")),
        Found::Nothing if !exists(db, room)? => Ok(()),
        // An import titles a page by its name. Any other with this id may be private, and a name would open it.
        Found::Nothing if named_rooms::name_by_title(db, room.id, name)? => Ok(()),
        Found::Nothing => Err(Error::id_taken()),
    }
}

pub fn add_named(
    rooms: &Rooms,
    db: &mut Connection,
    owner: Uuid,
    id: Uuid,
    name: &RoomName,
    mut content: Replica,
) -> Result<()> {
    atomically(db, |db| {
        if !named_rooms::insert(db, id, name, owner, None)? {
            return Err(Error::conflict("ROOM_NAME_TAKEN", "a room of this name has just been opened"));
        }
        Ok(store_state(rooms, db, RoomId::page(id), &mut content)?)
    })
}

/// Stores a document of an export, whose attachments' files and whose pages have been stored before.
pub fn add_exported(
    rooms: &Rooms,
    db: &mut Connection,
    owner: Uuid,
    entry: &Entry,
    mut content: Replica,
) -> Result<()> {
    let grant = Grant::service(entry.room());
    let mut new = private_resource(owner, entry.room(), &entry.title);
    // Nothing is shared yet, so this only keeps apart the pages that a note's readers see and those that they don't.
    if entry.resource_type == ResourceType::Page && entry.visibility != Visibility::Private {
        new.visibility = Visibility::Invite;
    }
    new.details = Details {
        slug: None,
        open_to_join: None,
        description: Some(entry.description.clone()),
        cover_color: Some(entry.cover_color.clone()),
        kind: entry.kind,
        url: Some(entry.url.clone()),
    };
    if let Some(slug) = &entry.slug
        && slugs::availability(db, slug)?.available
    {
        new.details.slug = Some(slug.clone());
    }

    atomically(db, |db| {
        create::insert(db, &mut new)?;
        if let Some(name) = &entry.room_name {
            named_rooms::set_name(db, entry.id, &name.parse().map_err(|error| Error::invalid("room_name", error))?)?;
        }
        store_state(rooms, db, entry.room(), &mut content)?;
        for upload in &entry.uploads {
            upload.attach(db, grant)?;
        }
        for page in entry.pages.iter().copied().map(RoomId::page) {
            if exists(db, page)? {
                note_pages::link(db, grant, Grant::service(page))?;
            }
        }
        for page in entry.closed_pages.iter().copied().map(RoomId::page) {
            note_pages::close(db, Grant::service(page), Some(entry.id))?;
        }
        if entry.deleted_at.is_some() {
            Change { trashed: Some(true), ..Change::default() }.apply(db, grant)?;
        }
        Ok::<_, Error>(())
    })
}

pub(in crate::actions) fn private_resource(owner_id: Uuid, room: RoomId, title: &str) -> NewResource {
    NewResource {
        room,
        owner_id,
        workspace_id: None,
        title: title.chars().filter(|&character| character != '\0').take(MAX_TITLE_CHARS).collect(),
        visibility: Visibility::Private,
        content: None,
        details: Details::default(),
    }
}

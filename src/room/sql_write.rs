//! Merges JSON that the app wrote to `content_tiptap`, and so also seeds a row that has only JSON.
//!
//! No snapshot lands on such a write, so the stored state is exactly the one whose JSON it replaced. The difference
//! between the two is the app's edit. It is made under the row's lock, and committed before any room sees it.

use uuid::Uuid;

use super::{
    content::{Content, Edit},
    refusal::Refusal,
    rooms::Rooms,
    tails,
};
use crate::{
    content::{Format, Node, Parsed},
    crdt::{EMPTY_UPDATE, Replica, UpdateError, lib0},
    history::{self, Credit, Stamp, Way},
    model::{Author, RoomId, VersionReason},
    store::{Connection, documents, histories, versions::NewVersion},
};

/// Runs in the caller's transaction.
pub fn merge_sql_write(rooms: &Rooms, connection: &mut Connection, id: RoomId) -> Result<(), Refusal> {
    merge(rooms, connection, id, None)
}

/// The same for the JSON of a row that the transaction has just made for `author`.
pub fn merge_first_content(
    rooms: &Rooms,
    connection: &mut Connection,
    id: RoomId,
    author: Author,
) -> Result<(), Refusal> {
    merge(rooms, connection, id, Some(author))
}

fn merge(rooms: &Rooms, connection: &mut Connection, id: RoomId, creator: Option<Author>) -> Result<(), Refusal> {
    let Some(write) = documents::lock_sql_write(connection, id)? else { return Ok(()) };
    let unreadable = |error: UpdateError| {
        tracing::error!(room = %id, "the stored state can't be read, and is left as it is: {error}");
        Refusal::Unavailable
    };
    let settings = rooms.read_settings(connection, id)?;
    let layout = rooms.layout(settings.schema.as_deref());
    let stored = || match &write.stored {
        Some(stored) => tails::replica_of(stored, settings.keep_deleted).map_err(unreadable),
        None => Replica::from_stored(EMPTY_UPDATE, settings.keep_deleted).map_err(unreadable),
    };
    let mut replica = stored()?;
    let mut shown =
        write.shown.as_ref().map(|shown| tails::replica_of(shown, false)).transpose().map_err(unreadable)?;

    let mut fresh = None;
    let merged = parse(write.json.as_deref()).and_then(|wanted| {
        let base = shown.as_mut().unwrap_or(&mut replica);
        let update = Edit::Replace(Parsed::new(Format::Json, wanted)).into_update(base, &layout)?;
        let checked = replica.check(&update, rooms.admission())?;
        let (deletes_anything, is_destructive) = (checked.deletes_anything(), checked.is_destructive());
        fresh = replica.apply(checked)?.fresh;
        Ok((deletes_anything, is_destructive))
    });
    let credit = |author, way| Credit { change: Some(Uuid::new_v4()), ..Credit::new(author, way) };
    match (fresh, creator) {
        (Some(update), Some(author)) => {
            histories::set_record(connection, id.id, &history::first_record(&update, credit(author, Way::Write))?)?;
        }
        // Who wrote the JSON of a row that an app has inserted isn't known.
        (Some(update), None) if write.stored.is_some() => {
            let (mut updates, mut credits) = (Vec::new(), Vec::new());
            lib0::write_bytes(&mut updates, &update);
            Stamp::new(credit(Author::Backend, Way::Sql)).write(&mut credits);
            histories::add_to_journal(connection, id.id, &updates, &credits)?;
        }
        _ => {}
    }
    match (merged, &write.stored) {
        // The app may have read the column before the last snapshot, and so remove typing that it never saw.
        (Ok((true, is_destructive)), Some(before)) => {
            let state = if before.tail.is_empty() { before.state.clone().into() } else { stored()?.state()? };
            let mut version = NewVersion::new(id.id, VersionReason::Deletion, state);
            version.ends_period = is_destructive;
            version.insert(connection)?;
        }
        (Ok(_), _) => {}
        // The JSON is all there is. Showing an empty document instead would invite typing over it.
        (Err(Refusal::InvalidUpdate(cause) | Refusal::InvalidContent(cause) | Refusal::Unwritable(cause)), None) => {
            return Err(Refusal::InvalidSeed(cause));
        }
        (Err(refusal), None) => return Err(refusal),
        (Err(refusal), Some(_)) => {
            tracing::error!(room = %id, "moving a write of content_tiptap to inkroom.rejected_writes: {refusal}");
            documents::keep_rejected_write(connection, id.id, &refusal.to_string())?;
            replica = stored()?;
        }
    }
    store_state(rooms, connection, id, &mut replica)
}

/// Stores a state, and its columns, for a row that the caller's transaction has made or locked.
pub fn store_state(
    rooms: &Rooms,
    connection: &mut Connection,
    id: RoomId,
    replica: &mut Replica,
) -> Result<(), Refusal> {
    let layout = rooms.layout(rooms.read_settings(connection, id)?.schema.as_deref());
    let columns = Content::read(replica, &layout)?.into_columns();
    Ok(documents::finish_sql_write(connection, id, &replica.state()?, &columns)?)
}

fn parse(json: Option<&str>) -> Result<Node, Refusal> {
    match serde_json::from_str(json.unwrap_or("null")).map_err(|error| Refusal::InvalidUpdate(error.to_string()))? {
        serde_json::Value::Null => Ok(Node::empty()),
        value => Node::from_json(&value).map_err(|error| Refusal::InvalidUpdate(error.to_string())),
    }
}

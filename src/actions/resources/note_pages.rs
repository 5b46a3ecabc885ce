//! The pages of a note, and the notes of a page.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::read::resource_of;
use crate::{
    actions::{
        Actor, Listing, Paging,
        checks::{require_level, require_signed_in},
        error::{Error, Result},
        sharing::opening,
    },
    model::{Level, RoomId, Visibility},
    store::{
        Connection,
        access::Grant,
        note_pages,
        resources::{self, Keyed, Resource},
    },
};

pub async fn pages(actor: &Actor, note: RoomId, paging: Paging) -> Result<Listing<Resource>> {
    let window = paging.window()?;
    let rows = actor
        .read(note, Level::Viewer, move |db, note| {
            Ok(note_pages::pages(db, note, window.after, window.rows_to_load())?)
        })
        .await?;
    Ok(window.listing(rows, Keyed::position).map(|row| row.resource))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkPage {
    page_id: Uuid,
}

pub async fn link(actor: &Actor, note: RoomId, input: LinkPage) -> Result<Resource> {
    let page = RoomId::page(input.page_id);
    actor
        .write_locked(note, Level::Contributor, move |db, note| {
            resources::lock(db, page)?;
            let page = require_level(db, note.caller(), page, Level::Owner)?;
            put_in_note(db, note, page)?;
            resource_of(db, page)
        })
        .await
}

/// Puts a page last in a note, and opens it to those who see the note.
fn put_in_note(db: &mut Connection, note: Grant, page: Grant) -> Result<()> {
    opening::end_privacy(db, page, Visibility::Invite)?;
    Ok(note_pages::link(db, note, page)?)
}

pub async fn unlink(actor: &Actor, note: RoomId, page: Uuid) -> Result<()> {
    let caller = actor.caller;
    actor
        .transaction(move |db| {
            // A page's owner can always take it back, even out of a note that they can no longer see.
            let grant = match require_level(db, caller, RoomId::page(page), Level::Owner) {
                Ok(grant) => grant,
                Err(_) => require_level(db, caller, note, Level::Editor)?,
            };
            require_signed_in(caller)?;
            if !note_pages::unlink(db, grant, note.id, page)? {
                return Err(Error::not_found("page in that note"));
            }
            Ok(())
        })
        .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PageOrder {
    page_ids: Vec<Uuid>,
}

pub async fn reorder(actor: &Actor, note: RoomId, input: PageOrder) -> Result<()> {
    actor
        .write_locked(note, Level::Editor, move |db, note| {
            require_signed_in(note.caller())?;
            Ok(note_pages::reorder(db, note, input.page_ids)?)
        })
        .await
}

#[derive(Serialize, ToSchema)]
pub struct PageNotes {
    notes: Vec<Resource>,
    /// Notes that hold the page and that the caller may not see. Only the page's owners are told.
    hidden_note_ids: Vec<Uuid>,
    /// Those of either kind whose readers don't get the page, because it was made private there. Owners only.
    closed_note_ids: Vec<Uuid>,
    /// Always null: the list is whole.
    next_cursor: Option<String>,
}

pub async fn notes(actor: &Actor, page: RoomId) -> Result<PageNotes> {
    actor
        .read(page, Level::Viewer, |db, page| {
            let notes = note_pages::notes(db, page)?;
            let mut hidden_note_ids = Vec::new();
            let mut closed_note_ids = Vec::new();
            if page.level() == Level::Owner {
                closed_note_ids = note_pages::closed_note_ids(db, page)?;
                hidden_note_ids = note_pages::note_ids(db, page)?;
                hidden_note_ids.retain(|id| notes.iter().all(|note| note.id != *id));
            }
            Ok(PageNotes { notes, hidden_note_ids, closed_note_ids, next_cursor: None })
        })
        .await
}

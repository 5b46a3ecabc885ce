//! The pages of a note, and the notes of a page.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    error::{OrNotFound, Result},
    io::{Bare, Created, Json, Many, NoContent, Paging, Query},
    resources::reread,
    router::Routes,
};
use crate::{
    model::{Level, RoomId, Visibility},
    store::{
        note_pages,
        resources::{self, Resource},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/notes/{id}/pages", "pages", "List a note's pages, in order", pages);
    routes.add("POST /api/notes/{id}/pages", "page", "Put a page that one owns into a note", link);
    routes.add("DELETE /api/notes/{id}/pages/{page_id}", "", "Take a page out of a note", unlink);
    routes.add("PUT /api/notes/{id}/page-order", "", "Put these pages first, in this order", reorder);
    routes.add("GET /api/pages/{id}/notes", "", "List the notes through which a page is shared", notes);
}

async fn pages(call: Call, Query(paging): Query<Paging>) -> Result<Many<Resource>> {
    let (after, limit) = paging.read()?;
    call.read(Level::Viewer, move |db, note| Ok(Many::resources(note_pages::pages(db, note, after, limit + 1)?, limit)))
        .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct LinkPage {
    page_id: Uuid,
}

async fn link(call: Call, Json(body): Json<LinkPage>) -> Result<Created<Resource>> {
    call.change(Level::Editor, move |db, note| {
        resources::lock(db, RoomId::page(body.page_id))?;
        let page = require(db, note.caller(), RoomId::page(body.page_id), Level::Owner)?;
        resources::leave_private(db, page, Visibility::Invite)?;
        note_pages::link(db, note, page)?;
        Ok(Created(reread(db, page)?.0))
    })
    .await
}

async fn unlink(call: Call, (): ()) -> Result<NoContent> {
    let (caller, note, page, signed_in) = (call.caller, call.room()?, call.id("page_id")?, call.signed_in());
    call.transaction(move |db| {
        // A page's owner can always take it back, even out of a note that they can no longer see.
        let page_grant = require(db, caller, RoomId::page(page), Level::Owner);
        let grant = page_grant.or_else(|_| require(db, caller, note, Level::Editor))?;
        signed_in?;
        note_pages::unlink(db, grant, note.id, page)?.or_not_found("page in that note").map(|()| NoContent)
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PageOrder {
    page_ids: Vec<Uuid>,
}

async fn reorder(call: Call, Json(body): Json<PageOrder>) -> Result<NoContent> {
    let signed_in = call.signed_in();
    call.change(Level::Editor, |db, note| signed_in.and_then(|()| Ok(note_pages::reorder(db, note, body.page_ids)?)))
        .await?;
    Ok(NoContent)
}

#[derive(Serialize, ToSchema)]
struct PageNotes {
    notes: Vec<Resource>,
    /// Notes that hold the page and that the caller may not see. Only the page's owners are told.
    hidden_note_ids: Vec<Uuid>,
    /// Always null: the list is whole.
    next_cursor: Option<String>,
}

async fn notes(call: Call, (): ()) -> Result<Bare<PageNotes>> {
    call.read(Level::Viewer, |db, page| {
        let notes = note_pages::notes(db, page)?;
        let mut hidden_note_ids =
            if page.level() == Level::Owner { note_pages::note_ids(db, page)? } else { Vec::new() };
        hidden_note_ids.retain(|id| notes.iter().all(|note| note.id != *id));
        Ok(Bare(PageNotes { notes, hidden_note_ids, next_cursor: None }))
    })
    .await
}

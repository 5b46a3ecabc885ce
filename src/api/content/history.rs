//! Routes for who wrote what, and for taking changes back.

use crate::{
    actions::{
        Listing, Paging,
        history::{
            authorship::{self, AuthoredRun},
            changes::{self, ListedChange},
            erasing::{self, Erase, Erased},
            undoing::{self, Rollback, Undo, Undone},
        },
    },
    api::plumbing::{Bare, Call, Json, Query, Result, Routes},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/authorship", "runs", "Read a {r}'s text with its authors", read_authorship);
    routes.add("GET /api/{r}s/{id}/changes", "changes", "List a {r}'s changes, the newest first", list);
    routes.add("POST /api/{r}s/{id}/changes/{change_id}/undo", "", "Take one change back", undo);
    routes.add("POST /api/{r}s/{id}/rollback", "", "Take back all that one author did in a period", roll_back);
    routes.add("POST /api/{r}s/{id}/erase-deleted", "", "Erase a {r}'s deleted text for good", erase);
}

async fn read_authorship(call: Call, (): ()) -> Result<Vec<AuthoredRun>> {
    Ok(authorship::read(&call.actor, call.room()?).await?)
}

async fn list(call: Call, Query(paging): Query<Paging>) -> Result<Listing<ListedChange>> {
    Ok(changes::list(&call.actor, call.room()?, paging).await?)
}

async fn undo(call: Call, Json(body): Json<Undo>) -> Result<Bare<Undone>> {
    call.refuse_query(|_| true)?;
    Ok(Bare(undoing::undo(&call.actor, call.room()?, call.id("change_id")?, body).await?))
}

async fn roll_back(call: Call, Json(body): Json<Rollback>) -> Result<Bare<Undone>> {
    call.refuse_query(|_| true)?;
    Ok(Bare(undoing::roll_back(&call.actor, call.room()?, body).await?))
}

async fn erase(call: Call, Json(body): Json<Erase>) -> Result<Bare<Erased>> {
    call.refuse_query(|_| true)?;
    Ok(Bare(erasing::erase(&call.actor, call.room()?, body).await?))
}

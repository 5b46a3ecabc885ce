//! Routes for one note or page: making, reading, changing and trashing it.

use serde::Deserialize;
use utoipa::IntoParams;

use crate::{
    actions::resources::{
        create::{self, CreateResource},
        read::{self, Detail},
        slugs::{self, SlugAvailability},
        trash,
        update::{self, ChangeResource},
    },
    api::plumbing::{Bare, Call, Created, LargeJson, NoContent, One, Query, Result, Routes},
    model::RoomId,
    store::resources::Resource,
};

const NOTE_FIELDS: &[&str] = &["slug", "description", "cover_color", "open_to_join"];
const PAGE_FIELDS: &[&str] = &["note_id", "kind", "url"];

pub fn add_routes(routes: &mut Routes) {
    routes
        .add("POST /api/{r}s", "{r}", "Create a {r}", create)
        .split_body(NOTE_FIELDS, PAGE_FIELDS)
        .describe(|route| route.header("x-workspace-id", "The workspace to create it in"));
    routes.add("GET /api/{r}s/{id}", "{r}", "Read a {r}, which counts as a view", read);
    routes.add("GET /api/{r}s/public/{id}", "{r}", "Read a public {r}, with no login", read_public);
    routes.add("PATCH /api/{r}s/{id}", "{r}", "Change a {r}", update).split_body(NOTE_FIELDS, PAGE_FIELDS);
    routes.add("DELETE /api/{r}s/{id}", "", "Move a {r} to the trash", trash);
    routes.add("POST /api/{r}s/{id}/restore", "{r}", "Take a {r} out of the trash", restore);
    routes.add("POST /api/{r}s/{id}/purge", "", "Delete a {r} for good, with its history and files", purge);
    routes.add("GET /api/notes/slug/{slug}", "note", "Read a note by its slug", read_by_slug);
    routes.add("GET /api/notes/slug-availability", "", "Check whether a slug is free", check_slug);
}

async fn create(call: Call, LargeJson(body): LargeJson<CreateResource>) -> Result<Created<Resource>> {
    let mut workspace_id = call.workspace_id()?;
    // A note's guest needs no role in its workspace, on that workspace's host either.
    if let Some(note) = body.note_id {
        call.require_in_space(RoomId::note(note)).await?;
        workspace_id = call.workspace_in_header()?;
    }
    Ok(Created(create::create(&call.actor, call.resource_type, workspace_id, body).await?))
}

async fn read(call: Call, (): ()) -> Result<One<Detail>> {
    Ok(One(read::read(&call.actor, call.room()?).await?))
}

async fn read_public(call: Call, (): ()) -> Result<One<Detail>> {
    call.require_in_space(call.room()?).await?;
    Ok(One(read::read_public(&call.actor, call.room()?).await?))
}

async fn update(call: Call, LargeJson(body): LargeJson<ChangeResource>) -> Result<One<Resource>> {
    Ok(One(update::update(&call.actor, call.room()?, body, call.precondition()).await?))
}

async fn trash(call: Call, (): ()) -> Result<NoContent> {
    trash::trash(&call.actor, call.room()?).await?;
    Ok(NoContent)
}

async fn restore(call: Call, (): ()) -> Result<One<Resource>> {
    Ok(One(trash::restore(&call.actor, call.room()?).await?))
}

async fn purge(call: Call, (): ()) -> Result<NoContent> {
    trash::purge(&call.actor, call.room()?).await?;
    Ok(NoContent)
}

async fn read_by_slug(call: Call, (): ()) -> Result<One<Detail>> {
    Ok(One(read::read_by_slug(&call.actor, call.space, call.parameter("slug").to_owned()).await?))
}

#[derive(Deserialize, IntoParams)]
struct SlugQuery {
    slug: String,
}

async fn check_slug(call: Call, Query(query): Query<SlugQuery>) -> Result<Bare<SlugAvailability>> {
    Ok(Bare(slugs::check(&call.actor, query.slug).await?))
}

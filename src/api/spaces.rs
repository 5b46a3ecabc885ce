//! Spaces: what a workspace's own host does to every request, and the routes for that host and for demos.

use serde::Serialize;
use utoipa::ToSchema;

use super::plumbing::{Bare, Call, NoContent, One, Query, Result, Route, Routes, Scope};
use crate::{
    actions::{
        Error, Listing, Paging,
        workspaces::{demos, settings, spaces},
    },
    http::forwarding,
    store::{resources::Resource, workspaces::Workspace},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/space", "", "Read the workspace that the request's host stands for", read);
    routes.add(
        "GET /api/workspaces/{id}/contents",
        "resources",
        "List a workspace's notes and pages; in an open one this needs no login",
        contents,
    );
    routes.add(
        "PUT /api/workspaces/{id}/demo",
        "workspace",
        "Save the present content as a demo's (owners)",
        save_demo,
    );
    routes.add("DELETE /api/workspaces/{id}/demo", "", "End a demo, and keep its present content (owners)", end_demo);
    routes.add("POST /api/workspaces/{id}/reset", "", "Reset a demo to its saved content, with no login", reset);
}

/// Scopes a request to the workspace of its host, if it has come to one.
pub async fn enter(call: &mut Call, route: &Route) -> Result<()> {
    let Some(slug) = call.api.settings.space_domain().slug(&call.headers) else { return Ok(()) };
    let Some(space) = spaces::behind(&call.actor, slug).await? else { return Ok(()) };
    call.space = Some(space);

    let in_query = forwarding::parameters(&call.query).get("workspace_id").and_then(|id| id.parse().ok());
    for (name, id) in [("x-workspace-id", call.workspace_in_header()?), ("workspace_id", in_query)] {
        if id.is_some_and(|id| id != space) {
            return Err(
                Error::no_workspace(&format!("{name}: it isn't the workspace of this host; leave it out")).into()
            );
        }
    }
    // The gate has checked a document that it has found.
    if route.scope == Scope::Resource && call.entered.is_none() {
        call.require_in_space(call.room()?).await?;
    }
    Ok(())
}

#[derive(Serialize, ToSchema)]
struct Space {
    /// Null on a host that is no space's.
    workspace: Option<Workspace>,
}

async fn read(call: Call, (): ()) -> Result<Bare<Space>> {
    let Some(id) = call.space else { return Ok(Bare(Space { workspace: None })) };
    Ok(Bare(Space { workspace: Some(settings::read(&call.actor, id).await?) }))
}

async fn contents(call: Call, Query(paging): Query<Paging>) -> Result<Listing<Resource>> {
    Ok(spaces::contents(&call.actor, call.id("id")?, paging).await?)
}

async fn save_demo(call: Call, (): ()) -> Result<One<Workspace>> {
    Ok(One(demos::save(&call.actor, call.id("id")?).await?))
}

async fn end_demo(call: Call, (): ()) -> Result<NoContent> {
    demos::end(&call.actor, call.id("id")?).await?;
    Ok(NoContent)
}

async fn reset(call: Call, (): ()) -> Result<NoContent> {
    demos::reset(&call.actor, call.id("id")?).await?;
    Ok(NoContent)
}

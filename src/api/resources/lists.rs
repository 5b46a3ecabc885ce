//! Routes for lists, search and backlinks.

use crate::{
    actions::{
        Listing, Paging,
        resources::lists::{self, ListQuery, SearchResult},
    },
    api::plumbing::{Call, Query, Result, Routes},
    store::resources::Resource,
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s", "{r}s", "List the {r}s that the caller may see", of_type);
    routes.add("GET /api/accessible", "resources", "List all notes and pages that the caller may see", accessible);
    routes.add("GET /api/recent", "resources", "List what the caller has viewed, the latest first", recent);
    routes.add("GET /api/notes/popular", "notes", "List public notes, the most viewed first", popular);
    routes.add("GET /api/search", "results", "Search titles, slugs, descriptions, content and tags", search);
    routes.add("GET /api/{r}s/{id}/backlinks", "backlinks", "List the notes and pages that link to a {r}", backlinks);
}

/// The header `x-workspace-id` applies if the query names no workspace.
fn scoped(call: &Call, mut query: ListQuery) -> Result<ListQuery> {
    query.workspace_id = query.workspace_id.or(call.workspace_id()?);
    Ok(query)
}

async fn of_type(call: Call, Query(mut query): Query<ListQuery>) -> Result<Listing<Resource>> {
    query.resource_type = Some(call.resource_type);
    Ok(lists::list(&call.actor, scoped(&call, query)?).await?)
}

async fn accessible(call: Call, Query(query): Query<ListQuery>) -> Result<Listing<Resource>> {
    Ok(lists::list(&call.actor, scoped(&call, query)?).await?)
}

async fn recent(call: Call, Query(query): Query<ListQuery>) -> Result<Listing<Resource>> {
    Ok(lists::recently_viewed(&call.actor, scoped(&call, query)?).await?)
}

async fn popular(call: Call, Query(query): Query<ListQuery>) -> Result<Listing<Resource>> {
    Ok(lists::popular_notes(&call.actor, scoped(&call, query)?).await?)
}

async fn backlinks(call: Call, Query(paging): Query<Paging>) -> Result<Listing<Resource>> {
    Ok(lists::backlinks(&call.actor, call.room()?, call.public_url(), paging).await?)
}

async fn search(call: Call, Query(query): Query<ListQuery>) -> Result<Listing<SearchResult>> {
    Ok(lists::search(&call.actor, scoped(&call, query)?).await?)
}

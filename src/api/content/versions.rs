//! Routes for a document's history.

use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;
use warp::reply::Response;

use super::{document::Written, media_types};
use crate::{
    actions::{
        Listing, Paging,
        content::{
            reading::ReadQuery,
            versions::{self, CreateVersion},
        },
        history::comparing::TextChange,
    },
    api::plumbing::{Call, Created, Json, One, Query, Result, Routes},
    store::versions::Version,
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/versions", "versions", "List a {r}'s versions, the newest first", list);
    routes.add("POST /api/{r}s/{id}/versions", "version", "Keep a version of a {r} as it is now", create);
    routes.add("GET /api/{r}s/{id}/versions/{version_id}", "version", "Read a version's details", read);
    routes.add("GET /api/{r}s/{id}/versions/{version_id}/content", media_types::ALL, "Read a version", read_content);
    routes.add(
        "GET /api/{r}s/{id}/versions/{version_id}/compare",
        "changes",
        "Tell what was inserted and removed since",
        compare,
    );
    routes.add("POST /api/{r}s/{id}/versions/{version_id}/restore", "", "Restore a version, as a new edit", restore);
}

async fn list(call: Call, Query(paging): Query<Paging>) -> Result<Listing<Version>> {
    Ok(versions::list(&call.actor, call.room()?, paging).await?)
}

async fn create(call: Call, Json(body): Json<CreateVersion>) -> Result<Created<Version>> {
    Ok(Created(versions::create(&call.actor, call.room()?, body).await?))
}

async fn read(call: Call, (): ()) -> Result<One<Version>> {
    Ok(One(versions::read(&call.actor, call.room()?, call.id("version_id")?).await?))
}

async fn read_content(call: Call, Query(mut query): Query<ReadQuery>) -> Result<Response> {
    query.default_to(media_types::preferred(call.header("accept")));
    let body = versions::read_content(&call.actor, call.room()?, call.id("version_id")?, &query).await?;
    Ok(media_types::respond(query.representation(), body))
}

#[derive(Deserialize, IntoParams)]
struct CompareQuery {
    /// Another version; the live document if left out.
    to: Option<Uuid>,
}

async fn compare(call: Call, Query(query): Query<CompareQuery>) -> Result<Vec<TextChange>> {
    Ok(versions::compare(&call.actor, call.room()?, call.id("version_id")?, query.to).await?)
}

async fn restore(call: Call, (): ()) -> Result<Written> {
    Ok(Written::new(versions::restore(&call.actor, call.room()?, call.id("version_id")?, call.precondition()).await?))
}

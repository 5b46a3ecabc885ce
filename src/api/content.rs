//! Reading and writing the live document.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use warp::{Reply, http::StatusCode, reply::Response};

use super::{
    call::Call,
    error::{ApiError, Result},
    fields::Binary,
    io::{Bare, LargeJson, Query},
    router::Routes,
};
use crate::{
    content::{self, Node},
    model::{Level, RoomId},
    room::Opened,
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/content", "application/json", "Read the live document", read);
    routes.add("POST /api/pages/collab-save", "", "Merge a Yjs update into a page", collab_save);
}

#[derive(Deserialize, IntoParams)]
struct ReadQuery {
    format: Option<String>,
}

async fn read(call: Call, Query(query): Query<ReadQuery>) -> Result<Response> {
    let opened = call.enter(call.room()?, Level::Viewer).await?;
    let layout = call.api.rooms.layout();
    let body = opened.read(|replica| match query.format.as_deref() {
        Some("yjs") => Ok(replica.state()?.to_vec()),
        Some("text") => replica.read(|txn| content::read(txn, layout).to_text().into_bytes()),
        _ => replica.read(|txn| serde_json::to_vec(&content::read(txn, layout)).unwrap_or_default()),
    });
    let kind = match query.format.as_deref() {
        Some("yjs") => "application/octet-stream",
        Some("text") => "text/plain; charset=utf-8",
        _ => "application/json",
    };
    Ok(warp::reply::with_header(body.await?, "content-type", kind).into_response())
}

pub async fn write_node(call: &Call, opened: &Opened, node: &Node, append: bool) -> Result<()> {
    let write = if append { content::append } else { content::write };
    opened
        .edit(false, |replica| Ok::<_, ApiError>(replica.draft(|txn| write(txn, call.api.rooms.layout(), node))?.0))
        .await?;
    opened.settle().await;
    Ok(())
}

#[derive(Deserialize, ToSchema)]
struct CollabSave {
    #[serde(rename = "pageId", alias = "page_id")]
    page_id: Uuid,
    update: Binary,
}

#[derive(Serialize, ToSchema)]
struct Merged {
    saved: bool,
    /// Part of the update is stored but not yet visible, because it builds on updates that haven't arrived.
    pending: bool,
}

async fn collab_save(call: Call, LargeJson(body): LargeJson<CollabSave>) -> Result<Bare<Merged>> {
    let opened = call.enter(RoomId::page(body.page_id), Level::Editor).await?;
    let (accepted, _) = opened.edit(false, |_| Ok::<_, ApiError>(body.update.0)).await?;
    if accepted.incomplete {
        return Err(ApiError::new(
            StatusCode::CONFLICT,
            "MISSING_UPDATES",
            "update: it builds on updates that haven't arrived",
        ));
    }
    Ok(Bare(Merged { saved: true, pending: accepted.has_gap }))
}

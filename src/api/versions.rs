//! History. It holds what people have deleted, so it is for editors, not for viewers.

use serde::{Deserialize, Serialize};
use tokio::task::block_in_place;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use warp::reply::Response;

use super::{
    call::Call,
    content::{MEDIA_TYPES, ReadQuery, Written, write},
    error::{ApiError, OrNotFound, Result},
    fields::Name,
    io::{Created, Json, Many, One, Paging, Query},
    router::Routes,
};
use crate::{
    content::{self, Format, Node},
    crdt::Replica,
    model::{Level, VersionReason},
    room::{Content, Edit},
    store::versions::{self, NewVersion, Version},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/versions", "versions", "List a {r}'s versions, the newest first", list);
    routes.add("POST /api/{r}s/{id}/versions", "version", "Keep a version of a {r} as it is now", create);
    routes.add("GET /api/{r}s/{id}/versions/{version_id}", "version", "Read a version's details", read);
    routes.add("GET /api/{r}s/{id}/versions/{version_id}/content", MEDIA_TYPES, "Read a version", read_content);
    routes.add(
        "GET /api/{r}s/{id}/versions/{version_id}/compare",
        "changes",
        "Tell what was inserted and removed since",
        compare,
    );
    routes.add("POST /api/{r}s/{id}/versions/{version_id}/restore", "", "Restore a version, as a new edit", restore);
}

async fn list(call: Call, Query(paging): Query<Paging>) -> Result<Many<Version>> {
    let (before, limit) = paging.read()?;
    let rows = call.read(Level::Editor, move |db, grant| Ok(versions::list(db, grant, before, limit + 1)?)).await?;
    Ok(Many::page(rows, limit, |version| (version.created_at.timestamp_micros(), version.id), |version| version))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CreateVersion {
    name: Option<Name>,
}

async fn create(call: Call, Json(body): Json<CreateVersion>) -> Result<Created<Version>> {
    let room = call.room()?;
    let opened = call.enter(room, Level::Editor).await?;
    // Otherwise the authors of rows still in the log would count for the next version too.
    opened.settle().await;
    let version = NewVersion::new(room.id, VersionReason::Manual, opened.read(Replica::state).await?);
    let version = NewVersion { name: body.name.map(|it| it.0), created_by: call.caller.account(), ..version };
    call.write(Level::Editor, move |db, grant| {
        version.insert(db)?;
        versions::find(db, grant, version.id)?.or_not_found("version").map(Created)
    })
    .await
}

async fn read(call: Call, (): ()) -> Result<One<Version>> {
    let id = call.id("version_id")?;
    call.read(Level::Editor, move |db, grant| versions::find(db, grant, id)?.or_not_found("version").map(One)).await
}

async fn load(call: &Call, id: Uuid) -> Result<Replica> {
    let state =
        call.read(Level::Editor, move |db, grant| versions::state(db, grant, id)?.or_not_found("version")).await?;
    Ok(block_in_place(|| Replica::from_state(&state))?)
}

async fn content_of(call: &Call, id: Uuid) -> Result<Content> {
    let replica = load(call, id).await?;
    Ok(block_in_place(move || Content::read(&replica, call.api.rooms.layout()))?)
}

async fn read_content(call: Call, Query(query): Query<ReadQuery>) -> Result<Response> {
    let mut replica = load(&call, call.id("version_id")?).await?;
    Ok(block_in_place(move || query.answer(&mut replica, call.api.rooms.layout()))?)
}

#[derive(Deserialize, IntoParams)]
struct CompareQuery {
    /// Another version; the live document if left out.
    to: Option<Uuid>,
}

/// A stretch of text that is `equal`, `inserted` or `removed`.
#[derive(Serialize, ToSchema)]
struct TextChange {
    #[schema(value_type = String)]
    kind: content::ChangeKind,
    text: String,
}

async fn compare(call: Call, Query(query): Query<CompareQuery>) -> Result<Many<TextChange>> {
    let old = content_of(&call, call.id("version_id")?).await?;
    let new = match query.to {
        Some(id) => content_of(&call, id).await?,
        None => call.enter(call.room()?, Level::Editor).await?.content().await?,
    };
    // A canvas is compared by the text of its shapes.
    let readable = |side: Content| match side.shapes.is_empty() {
        true => Ok::<Node, ApiError>(side.node),
        false => Ok(content::parse(side.text().as_bytes(), Format::Text, None).map_or(side.node, |parsed| parsed.node)),
    };
    let changes = block_in_place(|| Ok::<_, ApiError>(content::compare(&readable(old)?, &readable(new)?)))?;
    Ok(changes.into_iter().map(|change| TextChange { kind: change.kind, text: change.text }).collect::<Vec<_>>().into())
}

async fn restore(call: Call, (): ()) -> Result<Written> {
    let wanted = content_of(&call, call.id("version_id")?).await?;
    let opened = call.enter(call.room()?, Level::Editor).await?;
    opened.settle().await;
    write(&call, &opened, Edit::Restore(wanted)).await
}

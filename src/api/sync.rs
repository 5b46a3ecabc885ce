//! Sync over HTTP: the feed of what has changed, and Yjs updates in both directions.

use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::{
    call::Call,
    error::{ApiError, Result},
    fields::Binary,
    io::{Bare, LargeJson, Many, Paging, Query},
    router::Routes,
};
use crate::{
    model::{Level, RoomId},
    room::{Edit, Refusal},
    store::feed::{self, Change},
};

const MAX_DOCUMENTS: usize = 200;
const DOCUMENTS_AT_ONCE: usize = 16;

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/changes", "", "List what has changed among all that the caller may see", changes);
    routes.add("POST /api/sync/pull", "documents", "Fetch what a device lacks of several documents", pull);
    routes.add("POST /api/sync/push", "documents", "Merge a device's updates into several documents", push);
    routes.add("POST /api/pages/collab-save", "", "Merge a Yjs update into a page", collab_save);
}

#[derive(Deserialize, IntoParams)]
struct FeedQuery {
    /// The `next_cursor` of the last answer. Without it the feed starts with everything.
    cursor: Option<String>,
    /// 1 to 200; 50 if left out.
    limit: Option<i64>,
}

#[derive(Serialize, ToSchema)]
struct Feed {
    changes: Vec<Change>,
    next_cursor: String,
    has_more: bool,
}

async fn changes(call: Call, Query(query): Query<FeedQuery>) -> Result<Bare<Feed>> {
    let (caller, (_, limit)) = (call.caller, Paging { limit: query.limit, cursor: None }.read()?);
    if caller.link().is_none() {
        call.signed_in()?;
    }
    let after = query.cursor.filter(|cursor| !cursor.is_empty()).map_or(Ok(0), |cursor| cursor.parse::<i64>());
    let after = after
        .ok()
        .filter(|place| *place >= 0)
        .ok_or_else(|| ApiError::invalid("cursor", "not one that the feed gave"))?;
    let mut changes = call.transaction(move |db| Ok(feed::poll(db, caller, after, limit + 1)?)).await?;
    let has_more = changes.len() as i64 > limit;
    changes.truncate(limit as usize);
    let next_cursor = changes.last().map_or(after, |change| change.place).to_string();
    Ok(Bare(Feed { changes, next_cursor, has_more }))
}

#[derive(Serialize, ToSchema)]
struct Failure {
    code: &'static str,
    message: String,
}

impl From<ApiError> for Failure {
    fn from(error: ApiError) -> Self {
        Self { code: error.code, message: error.message }
    }
}

fn check_batch(call: &Call, count: usize) -> Result<()> {
    if count > MAX_DOCUMENTS {
        return Err(ApiError::invalid("documents", format!("at most {MAX_DOCUMENTS} in one request")));
    }
    if call.caller.link().is_some() { Ok(()) } else { call.signed_in() }
}

fn room(name: &str) -> Result<RoomId> {
    name.parse().map_err(|error| ApiError::invalid("room", error))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Pull {
    documents: Vec<PullDocument>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PullDocument {
    /// `notes:<id>` or `pages:<id>`.
    room: String,
    state_vector: Option<Binary>,
}

#[derive(Serialize, ToSchema)]
struct Pulled {
    room: String,
    update: Option<Binary>,
    /// The server's, to tell what to push.
    state_vector: Option<Binary>,
    error: Option<Failure>,
}

async fn pull(call: Call, LargeJson(body): LargeJson<Pull>) -> Result<Many<Pulled>> {
    check_batch(&call, body.documents.len())?;
    let (mut pulled, mut bytes) = (Vec::new(), 0);
    for document in body.documents {
        let fetch = async {
            if bytes > call.api.limits.max_body_bytes {
                return Err(ApiError::too_large("this answer has reached max-body-bytes; ask for the rest again"));
            }
            let opened = call.enter(room(&document.room)?, Level::Viewer).await?;
            let known = document.state_vector.as_ref().map_or(&[0][..], |known| &known.0);
            Ok(opened
                .read(|replica| Ok((Binary(replica.difference(known)?.into()), Binary(replica.state_vector().into()))))
                .await?)
        };
        let (found, error) = fetch.await.map_or_else(|error| (None, Some(error.into())), |found| (Some(found), None));
        let (update, state_vector) = found.unzip();
        bytes += update.as_ref().map_or(0, |update: &Binary| update.0.len());
        pulled.push(Pulled { room: document.room, update, state_vector, error });
    }
    Ok(pulled.into())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Push {
    documents: Vec<PushDocument>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PushDocument {
    room: String,
    update: Binary,
}

#[derive(Serialize, ToSchema)]
struct Pushed {
    room: String,
    saved: bool,
    error: Option<Failure>,
}

async fn push(call: Call, LargeJson(body): LargeJson<Push>) -> Result<Many<Pushed>> {
    check_batch(&call, body.documents.len())?;
    let call = &call;
    let pushed = stream::iter(body.documents).map(|document| async move {
        let error = async { merge(call, room(&document.room)?, document.update).await }.await.err();
        Pushed { room: document.room, saved: error.is_none(), error: error.map(Failure::from) }
    });
    Ok(pushed.buffered(DOCUMENTS_AT_ONCE).collect::<Vec<_>>().await.into())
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
    merge(&call, RoomId::page(body.page_id), body.update).await.map(Bare)
}

async fn merge(call: &Call, room: RoomId, update: Binary) -> Result<Merged> {
    let opened = call.enter(room, Level::Editor).await?;
    let committed = opened.edit(Edit::Merge(update.0), |_| Ok::<_, Refusal>(())).await?;
    Ok(Merged { saved: true, pending: committed.has_gap })
}

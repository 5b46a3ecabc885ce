//! Routes for sync over HTTP: the feed of what has changed, and Yjs updates in both directions.

use crate::{
    actions::content::{
        feed::{self, Feed, FeedQuery},
        sync::{self, CollabSave, Merged, Pull, Pulled, Push, Pushed},
    },
    api::plumbing::{Bare, Call, LargeJson, Query, Result, Routes},
    model::RoomId,
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/changes", "", "List what has changed among all that the caller may see", changes);
    routes.add("POST /api/sync/pull", "documents", "Fetch what a device lacks of several documents", pull);
    routes.add("POST /api/sync/push", "documents", "Merge a device's updates into several documents", push);
    routes.add("POST /api/pages/collab-save", "", "Merge a Yjs update into a page", collab_save);
}

async fn changes(call: Call, Query(query): Query<FeedQuery>) -> Result<Bare<Feed>> {
    Ok(Bare(feed::poll(&call.actor, query).await?))
}

async fn pull(call: Call, LargeJson(body): LargeJson<Pull>) -> Result<Vec<Pulled>> {
    Ok(sync::pull(&call.actor, body).await?)
}

async fn push(call: Call, LargeJson(body): LargeJson<Push>) -> Result<Vec<Pushed>> {
    Ok(sync::push(&call.actor, body).await?)
}

async fn collab_save(call: Call, LargeJson(body): LargeJson<CollabSave>) -> Result<Bare<Merged>> {
    call.require_in_space(RoomId::page(body.page_id)).await?;
    Ok(Bare(sync::save_page(&call.actor, body).await?))
}

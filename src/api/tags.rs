//! Tags, pins and favourites.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::{Color, Name, nullable},
    io::{Created, Json, Many, NoContent, One},
    openapi::Operation,
    resources::check_workspace,
    router::Routes,
};
use crate::{
    model::{Caller, Level, MemberStatus},
    store::{
        Connection,
        marks::{self, Mark},
        resources,
        tags::{self, Tag},
        workspaces,
    },
};

pub fn add_routes(routes: &mut Routes) {
    let scope = |route: &mut Operation| route.header("x-workspace-id", "The workspace that the tags belong to");
    routes.add("GET /api/tags", "tags", "List the caller's tags, and those of their workspaces", list).describe(scope);
    routes.add("POST /api/tags", "tag", "Create a tag", create).describe(scope);
    routes.add("PATCH /api/tags/{id}", "tag", "Rename or recolour a tag", change);
    routes.add("DELETE /api/tags/{id}", "", "Delete a tag", delete);
    routes.add("PUT /api/{r}s/{id}/tags/{tag_id}", "", "Tag a {r}", |call, ()| attach(call, true));
    routes.add("DELETE /api/{r}s/{id}/tags/{tag_id}", "", "Take a tag off a {r}", |call, ()| attach(call, false));
    routes.add("PUT /api/{r}s/{id}/pin", "", "Pin a {r}", |call, ()| mark(call, Mark::Pin, true));
    routes.add("DELETE /api/{r}s/{id}/pin", "", "Unpin a {r}", |call, ()| mark(call, Mark::Pin, false));
    routes
        .add("PUT /api/{r}s/{id}/favorite", "", "Make a {r} a favourite", |call, ()| mark(call, Mark::Favorite, true));
    routes
        .add("DELETE /api/{r}s/{id}/favorite", "", "Remove a favourite", |call, ()| mark(call, Mark::Favorite, false));
}

async fn list(call: Call, (): ()) -> Result<Many<Tag>> {
    let (caller, workspace) = (call.signed_in().map(|()| call.caller)?, call.workspace_id()?);
    call.run(move |db| Ok(tags::visible(db, caller, workspace, None)?.into())).await
}

/// A tag that the caller may change: their own, or one of a workspace in which they may create things.
fn changeable(connection: &mut Connection, caller: Caller, id: Uuid) -> Result<Tag> {
    let tag = tags::visible(connection, caller, None, Some(id))?.pop().or_not_found("tag")?;
    tag.workspace_id.map(|workspace| check_workspace(connection, caller, workspace)).transpose()?;
    Ok(tag)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TagFields {
    /// Required for a new tag.
    name: Option<Name>,
    #[serde(default, deserialize_with = "nullable")]
    color: Option<Option<Color>>,
}

async fn create(call: Call, Json(body): Json<TagFields>) -> Result<Created<Tag>> {
    let (caller, owner) = (call.caller, call.creator().await?);
    let name = body.name.ok_or_else(|| ApiError::invalid("name", "a tag needs one"))?.0;
    let tag = Tag {
        id: Uuid::new_v4(),
        name,
        color: body.color.flatten().map(|it| it.0),
        workspace_id: call.workspace_id()?,
    };
    call.transaction(move |db| {
        tag.workspace_id.map(|workspace| check_workspace(db, caller, workspace)).transpose()?;
        // Outsiders of an open workspace may create notes there, but its tags are for members.
        if tag.workspace_id.is_some()
            && !caller.is_service()
            && workspaces::visible(db, caller, tag.workspace_id)?
                .iter()
                .any(|it| it.status != Some(MemberStatus::Approved))
        {
            return Err(ApiError::forbidden("only the workspace's members can use its tags"));
        }
        tag.insert(db, owner)?;
        Ok(Created(tag))
    })
    .await
}

async fn change(call: Call, Json(body): Json<TagFields>) -> Result<One<Tag>> {
    let (caller, id) = (call.signed_in().map(|()| call.caller)?, call.id("id")?);
    call.transaction(move |db| {
        let mut tag = changeable(db, caller, id)?;
        tag.name = body.name.map_or(tag.name, |it| it.0);
        tag.color = body.color.map_or(tag.color, |color| color.map(|it| it.0));
        Ok(tag.save(db).map(|()| One(tag))?)
    })
    .await
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    let (caller, id) = (call.signed_in().map(|()| call.caller)?, call.id("id")?);
    call.transaction(move |db| Ok(changeable(db, caller, id)?.delete(db).map(|()| NoContent)?)).await
}

async fn attach(call: Call, on: bool) -> Result<NoContent> {
    let id = call.id("tag_id")?;
    call.write(Level::Editor, move |db, grant| {
        let tag = tags::visible(db, grant.caller(), None, Some(id))?.pop().or_not_found("tag")?;
        if on
            && tag.workspace_id.is_some()
            && tag.workspace_id != resources::facts(db, grant.id())?.and_then(|it| it.workspace_id)
        {
            return Err(ApiError::invalid(
                "tag_id",
                "a workspace's tag goes only on notes and pages of that workspace",
            ));
        }
        Ok(tag.attach(db, grant, on).map(|()| NoContent)?)
    })
    .await
}

async fn mark(call: Call, mark: Mark, on: bool) -> Result<NoContent> {
    let account = call.account()?;
    call.write(Level::Viewer, move |db, grant| Ok(marks::set(db, grant, account, mark, on).map(|()| NoContent)?)).await
}

//! Reading, changing, trashing, restoring and purging a note or a page.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, at_least, require_owner},
    content,
    error::{ApiError, OrNotFound, Result},
    fields::{Color, Prose, Slug, Title, WebUrl, nullable},
    io::{LargeJson, Many, NoContent, One},
    router::Routes,
};
use crate::{
    content::{Format, Node},
    model::{Caller, Level, PageKind, ResourceType, Role, RoomId, Visibility},
    room::Edit,
    store::{
        Connection,
        access::{self, Grant},
        links, marks, note_pages,
        resources::{self, Change, Details, Resource},
        shares, workspaces,
    },
};

const FIRST_PAGES: i64 = 24;

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}", "{r}", "Read a {r}, which counts as a view", read);
    routes.add("GET /api/{r}s/public/{id}", "{r}", "Read a public {r}, with no login", read_public);
    routes.add("PATCH /api/{r}s/{id}", "{r}", "Change a {r}", update);
    routes.add("DELETE /api/{r}s/{id}", "", "Move a {r} to the trash", trash);
    routes.add("POST /api/{r}s/{id}/restore", "{r}", "Take a {r} out of the trash", restore);
    routes.add("POST /api/{r}s/{id}/purge", "", "Delete a {r} for good, with its history and files", purge);
}

#[derive(Serialize, ToSchema)]
pub struct Detail {
    #[serde(flatten)]
    pub resource: Resource,
    /// A note's first pages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pages: Option<Vec<Resource>>,
    /// The cursor for the rest of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pages_next_cursor: Option<String>,
}

pub fn view(connection: &mut Connection, grant: Grant) -> Result<Option<Detail>> {
    marks::count_view(connection, grant)?;
    let Some(resource) = resources::find(connection, grant)? else { return Ok(None) };
    if resource.resource_type == ResourceType::Page {
        return Ok(Some(Detail { resource, pages: None, pages_next_cursor: None }));
    }
    let rows = note_pages::pages(connection, grant, None, FIRST_PAGES + 1)?;
    let first = Many::resources(rows, FIRST_PAGES);
    Ok(Some(Detail { resource, pages: Some(first.items), pages_next_cursor: first.next_cursor }))
}

pub fn reread(connection: &mut Connection, grant: Grant) -> Result<One<Resource>> {
    resources::find(connection, grant)?.or_not_found(grant.room().resource_type.as_str()).map(One)
}

async fn read(call: Call, (): ()) -> Result<One<Detail>> {
    call.read(Level::Viewer, |db, grant| view(db, grant)?.or_not_found(grant.room().resource_type.as_str()).map(One))
        .await
}

async fn read_public(call: Call, (): ()) -> Result<One<Detail>> {
    let room = call.room()?;
    call.run(move |db| {
        let name = room.resource_type.as_str();
        resources::facts(db, room.id)?.is_some_and(|it| it.visibility == Visibility::Public).or_not_found(name)?;
        // As a visitor without a login sees it, whoever asks.
        let standing = access::standing(db, Caller::Anonymous, room)?;
        let grant =
            Grant::from_standing(Caller::Anonymous, room, &standing).filter(|_| standing.trashed == Some(false));
        view(db, grant.or_not_found(name)?)?.or_not_found(name).map(One)
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangeResource {
    title: Option<Title>,
    /// TipTap JSON, merged into the live document like a `PUT` of its content.
    content: Option<serde_json::Value>,
    /// Needs `owner`. A change removes all shares and revokes all links, unless `keep_shares` is set.
    visibility: Option<Visibility>,
    #[serde(default)]
    keep_shares: bool,
    /// Only for the account in `owner_id`.
    #[serde(default, deserialize_with = "nullable")]
    workspace_id: Option<Option<Uuid>>,
    /// Notes only; needs `owner`.
    slug: Option<Slug>,
    #[serde(default, deserialize_with = "nullable")]
    description: Option<Option<Prose>>,
    #[serde(default, deserialize_with = "nullable")]
    cover_color: Option<Option<Color>>,
    kind: Option<PageKind>,
    #[serde(default, deserialize_with = "nullable")]
    url: Option<Option<WebUrl>>,
}

async fn update(call: Call, LargeJson(body): LargeJson<ChangeResource>) -> Result<One<Resource>> {
    let room = call.room()?;
    let details = Details {
        slug: body.slug.map(|it| it.0),
        description: body.description.map(|it| it.map(|it| it.0)),
        cover_color: body.cover_color.map(|it| it.map(|it| it.0)),
        kind: body.kind,
        url: body.url.map(|it| it.map(|it| it.0)),
    };
    check_details(room.resource_type, &details)?;
    let (title, visibility, workspace_id) = (body.title.map(|it| it.0), body.visibility, body.workspace_id);
    let change = Change { title, visibility, workspace_id, details, ..Change::default() };

    // The content can't be part of the transaction, so the rest is tried first: a refused request changes nothing.
    if let Some(content) = body.content {
        let node = tokio::task::block_in_place(|| Node::from_json(&content));
        let node = node.map_err(|error| ApiError::invalid("content", error))?;
        let trial = change.clone();
        let rolled_back = call.change(Level::Editor, move |db, grant| {
            crate::store::rehearse(db, |db| apply(db, grant, trial, body.keep_shares)).map(|()| grant)
        });
        let opened = call.api.rooms.enter(rolled_back.await?).await?;
        content::write(&call, &opened, Edit::Replace { node, format: Format::Json }).await?;
    }
    call.change(Level::Editor, move |db, grant| {
        apply(db, grant, change, body.keep_shares).and_then(|()| reread(db, grant))
    })
    .await
}

fn apply(connection: &mut Connection, grant: Grant, mut change: Change, keep_shares: bool) -> Result<()> {
    let before = resources::facts(connection, grant.id())?.or_not_found(grant.room().resource_type.as_str())?;
    if change.visibility.is_some() || change.workspace_id.is_some() || change.details.slug.is_some() {
        at_least(grant, Level::Owner)?;
    }
    change.visibility.take_if(|visibility| *visibility == before.visibility);
    change.workspace_id.take_if(|workspace| *workspace == before.workspace_id);
    // Whoever chooses the workspace could give themselves a role there that outlasts their share.
    if change.workspace_id.is_some()
        && !grant.caller().is_service()
        && grant.caller().account() != Some(before.owner_id)
    {
        return Err(ApiError::forbidden("workspace_id: only the account in owner_id can move this"));
    }
    if let Some(Some(workspace)) = change.workspace_id {
        check_workspace(connection, grant.caller(), workspace)?;
    }
    if change.visibility == Some(Visibility::Members) && change.workspace_id.unwrap_or(before.workspace_id).is_none() {
        return Err(ApiError::no_workspace("visibility: `members` needs a workspace; set workspace_id"));
    }
    if change.visibility.is_some() && !keep_shares {
        shares::remove(connection, grant, shares::Which::All)?;
        links::revoke(connection, grant, None)?;
    }
    Ok(change.apply(connection, grant)?)
}

pub fn check_details(resource_type: ResourceType, details: &Details) -> Result<()> {
    let fields = [
        ("slug", details.slug.is_some(), ResourceType::Note),
        ("description", details.description.is_some(), ResourceType::Note),
        ("cover_color", details.cover_color.is_some(), ResourceType::Note),
        ("kind", details.kind.is_some(), ResourceType::Page),
        ("url", details.url.is_some(), ResourceType::Page),
    ];
    match fields.iter().find(|(_, given, belongs_to)| *given && *belongs_to != resource_type) {
        Some((field, _, belongs_to)) => {
            Err(ApiError::invalid(field, format!("only a {} has one", belongs_to.as_str())))
        }
        None => Ok(()),
    }
}

/// Fails unless the caller may put things into this workspace.
pub fn check_workspace(connection: &mut Connection, caller: Caller, id: Uuid) -> Result<()> {
    let workspace = workspaces::visible(connection, caller, Some(id))?.pop().or_not_found("workspace")?;
    let may_create = workspace.role >= Some(Role::Member);
    may_create.then_some(()).ok_or_else(|| ApiError::forbidden("only the workspace's members can create things in it"))
}

async fn trash(call: Call, (): ()) -> Result<NoContent> {
    let (level, signed_in) =
        (if call.resource_type == ResourceType::Note { Level::Owner } else { Level::Editor }, call.signed_in());
    call.change(level, |db, grant| {
        signed_in?;
        Change { trashed: Some(true), ..Change::default() }.apply(db, grant)?;
        Ok(NoContent)
    })
    .await
}

fn lock_as_owner(connection: &mut Connection, caller: Caller, room: RoomId) -> Result<Grant> {
    require_owner(connection, caller, room)?;
    resources::lock(connection, room)?;
    require_owner(connection, caller, room)
}

async fn restore(call: Call, (): ()) -> Result<One<Resource>> {
    let (caller, room) = (call.caller, call.room()?);
    call.transaction(move |db| {
        let grant = lock_as_owner(db, caller, room)?;
        Change { trashed: Some(false), ..Change::default() }.apply(db, grant)?;
        reread(db, grant)
    })
    .await
}

async fn purge(call: Call, (): ()) -> Result<NoContent> {
    let (caller, room) = (call.caller, call.room()?);
    call.transaction(move |db| lock_as_owner(db, caller, room).and_then(|grant| Ok(resources::purge(db, grant)?)))
        .await?;
    call.api.files.remove_unwanted(&call.api.store).await;
    Ok(NoContent)
}

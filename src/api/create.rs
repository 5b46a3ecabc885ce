//! Making a note or a page. Its first content is committed with it.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    canvas,
    error::{ApiError, Result},
    fields::{Color, Prose, Slug, Title, WebUrl},
    io::{Created, LargeJson},
    resources::{check_details, check_workspace, reread},
    router::Routes,
    slugs,
};
use crate::{
    content::Node,
    model::{Level, PageKind, ResourceType, Role, RoomId, Visibility},
    room::merge_outside_write,
    store::{
        Connection, note_pages,
        resources::{self, Details, NewResource, Resource},
        workspaces,
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes
        .add("POST /api/{r}s", "{r}", "Create a {r}", create)
        .describe(|route| route.header("x-workspace-id", "The workspace to create it in"));
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CreateResource {
    title: Option<Title>,
    /// TipTap JSON.
    content: Option<serde_json::Value>,
    visibility: Option<Visibility>,
    /// Notes only. Made from the title if left out.
    slug: Option<Slug>,
    /// Notes only.
    description: Option<Prose>,
    /// Notes only.
    cover_color: Option<Color>,
    /// Pages only: the note to put it in, whose workspace it takes.
    note_id: Option<Uuid>,
    /// Pages only.
    kind: Option<PageKind>,
    /// Pages only: where a clip or bookmark comes from.
    url: Option<WebUrl>,
}

async fn create(call: Call, LargeJson(body): LargeJson<CreateResource>) -> Result<Created<Resource>> {
    let (caller, rooms, owner_id) = (call.caller, call.api.rooms.clone(), call.creator().await?);
    let room = RoomId { resource_type: call.resource_type, id: Uuid::new_v4() };
    let details = Details {
        slug: body.slug.map(|it| it.0),
        description: body.description.map(|it| Some(it.0)),
        cover_color: body.cover_color.map(|it| Some(it.0)),
        kind: body.kind,
        url: body.url.map(|it| Some(it.0)),
    };
    check_details(room.resource_type, &details)?;
    if body.note_id.is_some() && room.resource_type == ResourceType::Note {
        return Err(ApiError::invalid("note_id", "only a page can be in a note"));
    }
    let title = body.title.map(|it| it.0).unwrap_or_default();
    let (visibility, workspace_id) = (body.visibility.unwrap_or(Visibility::Private), call.workspace_id()?);
    let mut new = NewResource { room, owner_id, workspace_id, title, visibility, content: None, details };

    let created = call.transaction(move |db| {
        new.content = body.content.map(storable).transpose()?;
        let note = body.note_id.map(|id| require(db, caller, RoomId::note(id), Level::Editor)).transpose()?;
        if let Some(id) = new.workspace_id {
            check_workspace(db, caller, id)?;
        } else if let Some(note) = note {
            // A guest of the note needs no role there, but the workspace's own viewers create nothing.
            new.workspace_id = resources::facts(db, note.id())?.and_then(|facts| facts.workspace_id);
            if let Some(id) = new.workspace_id
                && workspaces::visible(db, caller, Some(id))?.iter().any(|it| it.role == Some(Role::Viewer))
            {
                check_workspace(db, caller, id)?;
            }
        }
        if new.visibility == Visibility::Members && new.workspace_id.is_none() {
            return Err(ApiError::no_workspace("visibility: `members` needs a workspace; send x-workspace-id"));
        }
        if note.is_some() && new.visibility == Visibility::Private {
            new.visibility = Visibility::Invite;
        }
        insert(db, &mut new)?;
        merge_outside_write(&rooms, db, room)?;
        let grant = require(db, caller, room, Level::Owner)?;
        note.map(|note| note_pages::link(db, note, grant)).transpose()?;
        Ok((reread(db, grant)?.0, note))
    });
    let (resource, note) = created.await?;
    if let Some(note) = note
        && let Err(error) = canvas::place_new_page(&call, note, room.id).await
    {
        tracing::debug!(%room, "the new page gets no card on its note's canvas: {error}");
    }
    Ok(Created(resource))
}

fn storable(content: serde_json::Value) -> Result<serde_json::Value> {
    let mut node = Node::from_json(&content).map_err(|error| ApiError::invalid("content", error))?;
    node.remove_nul();
    serde_json::to_value(node).map_err(|error| ApiError::invalid("content", error))
}

/// Gives a note without a slug one from its title, with a random ending if that is reserved or taken.
pub fn insert(connection: &mut Connection, new: &mut NewResource) -> Result<()> {
    let taken = || ApiError::conflict("SLUG_TAKEN", "slug: another note has it");
    if new.room.resource_type == ResourceType::Page || new.details.slug.is_some() {
        return new.insert(connection)?.then_some(()).ok_or_else(taken);
    }
    let base = slugs::from_title(&new.title);
    let endings = std::iter::repeat_with(|| format!("{base}-{:06x}", rand::random_range(0..1 << 24)));
    for slug in [base.clone()].into_iter().chain(endings.take(5)) {
        let is_reserved = resources::is_slug_reserved(connection, &slug)?;
        new.details.slug = Some(slug);
        if !is_reserved && new.insert(connection)? {
            return Ok(());
        }
    }
    Err(taken())
}

//! Making a note or a page. Its first content is committed with it.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{details, read::resource_of, slugs};
use crate::{
    actions::{
        Actor,
        canvas::binding,
        checks::{facts_of, require_level},
        content::schemas,
        error::{Error, Result},
        fields::{Color, ContentNode, Prose, Slug, Title, WebUrl},
        workspaces::roles,
    },
    content::Node,
    model::{Agent, Caller, Level, PageKind, ResourceType, Role, RoomId, Visibility},
    room::{Refusal, merge_first_content},
    store::{
        Connection,
        access::Grant,
        agent_tokens,
        editor_schemas::SettingsChange,
        note_pages,
        resources::{self, Details, NewResource, Resource},
    },
};

const SLUG_ATTEMPTS: usize = 6;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateResource {
    /// The app's own id for it. Only with the API key.
    id: Option<Uuid>,
    title: Option<Title>,
    /// The editor's JSON.
    #[schema(value_type = Option<ContentNode>)]
    content: Option<serde_json::Value>,
    /// `tiptap`, `prosemirror`, `blocknote`, `text` or a registered name. Left out, the content tells.
    schema: Option<String>,
    /// Turns garbage collection off, so that `Y.snapshot` works.
    keep_deleted: Option<bool>,
    visibility: Option<Visibility>,
    /// Notes only. Made from the title if left out.
    slug: Option<Slug>,
    /// Notes only.
    description: Option<Prose>,
    /// Notes only.
    cover_color: Option<Color>,
    /// Notes only. False keeps a public note from being joined, so it is published read-only.
    open_to_join: Option<bool>,
    /// Pages only: the note to put it in, whose workspace it takes.
    pub note_id: Option<Uuid>,
    /// Pages only.
    kind: Option<PageKind>,
    /// Pages only: where a clip or bookmark comes from.
    url: Option<WebUrl>,
}

pub async fn create(
    actor: &Actor,
    resource_type: ResourceType,
    workspace_id: Option<Uuid>,
    input: CreateResource,
) -> Result<Resource> {
    let caller = actor.caller;
    let room = RoomId { resource_type, id: choose_id(actor, input.id)? };
    if let Caller::Agent(agent) = caller {
        check_agent(agent, workspace_id, &input)?;
    }
    let mut new = NewResource {
        room,
        owner_id: actor.creator().await?,
        workspace_id,
        title: input.title.map(String::from).unwrap_or_default(),
        visibility: Visibility::Private,
        content: None,
        details: Details {
            slug: input.slug.map(String::from),
            description: input.description.map(|text| Some(text.0)),
            cover_color: input.cover_color.map(|color| Some(color.0)),
            open_to_join: input.open_to_join,
            kind: input.kind,
            url: input.url.map(|url| Some(url.0)),
        },
    };
    details::check(resource_type, &new.details)?;
    if input.note_id.is_some() && resource_type == ResourceType::Note {
        return Err(Error::invalid("note_id", "only a page can be in a note"));
    }

    let rooms = actor.services.rooms.clone();
    let (resource, note) = actor
        .transaction(move |db| {
            new.content = input.content.map(storable_content).transpose()?;
            let note = match input.note_id {
                Some(id) => Some(require_level(db, caller, RoomId::note(id), Level::Contributor)?),
                None => None,
            };
            new.workspace_id = choose_workspace(db, caller.person(), workspace_id, note)?;
            new.visibility = choose_visibility(input.visibility, new.workspace_id, note)?;
            if let Err(error) = insert(db, &mut new) {
                let is_taken = error.code == "SLUG_TAKEN" && resources::facts(db, room.id)?.is_some();
                return Err(if is_taken { Error::id_taken() } else { error });
            }
            let grant = require_level(db, caller.person(), room, Level::Owner)?;
            let settings = SettingsChange { schema: input.schema.map(Some), keep_deleted: input.keep_deleted };
            schemas::change_settings(db, grant, &settings)?;
            match merge_first_content(&rooms, db, room, caller.into()) {
                Err(Refusal::InvalidSeed(problem)) => return Err(Error::invalid("content", problem)),
                merged => merged?,
            }
            if let Some(note) = note {
                // Unless it is made for the workspace's members, the page is as private as its note.
                let follows_note = matches!(new.visibility, Visibility::Invite | Visibility::Unlisted);
                resources::set_closed_to_workspace(db, room, follows_note)?;
                note_pages::link(db, note, grant)?;
                if new.visibility == Visibility::Private {
                    note_pages::close(db, grant, None)?;
                }
            }
            if let Some(agent) = caller.agent() {
                agent_tokens::add_document(db, agent, room.id)?;
            }
            // An agent has less than the owner's level on what it has made.
            let own_grant =
                if caller == grant.caller() { grant } else { require_level(db, caller, room, Level::Editor)? };
            Ok((resource_of(db, own_grant)?, note))
        })
        .await?;

    if let Some(note) = note
        && let Err(error) = binding::place_new_page(actor, note, room.id).await
    {
        tracing::debug!(%room, "the new page gets no card on its note's canvas: {error}");
    }
    Ok(resource)
}

/// An agent creates within its reach, and leaves it to people to say who may see the result.
fn check_agent(agent: Agent, workspace_id: Option<Uuid>, input: &CreateResource) -> Result<()> {
    let needed = if input.note_id.is_some() { Level::Contributor } else { Level::Editor };
    if agent.level < needed {
        let (needed, held) = (needed.as_str(), agent.level.as_str());
        return Err(Error::forbidden(format!("this needs the level {needed}, and you have {held}")));
    }
    if input.visibility.is_some_and(|visibility| visibility != Visibility::Private) {
        return Err(Error::forbidden("visibility: an agent can't choose who sees a document"));
    }
    match agent.note {
        Some(note) if input.note_id != Some(note) => {
            Err(Error::forbidden(format!("this token can only create pages with the note_id {note}")))
        }
        Some(_) if workspace_id.is_some() => {
            Err(Error::forbidden("x-workspace-id: this token's pages take the workspace of its note"))
        }
        _ => Ok(()),
    }
}

/// Anyone else could learn which ids exist, or take that of a purged page and get its content from a stale client.
fn choose_id(actor: &Actor, wanted: Option<Uuid>) -> Result<Uuid> {
    match wanted {
        None => Ok(Uuid::new_v4()),
        Some(_) if !actor.has_api_key => Err(Error::forbidden("id: only the API key can choose one")),
        Some(id) if id.is_nil() => Err(Error::invalid("id", "expected a UUID other than the nil one")),
        Some(id) => Ok(id),
    }
}

fn storable_content(content: serde_json::Value) -> Result<serde_json::Value> {
    let mut node = Node::from_json(&content).map_err(|error| Error::invalid("content", error))?;
    node.remove_nul();
    serde_json::to_value(node).map_err(|error| Error::invalid("content", error))
}

/// The workspace that the caller asked for, or else that of the note.
fn choose_workspace(
    db: &mut Connection,
    caller: Caller,
    asked_for: Option<Uuid>,
    note: Option<Grant>,
) -> Result<Option<Uuid>> {
    if let Some(id) = asked_for {
        roles::require_may_create(db, caller, id)?;
        return Ok(Some(id));
    }
    let Some(note) = note else { return Ok(None) };
    let Some(id) = facts_of(db, note)?.workspace_id else { return Ok(None) };
    // A guest of the note needs no role there, but the workspace's own viewers create nothing.
    if let Some(workspace) = roles::find(db, caller, id)?
        && workspace.role == Some(Role::Viewer)
    {
        roles::check_may_create(&workspace)?;
    }
    Ok(Some(id))
}

fn choose_visibility(
    asked_for: Option<Visibility>,
    workspace: Option<Uuid>,
    note: Option<Grant>,
) -> Result<Visibility> {
    match asked_for {
        Some(Visibility::Members) if workspace.is_none() => {
            Err(Error::no_workspace("visibility: `members` needs a workspace; send x-workspace-id"))
        }
        Some(visibility) => Ok(visibility),
        None if note.is_some() => Ok(Visibility::Invite),
        None => Ok(Visibility::Private),
    }
}

/// Inserts the row. A note without a slug gets one from its title, with a random ending if that is reserved or taken.
pub(in crate::actions) fn insert(db: &mut Connection, new: &mut NewResource) -> Result<()> {
    let needs_slug = new.room.resource_type == ResourceType::Note && new.details.slug.is_none();
    if !needs_slug {
        return if new.insert(db)? { Ok(()) } else { Err(Error::slug_taken()) };
    }
    for slug in slugs::candidates(&new.title).take(SLUG_ATTEMPTS) {
        if resources::is_slug_reserved(db, &slug)? {
            continue;
        }
        new.details.slug = Some(slug);
        if new.insert(db)? {
            return Ok(());
        }
    }
    Err(Error::slug_taken())
}

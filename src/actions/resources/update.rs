//! Changing a note or a page.

use serde::Deserialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{details, read::resource_of};
use crate::{
    actions::{
        Actor,
        checks::{facts_of, holds_ownership, require_at_least},
        content::{Precondition, schemas, writing},
        error::{Error, Result},
        fields::{Color, ContentNode, Prose, Slug, Title, WebUrl, nullable},
        sharing::opening,
        workspaces::roles,
    },
    content::{Format, Node, Parsed},
    model::{Level, PageKind, RoomId, Visibility},
    room::Edit,
    store::{
        self, Connection,
        access::Grant,
        editor_schemas::SettingsChange,
        resources::{Change, Details, Resource},
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ChangeResource {
    title: Option<Title>,
    /// Needs `owner`. A built-in or registered name; null leaves it to the content to tell.
    #[serde(default, deserialize_with = "nullable")]
    schema: Option<Option<String>>,
    /// Needs `owner`. Turns garbage collection off, so that `Y.snapshot` works.
    keep_deleted: Option<bool>,
    /// The editor's JSON, merged into the live document like a `PUT` of its content.
    #[schema(value_type = Option<ContentNode>)]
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
    /// Notes only; needs `owner`. False keeps a public note from being joined. Those who have joined stay.
    open_to_join: Option<bool>,
    kind: Option<PageKind>,
    #[serde(default, deserialize_with = "nullable")]
    url: Option<Option<WebUrl>>,
}

/// `precondition` guards the write of `content`.
pub async fn update(
    actor: &Actor,
    room: RoomId,
    input: ChangeResource,
    precondition: Precondition,
) -> Result<Resource> {
    let change = Change {
        title: input.title.map(String::from),
        visibility: input.visibility,
        workspace_id: input.workspace_id,
        details: Details {
            slug: input.slug.map(String::from),
            description: input.description.map(|text| text.map(String::from)),
            cover_color: input.cover_color.map(|color| color.map(String::from)),
            open_to_join: input.open_to_join,
            kind: input.kind,
            url: input.url.map(|url| url.map(String::from)),
        },
        ..Change::default()
    };
    details::check(room.resource_type, &change.details)?;
    if change.visibility.is_some() || change.workspace_id.is_some() || change.details.open_to_join.is_some() {
        actor.require_elevated()?;
    }
    let keep_shares = input.keep_shares;
    let settings = SettingsChange { schema: input.schema, keep_deleted: input.keep_deleted };

    if let Some(content) = input.content {
        let node = block_in_place(|| Node::from_json(&content)).map_err(|error| Error::invalid("content", error))?;
        // The content can't be part of the transaction, so the rest is tried first: a refused request changes nothing.
        let grant = dry_run(actor, room, change.clone(), settings.clone(), keep_shares).await?;
        let mut document = actor.services.rooms.open(grant).await?;
        if let Some(schema) = settings.schema.clone() {
            document.assume_schema(schema);
        }
        writing::commit(&document, Edit::Replace(Parsed::new(Format::Json, node)), &precondition).await?;
    }
    let changes_settings = !settings.is_empty();
    let resource = actor
        .write_locked(room, Level::Editor, move |db, grant| {
            schemas::change_settings(db, grant, &settings)?;
            apply(db, grant, change, keep_shares)?;
            resource_of(db, grant)
        })
        .await?;
    if changes_settings {
        actor.services.rooms.reload_settings(room).await;
    }
    Ok(resource)
}

async fn dry_run(
    actor: &Actor,
    room: RoomId,
    change: Change,
    settings: SettingsChange,
    keep_shares: bool,
) -> Result<Grant> {
    actor
        .write_locked(room, Level::Editor, move |db, grant| {
            store::dry_run(db, |db| {
                schemas::change_settings(db, grant, &settings)?;
                apply(db, grant, change, keep_shares)
            })?;
            Ok(grant)
        })
        .await
}

fn apply(db: &mut Connection, grant: Grant, mut change: Change, keep_shares: bool) -> Result<()> {
    let before = facts_of(db, grant)?;
    let changes_access = change.visibility.is_some() || change.details.open_to_join.is_some();
    if changes_access || change.workspace_id.is_some() || change.details.slug.is_some() {
        require_at_least(grant, Level::Owner)?;
    }
    if change.visibility == Some(before.visibility) {
        change.visibility = None;
    }
    if change.workspace_id == Some(before.workspace_id) {
        change.workspace_id = None;
    }

    // Whoever chooses the workspace could give themselves a role there that outlasts their share.
    if change.workspace_id.is_some() && !holds_ownership(grant.caller(), &before) {
        return Err(Error::forbidden("workspace_id: only the account in owner_id can move this"));
    }
    if let Some(Some(workspace)) = change.workspace_id {
        roles::require_may_create(db, grant.caller(), workspace)?;
    }
    let workspace_after = change.workspace_id.unwrap_or(before.workspace_id);
    if change.visibility == Some(Visibility::Members) && workspace_after.is_none() {
        return Err(Error::no_workspace("visibility: `members` needs a workspace; set workspace_id"));
    }
    if let Some(visibility) = change.visibility {
        opening::prepare_for(db, grant, visibility, keep_shares)?;
    }
    if change.workspace_id.is_some() {
        opening::prepare_for_move(db, grant)?;
    }
    Ok(change.apply(db, grant)?)
}

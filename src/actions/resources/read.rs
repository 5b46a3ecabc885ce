//! Reading a note or a page, which counts as a view.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    actions::{
        Actor,
        checks::{find_grant, require_level},
        error::{Error, OrNotFound, Result},
        paging::Window,
        workspaces::spaces,
    },
    model::{Caller, Level, ResourceType, RoomId, Visibility},
    room::Content,
    store::{
        Connection,
        access::Grant,
        marks, note_pages,
        resources::{self, Keyed, Resource},
    },
};

const FIRST_PAGES: Window = Window { after: None, limit: 24 };
const MAX_PUBLISHED_PAGES: i64 = 1000;

#[derive(Serialize, ToSchema)]
pub struct Detail {
    #[serde(flatten)]
    resource: Resource,
    /// A note's first pages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pages: Option<Vec<Resource>>,
    /// The cursor for the rest of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pages_next_cursor: Option<String>,
}

pub async fn read(actor: &Actor, room: RoomId) -> Result<Detail> {
    actor.read(room, Level::Viewer, view).await
}

/// With `space`, only a note of that workspace is found.
pub async fn read_by_slug(actor: &Actor, space: Option<Uuid>, slug: String) -> Result<Detail> {
    let caller = actor.caller;
    actor
        .run(move |db| {
            // An unknown slug goes through the same check, and so gets the same answer as a hidden one.
            let note = RoomId::note(resources::note_by_slug(db, &slug)?.unwrap_or_default());
            if let Some(space) = space {
                spaces::check_within(db, caller, space, note)?;
            }
            let grant = require_level(db, caller, note, Level::Viewer)?;
            view(db, grant)
        })
        .await
}

/// A public note or page as a visitor without a login sees it, whoever asks.
pub async fn read_public(actor: &Actor, room: RoomId) -> Result<Detail> {
    let name = room.resource_type.as_str();
    actor
        .run(move |db| {
            if resources::facts(db, room.id)?.or_not_found(name)?.visibility != Visibility::Public {
                return Err(Error::not_found(name));
            }
            let grant = find_grant(db, Caller::Anonymous, room)?.or_not_found(name)?;
            view(db, grant)
        })
        .await
}

/// All that a rendered page shows.
pub struct Article {
    pub resource: Resource,
    pub pages: Vec<Resource>,
    pub content: Content,
}

pub async fn read_article(actor: &Actor, room: RoomId) -> Result<Article> {
    let (grant, resource, pages) = actor
        .read(room, Level::Viewer, |db, grant| {
            marks::count_view(db, grant)?;
            Ok((grant, resource_of(db, grant)?, note_pages::pages(db, grant, None, MAX_PUBLISHED_PAGES)?))
        })
        .await?;
    let content = actor.services.rooms.open(grant).await?.content().await?;
    Ok(Article { resource, pages: pages.into_iter().map(|row| row.resource).collect(), content })
}

fn view(db: &mut Connection, grant: Grant) -> Result<Detail> {
    marks::count_view(db, grant)?;
    let resource = resource_of(db, grant)?;
    if resource.resource_type == ResourceType::Page {
        return Ok(Detail { resource, pages: None, pages_next_cursor: None });
    }
    let rows = note_pages::pages(db, grant, None, FIRST_PAGES.rows_to_load())?;
    let pages = FIRST_PAGES.listing(rows, Keyed::position).map(|row| row.resource);
    Ok(Detail { resource, pages: Some(pages.items), pages_next_cursor: pages.next_cursor })
}

/// The note or page of a grant, as its caller sees it. This is no view.
pub fn resource_of(db: &mut Connection, grant: Grant) -> Result<Resource> {
    resources::find(db, grant)?.or_not_found(grant.room().resource_type.as_str())
}

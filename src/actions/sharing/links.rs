//! Making and revoking share links, and telling a link's holder what it is for.

use chrono::{DateTime, Datelike, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::opening;
use crate::{
    actions::{
        Actor,
        error::{Error, OrNotFound, Result},
    },
    auth,
    model::{Level, PageKind, ResourceType, RoomId, Visibility},
    store::{
        access,
        links::{self, Link},
        resources,
    },
};

/// The token is in the fragment, which browsers send neither to servers nor in a Referer.
pub fn url(public_url: &str, token: &str) -> String {
    format!("{public_url}/share#{token}")
}

pub async fn list(actor: &Actor, room: RoomId) -> Result<Vec<Link>> {
    actor.read(room, Level::Owner, |db, grant| Ok(links::list(db, grant)?)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateLink {
    permission_level: Level,
    expires_at: Option<DateTime<Utc>>,
}

pub async fn add(actor: &Actor, room: RoomId, input: CreateLink) -> Result<Link> {
    if input.expires_at.is_some_and(|time| !(1970..=9999).contains(&time.year())) {
        return Err(Error::invalid("expires_at", "expected a year from 1970 to 9999"));
    }
    actor
        .write_locked(room, Level::Owner, move |db, grant| {
            opening::end_privacy(db, grant, Visibility::Unlisted)?;
            Ok(links::insert(db, grant, &auth::random_token(), input.permission_level, input.expires_at)?)
        })
        .await
}

pub async fn revoke(actor: &Actor, room: RoomId, id: Uuid) -> Result<()> {
    actor
        .write_locked(room, Level::Owner, move |db, grant| {
            if !links::revoke(db, grant, Some(id))? {
                return Err(Error::not_found("link"));
            }
            Ok(())
        })
        .await
}

#[derive(Serialize, ToSchema)]
pub struct LinkTarget {
    /// The link's own. Shapes that are added with it have `link:<id>` as their `createdBy`.
    id: Uuid,
    resource_type: ResourceType,
    resource_id: Uuid,
    /// What the link alone gives, or would give if it weren't only an invitation.
    permission_level: Level,
    /// If true, the link opens nothing until a signed-in account joins by it.
    invitation: bool,
    /// Null for an invitation.
    title: Option<String>,
    kind: Option<PageKind>,
    expires_at: Option<DateTime<Utc>>,
}

/// Describes the link that is the caller's credential.
pub async fn describe(actor: &Actor) -> Result<LinkTarget> {
    let caller = actor.caller;
    let Some(id) = caller.link() else {
        return Err(Error::unauthenticated("send a link's token as the credential"));
    };
    actor
        .run(move |db| {
            let link = links::find_live(db, id)?.or_not_found("link")?;
            let access = access::check(db, caller, link.room())?;
            let facts = resources::facts(db, link.resource_id)?.or_not_found(link.resource_type.as_str())?;
            if facts.visibility == Visibility::Private || access.trashed != Some(false) {
                return Err(Error::not_found(link.resource_type.as_str()));
            }
            let invitation = access.level().is_none();
            let (title, kind) = if invitation { (None, None) } else { (Some(facts.title), facts.kind) };
            Ok(LinkTarget {
                id,
                resource_type: link.resource_type,
                resource_id: link.resource_id,
                permission_level: access.level().unwrap_or(link.permission_level),
                invitation,
                title,
                kind,
                expires_at: link.expires_at,
            })
        })
        .await
}

//! Making and revoking share links, and what their holders can do: see what a link is for, and join by it.

use chrono::{DateTime, Datelike, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    error::{ApiError, OrNotFound, Result},
    fields::Title,
    io::{Created, Json, Many, NoContent, One},
    resources::reread,
    router::Routes,
};
use crate::{
    auth,
    model::{Level, PageKind, ResourceType, Visibility},
    store::{
        access,
        links::{self, Link},
        resources::{self, Resource},
        shares,
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/links", "links", "List a {r}'s links that aren't revoked", list);
    routes.add("POST /api/{r}s/{id}/links", "link", "Make a share link", add);
    routes.add(
        "DELETE /api/{r}s/{id}/links/{link_id}",
        "",
        "Revoke a link, and the shares of those who joined by it",
        revoke,
    );
    routes.add("GET /api/link", "link", "Tell what the link that is sent as the credential leads to", describe);
    routes.add("POST /api/link/join", "resource", "Turn a link into a share for the signed-in account", join);
}

/// The token is in the fragment, which browsers send neither to servers nor in a Referer.
pub fn url(public_url: &str, token: &str) -> String {
    format!("{public_url}/share#{token}")
}

#[derive(Serialize, ToSchema)]
struct ShareLink {
    #[serde(flatten)]
    link: Link,
    url: String,
}

impl ShareLink {
    fn new(call: &Call, link: Link) -> Self {
        Self { url: url(&call.public_url(), &link.token), link }
    }
}

async fn list(call: Call, (): ()) -> Result<Many<ShareLink>> {
    let all = call.read(Level::Owner, |db, grant| Ok(links::list(db, grant)?)).await?;
    Ok(all.into_iter().map(|link| ShareLink::new(&call, link)).collect::<Vec<_>>().into())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CreateLink {
    permission_level: Level,
    expires_at: Option<DateTime<Utc>>,
}

async fn add(call: Call, Json(body): Json<CreateLink>) -> Result<Created<ShareLink>> {
    if body.expires_at.is_some_and(|time| !(1970..=9999).contains(&time.year())) {
        return Err(ApiError::invalid("expires_at", "expected a year from 1970 to 9999"));
    }
    let link = call.change(Level::Owner, move |db, grant| {
        resources::leave_private(db, grant, Visibility::Unlisted)?;
        Ok(links::insert(db, grant, &auth::random_token(), body.permission_level, body.expires_at)?)
    });
    Ok(Created(ShareLink::new(&call, link.await?)))
}

async fn revoke(call: Call, (): ()) -> Result<NoContent> {
    let id = call.id("link_id")?;
    call.change(Level::Owner, move |db, grant| links::revoke(db, grant, Some(id))?.or_not_found("link")).await?;
    Ok(NoContent)
}

#[derive(Serialize, ToSchema)]
struct LinkTarget {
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

async fn describe(call: Call, (): ()) -> Result<One<LinkTarget>> {
    let caller = call.caller;
    let id = caller.link().ok_or_else(|| ApiError::unauthenticated("send a link's token as the credential"))?;
    call.run(move |db| {
        let link = links::find_live(db, id)?.or_not_found("link")?;
        let standing = access::standing(db, caller, link.room())?;
        let facts = resources::facts(db, link.resource_id)?;
        let facts = facts.filter(|it| it.visibility != Visibility::Private && standing.trashed == Some(false));
        let (facts, level) = (facts.or_not_found(link.resource_type.as_str())?, standing.level());
        Ok(One(LinkTarget {
            resource_type: link.resource_type,
            resource_id: link.resource_id,
            permission_level: level.unwrap_or(link.permission_level),
            invitation: level.is_none(),
            title: level.map(|_| facts.title),
            kind: level.and(facts.kind),
            expires_at: link.expires_at,
        }))
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct JoinByLink {
    #[schema(value_type = String)]
    token: Title,
}

async fn join(call: Call, Json(body): Json<JoinByLink>) -> Result<One<Resource>> {
    let (caller, account) = (call.caller, call.account()?);
    call.transaction(move |db| {
        let what = "link; it may have expired or been revoked";
        let (id, room) = links::live_target(db, &body.token.0)?.or_not_found(what)?;
        // The resource first and then the link, as a revocation takes them.
        resources::lock(db, room)?;
        let link = links::find_live(db, id)?.or_not_found(what)?;
        resources::facts(db, room.id)?.is_some_and(|it| it.visibility != Visibility::Private).or_not_found(what)?;
        shares::join(db, room, account, link.permission_level, Some(id))?;
        require(db, caller, room, Level::Viewer).and_then(|grant| reread(db, grant))
    })
    .await
}

//! Shares for accounts and groups, a caller's own level, and handing a note or page over.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    error::{ApiError, OrNotFound, Result},
    fields::{Subject, Username, Who},
    io::{Created, Json, Many, NoContent, One},
    resources::reread,
    router::Routes,
};
use crate::{
    model::{Level, Visibility},
    store::{
        access, groups,
        resources::{self, Change, Resource},
        shares::{self, Grantee, Share, Which},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/shares", "shares", "List a {r}'s shares", list);
    routes.add("POST /api/{r}s/{id}/shares", "share", "Share a {r} with an account or a group", add);
    routes.add("PATCH /api/{r}s/{id}/shares/{share_id}", "share", "Change a share's level", change);
    routes.add("DELETE /api/{r}s/{id}/shares/{share_id}", "", "Remove a share", remove);
    routes.add(
        "GET /api/{r}s/{id}/my-permission",
        "permission",
        "Tell the caller's level, and its grant",
        my_permission,
    );
    routes.add("POST /api/{r}s/{id}/transfer-ownership", "{r}", "Hand a {r} to another account", transfer);
    routes.add("POST /api/{r}s/{id}/leave", "", "Give up one's own share", leave);
    routes.add("POST /api/notes/{id}/join", "note", "Join a public note as an editor", join);
}

async fn list(call: Call, (): ()) -> Result<Many<Share>> {
    call.read(Level::Owner, |db, grant| Ok(shares::list(db, grant, None)?.into())).await
}

/// Give one of `account_id`, `username`, `subject` and `group_id`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CreateShare {
    permission_level: Level,
    account_id: Option<Uuid>,
    username: Option<Username>,
    subject: Option<Subject>,
    group_id: Option<Uuid>,
}

async fn add(call: Call, Json(body): Json<CreateShare>) -> Result<Created<Share>> {
    let who = Who { account_id: body.account_id, username: body.username, subject: body.subject };
    if who.is_given() == body.group_id.is_some() {
        return Err(ApiError::invalid("account_id, username, subject, group_id", "give exactly one of them"));
    }
    call.change(Level::Owner, move |db, grant| {
        let grantee = match body.group_id {
            Some(id) => Grantee::Group(groups::visible(db, grant.caller(), Some(id))?.pop().or_not_found("group_id")?.id),
            None => Grantee::Account(who.resolve(db)?),
        };
        if matches!(grantee, Grantee::Account(id) if resources::facts(db, grant.id())?.is_some_and(|it| it.owner_id == id)) {
            return Err(ApiError::invalid("account_id, username, subject", "that account is the owner already"));
        }
        resources::leave_private(db, grant, Visibility::Invite)?;
        let id = shares::set(db, grant, grantee, body.permission_level)?;
        shares::list(db, grant, Some(id))?.pop().or_not_found("share").map(Created)
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangeShare {
    permission_level: Level,
}

async fn change(call: Call, Json(body): Json<ChangeShare>) -> Result<One<Share>> {
    let id = call.id("share_id")?;
    call.change(Level::Owner, move |db, grant| {
        shares::change(db, grant, id, body.permission_level)?;
        shares::list(db, grant, Some(id))?.pop().or_not_found("share").map(One)
    })
    .await
}

async fn remove(call: Call, (): ()) -> Result<NoContent> {
    let id = call.id("share_id")?;
    call.change(Level::Owner, move |db, grant| shares::remove(db, grant, Which::Id(id))?.or_not_found("share")).await?;
    Ok(NoContent)
}

#[derive(Serialize, ToSchema)]
struct Permission {
    level: Level,
    /// `owner`, `share`, `group`, `link`, `workspace`, `note`, `public` or `api_key`.
    source: Option<String>,
}

async fn my_permission(call: Call, (): ()) -> Result<One<Permission>> {
    call.read(Level::Viewer, |db, grant| {
        Ok(One(Permission { level: grant.level(), source: access::standing(db, grant.caller(), grant.room())?.source }))
    })
    .await
}

async fn transfer(call: Call, Json(who): Json<Who>) -> Result<One<Resource>> {
    call.change(Level::Owner, move |db, grant| {
        let owner = resources::facts(db, grant.id())?.map(|facts| facts.owner_id);
        if !grant.caller().is_service() && owner != grant.caller().account() {
            return Err(ApiError::forbidden("only the account in owner_id can transfer ownership"));
        }
        let account = who.resolve(db)?;
        shares::remove(db, grant, Which::OfAccount(account))?;
        Change { owner_id: Some(account), ..Change::default() }.apply(db, grant)?;
        reread(db, grant)
    })
    .await
}

async fn leave(call: Call, (): ()) -> Result<NoContent> {
    let account = call.account()?;
    call.change(Level::Viewer, move |db, grant| {
        let own = shares::list(db, grant, None)?
            .into_iter()
            .find(|it| it.account.as_ref().is_some_and(|it| it.id == account));
        let is_set_by_owner = !own.or_not_found("share")?.joined;
        shares::remove(db, grant, Which::OfAccount(account))?;
        // A share can hold someone below a workspace's default, or below what joining a public note would give.
        let could_join = resources::facts(db, grant.id())?
            .is_some_and(|it| it.kind.is_none() && it.visibility == Visibility::Public);
        let without =
            access::standing(db, grant.caller(), grant.room())?.level().max(could_join.then_some(Level::Editor));
        if is_set_by_owner && without > Some(grant.level()) {
            return Err(ApiError::forbidden("this share limits your level, so only an owner can remove it"));
        }
        Ok(NoContent)
    })
    .await
}

async fn join(call: Call, (): ()) -> Result<One<Resource>> {
    let account = call.account()?;
    call.change(Level::Viewer, move |db, grant| {
        if resources::facts(db, grant.id())?.is_none_or(|facts| facts.visibility != Visibility::Public) {
            return Err(ApiError::forbidden("only a public note can be joined without a link"));
        }
        shares::join(db, grant.room(), account, Level::Editor, None)?;
        require(db, grant.caller(), grant.room(), Level::Viewer).and_then(|grant| reread(db, grant))
    })
    .await
}

//! Groups and their members.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::{Name, Who},
    io::{Created, Json, Many, NoContent, One},
    router::Routes,
};
use crate::store::{
    Connection,
    accounts::Person,
    groups::{self, Group},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/groups", "groups", "List the caller's groups", list);
    routes.add("POST /api/groups", "group", "Create a group, with the caller as its owner and first member", create);
    routes.add("GET /api/groups/{id}", "group", "Read a group", read);
    routes.add("PATCH /api/groups/{id}", "group", "Rename a group", rename);
    routes.add("DELETE /api/groups/{id}", "", "Delete a group, and its shares", delete);
    routes.add("GET /api/groups/{id}/members", "members", "List a group's members", members);
    routes.add("POST /api/groups/{id}/members", "member", "Add a member", add_member);
    routes.add("DELETE /api/groups/{id}/members/{account_id}", "", "Remove a member, or leave", remove_member);
}

/// Runs `work` on the group in the path, if the caller is in it, and owns it if that is asked for.
pub async fn with_group<T: Send + 'static>(
    call: &Call,
    must_own: bool,
    work: impl FnOnce(&mut Connection, Group) -> Result<T> + Send + 'static,
) -> Result<T> {
    call.signed_in()?;
    let (caller, id) = (call.caller, call.id("id")?);
    call.transaction(move |db| {
        let group = groups::visible(db, caller, Some(id))?.pop().or_not_found("group")?;
        if must_own && !caller.is_service() && caller.account() != Some(group.owner_id) {
            return Err(ApiError::forbidden("only the group's owner can do this"));
        }
        work(db, group)
    })
    .await
}

async fn list(call: Call, (): ()) -> Result<Many<Group>> {
    let caller = call.signed_in().map(|()| call.caller)?;
    call.run(move |db| Ok(groups::visible(db, caller, None)?.into())).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GroupName {
    name: Name,
}

async fn create(call: Call, Json(body): Json<GroupName>) -> Result<Created<Group>> {
    let (caller, owner) = (call.caller, call.creator().await?);
    call.transaction(move |db| {
        let id = groups::insert(db, owner, &body.name.0)?;
        let group = groups::visible(db, caller, Some(id))?.pop().or_not_found("group")?;
        let creator = caller.account().map(|account| group.add(db, account)).transpose()?;
        Ok(Created(Group { member_count: creator.is_some().into(), ..group }))
    })
    .await
}

async fn read(call: Call, (): ()) -> Result<One<Group>> {
    with_group(&call, false, |_, group| Ok(One(group))).await
}

async fn rename(call: Call, Json(GroupName { name }): Json<GroupName>) -> Result<One<Group>> {
    with_group(&call, true, |db, group| Ok(group.rename(db, &name.0).map(|()| One(Group { name: name.0, ..group }))?))
        .await
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    with_group(&call, true, |db, group| Ok(group.delete(db).map(|()| NoContent)?)).await
}

async fn members(call: Call, (): ()) -> Result<Many<Person>> {
    with_group(&call, false, |db, group| Ok(group.members(db)?.into())).await
}

async fn add_member(call: Call, Json(who): Json<Who>) -> Result<Created<Person>> {
    with_group(&call, true, move |db, group| who.resolve(db).and_then(|account| Ok(Created(group.add(db, account)?))))
        .await
}

async fn remove_member(call: Call, (): ()) -> Result<NoContent> {
    let account = call.id("account_id")?;
    let is_leaving = call.caller.account() == Some(account);
    with_group(&call, !is_leaving, move |db, group| {
        group.remove(db, account)?.or_not_found("member").map(|()| NoContent)
    })
    .await
}

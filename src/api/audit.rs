//! The audit trail, for owners, and a note's activity, for all who see it.

use uuid::Uuid;

use super::{
    accounts::require_admin,
    call::{Call, require_owner},
    error::Result,
    groups::with_group,
    io::{Many, Paging, Query},
    router::Routes,
    workspaces::with_workspace,
};
use crate::{
    model::{Level, Role},
    store::{
        Connection,
        audit::{self, Activity, AuditEvent},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/audit", "events", "Read a {r}'s audit trail (owners)", of_resource);
    routes.add("GET /api/groups/{id}/audit", "events", "Read a group's audit trail (its owner)", of_group);
    routes.add("GET /api/workspaces/{id}/audit", "events", "Read a workspace's audit trail (admins)", of_workspace);
    routes.add("GET /api/audit", "events", "Read the whole audit trail (administrators)", of_everything);
    routes.add("GET /api/notes/{id}/activity", "activity", "List what has happened in a note and its pages", activity);
}

fn events(connection: &mut Connection, target: Option<Uuid>, paging: &Paging) -> Result<Many<AuditEvent>> {
    let (before, limit) = paging.read()?;
    let rows = audit::events(connection, target, before.map(|(id, _)| id), limit + 1)?;
    Ok(Many::page(rows, limit, |event| (event.id, Uuid::nil()), |event| event))
}

/// Gives the trail if `check` has passed, or if what it didn't find was the caller's until it was deleted.
async fn trail(call: &Call, target_type: &'static str, check: Result<()>, paging: Paging) -> Result<Many<AuditEvent>> {
    let (account, id) = (call.caller.account(), call.id("id")?);
    call.run(move |db| match (check, account) {
        (Ok(()), _) => events(db, Some(id), &paging),
        (_, Some(account)) if audit::owned_until_deleted(db, account, target_type, id)? => {
            events(db, Some(id), &paging)
        }
        (Err(refusal), _) => Err(refusal),
    })
    .await
}

async fn of_resource(call: Call, Query(paging): Query<Paging>) -> Result<Many<AuditEvent>> {
    let (caller, room) = (call.caller, call.room()?);
    let check = call.run(move |db| require_owner(db, caller, room).map(drop)).await;
    trail(&call, room.resource_type.as_str(), check, paging).await
}

async fn of_group(call: Call, Query(paging): Query<Paging>) -> Result<Many<AuditEvent>> {
    trail(&call, "group", with_group(&call, true, |_, _| Ok(())).await, paging).await
}

async fn of_workspace(call: Call, Query(paging): Query<Paging>) -> Result<Many<AuditEvent>> {
    trail(&call, "workspace", with_workspace(&call, Some(Role::Admin), |_, _| Ok(())).await, paging).await
}

async fn of_everything(call: Call, Query(paging): Query<Paging>) -> Result<Many<AuditEvent>> {
    require_admin(&call).await?;
    call.run(move |db| events(db, None, &paging)).await
}

async fn activity(call: Call, Query(paging): Query<Paging>) -> Result<Many<Activity>> {
    let (before, limit) = paging.read()?;
    let rows = call.read(Level::Viewer, move |db, note| Ok(audit::activity(db, note, before, limit + 1)?)).await?;
    Ok(Many::page(rows, limit, |item| (item.at.timestamp_micros(), item.id), |item| item))
}

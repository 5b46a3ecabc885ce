//! Workspaces as spaces: found by their slugs, and ending at a set time.

use diesel::{
    dsl::{exists, now},
    prelude::*,
    sql_types::{self, Bool, Double, Nullable},
};
use uuid::Uuid;

use super::{
    Connection, Result, notices,
    query::Sql,
    schema::{resources, workspaces},
};
use crate::model::{Caller, ResourceType, RoomId};

/// The workspace that a host with this slug stands for. `None` for a reserved slug, whose host is an ordinary one.
/// A slug that no workspace has gives an id that none has, so all that follows goes as for a hidden workspace.
pub fn behind(connection: &mut Connection, slug: &str) -> Result<Option<Uuid>> {
    let query = Sql::<Nullable<sql_types::Uuid>>::new(include_str!("sql/space_behind.sql"));
    Ok(query.bind("slug", slug).get_result(connection)?)
}

pub fn is_slug_reserved(connection: &mut Connection, slug: &str) -> Result<bool> {
    Ok(Sql::<Bool>::new("select inkroom.is_reserved_label($slug)").bind("slug", slug).get_result(connection)?)
}

pub fn is_slug_taken(connection: &mut Connection, slug: &str) -> Result<bool> {
    Ok(diesel::select(exists(workspaces::table.filter(workspaces::slug.eq(slug)))).get_result(connection)?)
}

/// Whether a document is in the workspace, or in one of its notes.
pub fn holds(connection: &mut Connection, workspace: Uuid, id: Uuid) -> Result<bool> {
    let query = Sql::<Bool>::new(include_str!("sql/space_holds.sql"));
    Ok(query.bind("workspace", workspace).bind("id", id).get_result(connection)?)
}

/// Whether the caller has the level `owner` on all that is in the workspace.
pub fn all_are_owned(connection: &mut Connection, caller: Caller, workspace: Uuid) -> Result<bool> {
    let query = Sql::<Bool>::new(include_str!("sql/space_all_owned.sql"));
    Ok(query.caller(caller).bind("workspace", workspace).get_result(connection)?)
}

/// The workspaces that end first, each with the seconds until it does. Those that have ended have none left.
pub fn next_to_expire(connection: &mut Connection) -> Result<Vec<(Uuid, f64)>> {
    let seconds_left =
        Sql::<Double>::new("greatest(0, extract(epoch from expires_at) - extract(epoch from now()))::float8");
    Ok(workspaces::table
        .filter(workspaces::expires_at.is_not_null())
        .order(workspaces::expires_at)
        .select((workspaces::id, seconds_left))
        .limit(1000)
        .load(connection)?)
}

/// No row changes when the time comes, so no trigger tells the servers.
pub fn announce_expiry(connection: &mut Connection, id: Uuid) -> Result<()> {
    notices::announce(connection, &format!("access workspace {id}"))
}

/// False if it is gone, hasn't expired, or is locked, as by another server that is deleting it.
pub fn lock_expired(connection: &mut Connection, id: Uuid) -> Result<bool> {
    let expired = workspaces::table.find(id).filter(workspaces::expires_at.le(now));
    Ok(expired.select(workspaces::id).for_update().skip_locked().execute(connection)? == 1)
}

/// Moves out the pages that a note elsewhere holds, so that they don't go with the workspace.
pub fn spare_pages_of_other_notes(connection: &mut Connection, workspace: Uuid) -> Result<()> {
    super::query::Rows::new(include_str!("sql/space_spare_pages.sql"))
        .bind("workspace", workspace)
        .execute(connection)?;
    Ok(())
}

/// Some of the workspace's notes and pages, those in the trash too.
pub fn some_contents(connection: &mut Connection, workspace: Uuid, limit: i64) -> Result<Vec<RoomId>> {
    let rows: Vec<(ResourceType, Uuid)> = resources::table
        .filter(resources::workspace_id.eq(workspace))
        .select((resources::resource_type, resources::id))
        .limit(limit)
        .load(connection)?;
    Ok(rows.into_iter().map(|(resource_type, id)| RoomId { resource_type, id }).collect())
}

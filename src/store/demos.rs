//! The saved content of demo workspaces, and the time of each one's last reset.

use std::time::Duration;

use chrono::{DateTime, Utc};
use diesel::{
    dsl::{exists, now},
    prelude::*,
    sql_types::{self, Bool, Double, Text},
};
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::{Rows, Sql},
    schema::{demo_documents, workspaces},
};
use crate::model::{Caller, ResourceType, RoomId};

type MarkedRoom<'a> = Sql<'a, (Text, sql_types::Uuid, Bool)>;

fn load_marked(connection: &mut Connection, query: MarkedRoom<'_>) -> Result<Vec<(RoomId, bool)>> {
    let rows: Vec<(ResourceType, Uuid, bool)> = query.load(connection)?;
    Ok(rows.into_iter().map(|(resource_type, id, mark)| (RoomId { resource_type, id }, mark)).collect())
}

pub fn is_demo(connection: &mut Connection, workspace: Uuid) -> Result<bool> {
    let demo = workspaces::table.find(workspace).filter(workspaces::demo_saved_at.is_not_null());
    Ok(diesel::select(exists(demo)).get_result(connection)?)
}

/// The documents that the caller can save, each with whether it is in the trash.
pub fn contents(connection: &mut Connection, caller: Caller, workspace: Uuid) -> Result<Vec<(RoomId, bool)>> {
    let query = Sql::new(include_str!("sql/demo_contents.sql")).caller(caller).bind("workspace", workspace);
    load_marked(connection, query)
}

/// Makes the workspace a demo with these documents and states, in place of any before.
pub fn save(connection: &mut Connection, workspace: Uuid, states: &[(Uuid, Option<bytes::Bytes>)]) -> Result<()> {
    forget_documents(connection, workspace)?;
    for (id, state) in states {
        Rows::new(include_str!("sql/demo_save_document.sql"))
            .bind("workspace", workspace)
            .bind("id", *id)
            .bind("state", state.as_deref())
            .execute(connection)?;
    }
    diesel::update(workspaces::table.find(workspace)).set(workspaces::demo_saved_at.eq(now)).execute(connection)?;
    Ok(())
}

pub fn end(connection: &mut Connection, workspace: Uuid) -> Result<()> {
    let unmarked = workspaces::demo_saved_at.eq(None::<DateTime<Utc>>);
    diesel::update(workspaces::table.find(workspace)).set(unmarked).execute(connection)?;
    forget_documents(connection, workspace)
}

fn forget_documents(connection: &mut Connection, workspace: Uuid) -> Result<()> {
    diesel::delete(demo_documents::table.filter(demo_documents::workspace_id.eq(workspace))).execute(connection)?;
    Ok(())
}

/// Notes a reset. If the last one was less than `interval` ago, it gives the time to wait instead.
pub fn claim_reset(connection: &mut Connection, workspace: Uuid, interval: Duration) -> Result<Option<Duration>> {
    let seconds: f64 = Sql::<Double>::new(include_str!("sql/demo_claim_reset.sql"))
        .bind("workspace", workspace)
        .bind("seconds", interval.as_secs_f64())
        .get_result(connection)?;
    Ok(Duration::try_from_secs_f64(seconds).ok().filter(|wait| !wait.is_zero()))
}

/// Some documents that aren't part of the saved content, each with whether it was moved into the workspace.
/// Those that were come first.
pub fn additions(connection: &mut Connection, workspace: Uuid, limit: i64) -> Result<Vec<(RoomId, bool)>> {
    let query = Sql::new(include_str!("sql/demo_additions.sql")).bind("workspace", workspace).bind("limit", limit);
    load_marked(connection, query)
}

/// Puts back all but the documents' content, and gives the documents whose content is to follow.
pub fn restore(connection: &mut Connection, workspace: Uuid) -> Result<Vec<RoomId>> {
    let query = Sql::<(Text, sql_types::Uuid)>::new("select * from inkroom.restore_demo($workspace)");
    let rows: Vec<(ResourceType, Uuid)> = query.bind("workspace", workspace).load(connection)?;
    Ok(rows.into_iter().map(|(resource_type, id)| RoomId { resource_type, id }).collect())
}

pub fn state(connection: &mut Connection, workspace: Uuid, id: Uuid) -> Result<Option<Vec<u8>>> {
    let saved = demo_documents::table.find((workspace, id)).select(demo_documents::state);
    Ok(saved.first::<Option<Vec<u8>>>(connection).optional()?.flatten())
}

pub fn keeps_upload(connection: &mut Connection, grant: Grant, name: &str) -> Result<bool> {
    let query = Sql::<Bool>::new(include_str!("sql/demo_keeps_upload.sql"));
    Ok(query.bind("id", grant.id()).bind("name", name).get_result(connection)?)
}

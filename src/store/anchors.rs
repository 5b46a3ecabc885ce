//! The stored anchors of threads. Any server may bring one up to date, and a revision keeps them from undoing each other.

use std::time::Duration;

use diesel::{prelude::*, sql_types};
use serde_json::Value;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::{Sql, ago},
    schema::{thread_anchors, threads},
};
use crate::model::{RoomId, ThreadStatus};

#[derive(Queryable)]
pub struct StoredAnchor {
    pub thread: Uuid,
    pub anchor: Value,
    pub revision: i32,
    pub seconds_since_stored: f64,
    pub seconds_since_detached: Option<f64>,
}

pub enum Which {
    All,
    Open,
    These(Vec<Uuid>),
}

pub fn insert(connection: &mut Connection, thread: Uuid, anchor: &Value) -> Result<()> {
    let row = (thread_anchors::thread_id.eq(thread), thread_anchors::anchor.eq(anchor));
    diesel::insert_into(thread_anchors::table).values(row).execute(connection)?;
    Ok(())
}

pub fn load(connection: &mut Connection, document: Uuid, which: Which) -> Result<Vec<StoredAnchor>> {
    let all = threads::table.filter(threads::document_id.eq(document)).select(threads::id).into_boxed();
    let wanted = match which {
        Which::All => all,
        Which::Open => all.filter(threads::status.eq(ThreadStatus::Open.as_str())),
        Which::These(ids) => all.filter(threads::id.eq_any(ids)),
    };
    let stored = Sql::<sql_types::Double>::new("extract(epoch from now() - stored_at)::float8");
    let detached =
        Sql::<sql_types::Nullable<sql_types::Double>>::new("extract(epoch from now() - detached_at)::float8");
    let columns = (thread_anchors::thread_id, thread_anchors::anchor, thread_anchors::revision, stored, detached);
    Ok(thread_anchors::table.filter(thread_anchors::thread_id.eq_any(wanted)).select(columns).load(connection)?)
}

pub struct ChangedAnchor {
    pub thread: Uuid,
    /// The one that this follows from.
    pub revision: i32,
    pub json: String,
    pub is_detached: bool,
}

/// Gives the threads whose anchors it has stored.
pub fn save(connection: &mut Connection, changed: &[ChangedAnchor]) -> Result<Vec<Uuid>> {
    let query = Sql::<sql_types::Uuid>::new(include_str!("sql/save_anchors.sql"))
        .bind_all("ids", changed.iter().map(|it| it.thread))
        .bind_all("revisions", changed.iter().map(|it| it.revision))
        .bind_all("anchors", changed.iter().map(|it| it.json.as_str()))
        .bind_all("detached", changed.iter().map(|it| it.is_detached));
    Ok(query.load(connection)?)
}

/// The documents whose attached anchors may hold deleted text, each with its revision.
pub fn stale(connection: &mut Connection) -> Result<Vec<(RoomId, i64)>> {
    let query =
        Sql::<(sql_types::Text, sql_types::Uuid, sql_types::BigInt)>::new(include_str!("sql/stale_anchors.sql"));
    let document = |(resource_type, id, revision): (_, Uuid, i64)| (RoomId { resource_type, id }, revision);
    Ok(query.load(connection)?.into_iter().map(document).collect())
}

pub fn set_refreshed(connection: &mut Connection, document: Uuid, revision: i64) -> Result<()> {
    let own = threads::table.filter(threads::document_id.eq(document)).select(threads::id);
    diesel::update(thread_anchors::table.filter(thread_anchors::thread_id.eq_any(own)))
        .set(thread_anchors::refreshed_for.eq(revision))
        .execute(connection)?;
    Ok(())
}

/// Their threads stay detached for good.
pub fn delete_detached(connection: &mut Connection, grant: Grant) -> Result<()> {
    let own = threads::table.filter(threads::document_id.eq(grant.id())).select(threads::id);
    diesel::delete(thread_anchors::table.filter(thread_anchors::thread_id.eq_any(own)))
        .filter(thread_anchors::detached_at.is_not_null())
        .execute(connection)?;
    Ok(())
}

/// The same in all documents, for those that have been detached for longer than `age`.
pub fn delete_expired(connection: &mut Connection, age: Duration) -> Result<usize> {
    let expired = thread_anchors::table.filter(thread_anchors::detached_at.assume_not_null().lt(ago(age)));
    Ok(diesel::delete(expired).execute(connection)?)
}

//! The stored anchors of threads. Any server may bring one up to date, and a revision keeps them from undoing each other.

use diesel::{prelude::*, sql_types};
use serde_json::Value;
use uuid::Uuid;

use super::{Connection, Result, query::Sql, schema::threads};
use crate::model::ThreadStatus;

#[derive(Queryable)]
pub struct StoredAnchor {
    pub thread: Uuid,
    pub anchor: Value,
    pub revision: i32,
    pub seconds_since_stored: f64,
    pub seconds_since_detached: Option<f64>,
}

/// Those of the given threads, or else of all that are open.
pub fn load(connection: &mut Connection, document: Uuid, ids: Option<&[Uuid]>) -> Result<Vec<StoredAnchor>> {
    let all = threads::table.filter(threads::document_id.eq(document)).into_boxed();
    let wanted = match ids {
        Some(ids) => all.filter(threads::id.eq_any(ids)),
        None => all.filter(threads::status.eq(ThreadStatus::Open.as_str())),
    };
    let stored = Sql::<sql_types::Double>::new("extract(epoch from now() - anchored_at)::float8");
    let detached =
        Sql::<sql_types::Nullable<sql_types::Double>>::new("extract(epoch from now() - detached_at)::float8");
    Ok(wanted.select((threads::id, threads::anchor, threads::anchor_revision, stored, detached)).load(connection)?)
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

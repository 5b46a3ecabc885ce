//! The update log: edits that are committed but not yet folded into a document's state.

use std::{collections::HashMap, time::Duration};

use diesel::{QueryableByName, sql_types};
use uuid::Uuid;

use super::{Connection, Result, query::sql};
use crate::model::RoomId;

pub struct NewRow<'a> {
    pub room: RoomId,
    /// Yjs updates, each behind its length.
    pub updates: &'a [u8],
    pub authors: &'a [Uuid],
}

/// A notice holds at most 8,000 bytes.
const ROOMS_PER_NOTICE: usize = 150;

/// Appends the rows in one statement, and announces them as coming from `node`.
/// Gives each document's row ids, the last first; a document that no longer exists has none.
pub fn append(connection: &mut Connection, node: u64, rows: &[NewRow<'_>]) -> Result<HashMap<Uuid, Vec<i64>>> {
    #[derive(QueryableByName)]
    struct Appended {
        #[diesel(sql_type = sql_types::Uuid)]
        document_id: Uuid,
        #[diesel(sql_type = sql_types::BigInt)]
        row_id: i64,
    }
    let notice =
        |rows: &[NewRow<'_>]| rows.iter().fold(format!("saved {node}"), |text, row| format!("{text} {}", row.room));
    let appended: Vec<Appended> = sql!(
        "select * from inkroom.append_updates($1, $2, $3, $4)",
        rows.iter().map(|row| row.room.id).collect::<Vec<_>>(),
        rows.iter().map(|row| row.updates).collect::<Vec<_>>(),
        rows.iter().map(|row| array_literal(row.authors)).collect::<Vec<_>>(),
        rows.chunks(ROOMS_PER_NOTICE).map(notice).collect::<Vec<_>>(),
    )
    .load(connection)?;
    let mut ids = HashMap::<Uuid, Vec<i64>>::with_capacity(appended.len());
    appended.iter().rev().for_each(|row| ids.entry(row.document_id).or_default().push(row.row_id));
    Ok(ids)
}

/// An array of numbers or UUIDs as text, since Postgres has no arrays of arrays that differ in length.
pub(super) fn array_literal<T: ToString>(items: &[T]) -> String {
    format!("{{{}}}", items.iter().map(T::to_string).collect::<Vec<_>>().join(","))
}

#[derive(serde::Deserialize)]
pub struct Unattended {
    #[serde(flatten)]
    pub room: RoomId,
    pub has_log: bool,
}

/// Documents that no server is seeing to: their log has rows older than `age`, or an app wrote their JSON.
pub fn unattended(connection: &mut Connection, age: Duration, after: Uuid, limit: i64) -> Result<Vec<Unattended>> {
    sql!(
        "select resource_type, id, bool_or(has_log) as has_log from (
             (select distinct document_id as id, true as has_log from inkroom.document_updates
                 where created_at < now() - $1 * interval '1 second' and document_id > $2)
             union all (select id, false from inkroom.documents where outside_write and id > $2 order by id limit $3)
         ) found join inkroom.documents using (id) group by id, resource_type order by id limit $3",
        age.as_secs_f64(),
        after,
        limit,
    )
    .rows(connection)
}

/// Removes rows whose commit raced with the purge of their document.
pub fn delete_orphans(connection: &mut Connection) -> Result<usize> {
    sql!(
        "delete from inkroom.document_updates u
         where created_at < now() - interval '1 minute' and not exists (select from inkroom.documents where id = u.document_id)"
    )
    .run(connection)
}

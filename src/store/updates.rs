//! The update log: edits that are committed but not yet folded into a document's state.

use std::{collections::HashMap, time::Duration};

use diesel::{
    dsl::{exists, not},
    prelude::*,
    sql_types::{self, BigInt, Bool, Text},
};
use uuid::Uuid;

use super::{
    Connection, Result,
    query::{Sql, ago, array_literal},
    schema::{document_updates, documents},
};
use crate::model::RoomId;

pub struct NewRow<'a> {
    pub room: RoomId,
    /// Yjs updates, each behind its length.
    pub updates: &'a [u8],
    /// Who delivered each of them, in the same form.
    pub credits: &'a [u8],
    pub authors: &'a [Uuid],
}

/// A notice holds at most 8,000 bytes.
const ROOMS_PER_NOTICE: usize = 150;

/// Appends the rows in one statement, and announces them as coming from `node`.
/// Gives each document's row ids, the last first; a document that no longer exists has none.
pub fn append(connection: &mut Connection, node: u64, rows: &[NewRow<'_>]) -> Result<HashMap<Uuid, Vec<i64>>> {
    let text = "select document_id, row_id from inkroom.append_updates($ids, $updates, $credits, $authors, $notices)";
    let appended: Vec<(Uuid, i64)> = Sql::<(sql_types::Uuid, BigInt)>::new(text)
        .bind_all("ids", rows.iter().map(|row| row.room.id))
        .bind_all("updates", rows.iter().map(|row| row.updates))
        .bind_all("credits", rows.iter().map(|row| row.credits))
        .bind_all("authors", rows.iter().map(|row| array_literal(row.authors)))
        .bind_all("notices", rows.chunks(ROOMS_PER_NOTICE).map(|rows| saved_notice(node, rows)))
        .load(connection)?;
    let mut ids = HashMap::<Uuid, Vec<i64>>::with_capacity(appended.len());
    for (document, row) in appended.into_iter().rev() {
        ids.entry(document).or_default().push(row);
    }
    Ok(ids)
}

fn saved_notice(node: u64, rows: &[NewRow<'_>]) -> String {
    let rooms: Vec<String> = rows.iter().map(|row| row.room.to_string()).collect();
    format!("saved {node} {}", rooms.join(" "))
}

pub struct Unattended {
    pub room: RoomId,
    pub has_log: bool,
}

/// Documents that no server is seeing to: their log has rows older than `age`, or an app wrote their JSON.
pub fn unattended(connection: &mut Connection, age: Duration, after: Uuid, limit: i64) -> Result<Vec<Unattended>> {
    let rows = Sql::<(Text, sql_types::Uuid, Bool)>::new(include_str!("sql/unattended_documents.sql"))
        .part("logged_before", ago(age))
        .bind("after", after)
        .bind("limit", limit)
        .load(connection)?;
    let unattended = |(resource_type, id, has_log)| Unattended { room: RoomId { resource_type, id }, has_log };
    Ok(rows.into_iter().map(unattended).collect())
}

/// Removes rows whose commit raced with the purge of their document.
pub fn delete_orphans(connection: &mut Connection) -> Result<usize> {
    let document = documents::table.filter(documents::id.eq(document_updates::document_id));
    Ok(diesel::delete(document_updates::table)
        .filter(document_updates::created_at.lt(ago(Duration::from_secs(60))))
        .filter(not(exists(document)))
        .execute(connection)?)
}

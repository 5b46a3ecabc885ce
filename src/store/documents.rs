//! A document's stored state: reading what a room lacks, and replacing it by a snapshot.
//! State and log are always read in one statement, so no snapshot can move a row out of sight in between.

use diesel::{
    prelude::*,
    sql_types::{self, Array, BigInt, Binary, Bool, Nullable},
};
use serde::Deserialize;
use uuid::Uuid;

use super::{Connection, Result, query::sql, schema::documents, updates::array_literal};
use crate::model::RoomId;

/// What a room has merged so far.
#[derive(Clone)]
pub struct Known {
    pub id: Uuid,
    /// `None` before the first load.
    pub revision: Option<i64>,
    pub rows: Vec<i64>,
}

#[derive(QueryableByName)]
pub struct Stored {
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = BigInt)]
    pub revision: i64,
    #[diesel(sql_type = Bool)]
    pub outside_write: bool,
    /// Only if the revision is news.
    #[diesel(sql_type = Nullable<Binary>)]
    pub state: Option<Vec<u8>>,
    #[diesel(sql_type = Nullable<Binary>)]
    pub parked: Option<Vec<u8>>,
    /// Every row that is in the log, oldest first.
    #[diesel(sql_type = Array<BigInt>)]
    pub rows: Vec<i64>,
    /// The contents of those that weren't known.
    #[diesel(sql_type = Array<Binary>)]
    pub updates: Vec<Vec<u8>>,
}

/// Documents that don't exist are left out.
pub fn read(connection: &mut Connection, known: &[Known]) -> Result<Vec<Stored>> {
    sql!(
        "select * from inkroom.read_documents($1, $2, $3)",
        known.iter().map(|it| it.id).collect::<Vec<_>>(),
        known.iter().map(|it| it.revision).collect::<Vec<_>>(),
        known.iter().map(|it| array_literal(&it.rows)).collect::<Vec<_>>(),
    )
    .load(connection)
}

/// The derived columns of a note or page.
pub struct Columns {
    pub json: String,
    pub text: String,
    /// Empty if the document has no shapes.
    pub shapes: String,
}

pub struct Snapshot {
    pub room: RoomId,
    /// The revision and the log rows that `state` contains.
    pub revision: i64,
    pub rows: Vec<i64>,
    pub state: bytes::Bytes,
    pub parked: Vec<u8>,
    /// `None` if the document could not be converted.
    pub columns: Option<Columns>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Saved,
    /// Someone holds the row's lock.
    Busy,
    /// Another server or the app has written since.
    Stale,
    Gone,
}

#[derive(Deserialize)]
pub struct Saved {
    pub outcome: Outcome,
    pub column_error: Option<String>,
}

/// Stores the snapshots in one commit, and answers for each in order. Never waits for a lock.
pub fn save(connection: &mut Connection, node: u64, snapshots: &[Snapshot]) -> Result<Vec<Saved>> {
    let column =
        |pick: fn(&Columns) -> &str| snapshots.iter().map(|it| it.columns.as_ref().map(pick)).collect::<Vec<_>>();
    sql!(
        "select s.*, case when s.outcome = 'saved' then pg_notify('inkroom', format('saved %s %ss:%s', $10, u.type, u.id))::text end
         from unnest($1, $2, $3, $4, $5, $6, $7, $8, $9)
             with ordinality u (id, type, revision, rows, state, parked, json, text, shapes, place),
             inkroom.save_snapshot(u.id, u.type, u.revision, u.rows::bigint[], u.state, u.parked, u.json, u.text, u.shapes) s",
        snapshots.iter().map(|it| it.room.id).collect::<Vec<_>>(),
        snapshots.iter().map(|it| it.room.resource_type.as_str()).collect::<Vec<_>>(),
        snapshots.iter().map(|it| it.revision).collect::<Vec<_>>(),
        snapshots.iter().map(|it| array_literal(&it.rows)).collect::<Vec<_>>(),
        snapshots.iter().map(|it| &*it.state).collect::<Vec<_>>(),
        snapshots.iter().map(|it| &*it.parked).collect::<Vec<_>>(),
        column(|columns| &columns.json),
        column(|columns| &columns.text),
        column(|columns| &columns.shapes),
        node.to_string(),
    )
    .rows(connection)
}

/// JSON that an app wrote, with the state whose JSON it replaced.
pub struct OutsideWrite {
    pub json: Option<String>,
    pub state: Option<Vec<u8>>,
    /// Set if the columns showed an older state than `state`.
    pub shown_state: Option<Vec<u8>>,
}

/// Locks the row and gives its outside write, unless someone has merged that meanwhile.
pub fn lock_outside_write(connection: &mut Connection, room: RoomId) -> Result<Option<OutsideWrite>> {
    let table = super::resources::table(room.resource_type);
    super::limit_lock_waits(connection, super::LOCK_PATIENCE)?;
    let query = format!("select content_tiptap::text as value from {table} where id = $1 for no key update");
    let Some(json) = sql!(query, room.id).values(connection)?.pop() else { return Ok(None) };
    let states = documents::table
        .find(room.id)
        .filter(documents::outside_write)
        .select((documents::state, documents::shown_state))
        .first(connection)
        .optional()?;
    let Some((state, shown_state)): Option<(Option<Vec<u8>>, _)> = states else { return Ok(None) };
    let has_log = sql!("select exists (select from inkroom.document_updates where document_id = $1) as value", room.id);
    // A document that has been typed in is no seed, even before its first snapshot.
    let state = state.or(has_log.value::<bool>(connection)?.then(|| crate::crdt::EMPTY_UPDATE.to_vec()));
    Ok(Some(OutsideWrite { json, state, shown_state }))
}

/// Stores the state that has taken in an outside write, with the columns that it gives.
pub fn finish_outside_write(connection: &mut Connection, room: RoomId, state: &[u8], columns: &Columns) -> Result<()> {
    sql!(
        "update inkroom.documents
         set state = $3, revision = revision + 1, outside_write = false, edited_at = now(),
             unversioned_since = coalesce(unversioned_since, now()),
             shown_state = case when inkroom.write_columns(
                 $1, $2, $4, $5, $6, case when revision > 0 then inkroom.nobody() end, revision > 0
             ) is not null then $3 end
         where id = $1",
        room.id,
        room.resource_type.as_str(),
        state,
        columns.json.as_str(),
        columns.text.as_str(),
        columns.shapes.as_str(),
    )
    .run(connection)?;
    super::notices::announce(connection, &format!("written {room}"))
}

/// Keeps an outside write that is no valid document, before the columns are restored.
pub fn keep_rejected_write(connection: &mut Connection, id: Uuid, reason: &str) -> Result<()> {
    sql!(
        "insert into inkroom.rejected_writes (document_id, content, reason)
         select id, content_tiptap, $2 from inkroom.resources where id = $1",
        id,
        reason,
    )
    .run(connection)
    .map(drop)
}

//! Folding a document's tail into its state. Nothing is added that a room could lack, so the revision stays.

use std::time::Duration;

use diesel::{prelude::*, sql_types::Binary};
use uuid::Uuid;

use super::{
    Connection, Result,
    query::{Rows, Sql},
    schema::documents,
    versions,
};

const DOCUMENTS_AT_ONCE: i64 = 200;

/// A stored state, with what snapshots have added to it.
#[derive(Queryable)]
pub struct StateAndTail {
    pub state: Vec<u8>,
    /// One update behind its length, or nothing.
    pub tail: Vec<u8>,
}

/// The tail of a row of `documents`.
pub(super) fn tail() -> Sql<'static, Binary> {
    Sql::new("coalesce(substr(parked, 1, tail_bytes), '')")
}

/// The next documents that have a tail and are due for a version.
pub fn due(connection: &mut Connection, pause: Duration, after: Uuid) -> Result<Vec<Uuid>> {
    let with_tail = documents::table.filter(documents::tail_bytes.gt(0)).filter(documents::id.gt(after));
    let due = with_tail.filter(versions::is_due(pause)).order(documents::id).limit(DOCUMENTS_AT_ONCE);
    Ok(due.select(documents::id).load(connection)?)
}

/// Locks the document, unless someone else has, or it has no tail any more.
pub fn lock(connection: &mut Connection, id: Uuid) -> Result<Option<StateAndTail>> {
    let row = documents::table.find(id).filter(documents::tail_bytes.gt(0));
    let columns = (documents::state.assume_not_null(), tail());
    Ok(row.select(columns).for_no_key_update().skip_locked().get_result(connection).optional()?)
}

/// Locks the document if it has a state, with a tail or without.
pub fn wait_for_lock(connection: &mut Connection, id: Uuid) -> Result<Option<StateAndTail>> {
    let row = documents::table.find(id).filter(documents::state.is_not_null());
    let columns = (documents::state.assume_not_null(), tail());
    Ok(row.select(columns).for_no_key_update().get_result(connection).optional()?)
}

/// Replaces state and tail of a document that this transaction has locked.
pub fn fold(connection: &mut Connection, id: Uuid, state: &[u8]) -> Result<()> {
    let text = "update inkroom.documents
        set state = $state, parked = nullif(substr(parked, tail_bytes + 1), ''), tail_bytes = 0 where id = $id";
    Rows::new(text).bind("state", state).bind("id", id).execute(connection)?;
    Ok(())
}

/// Before a state that is ahead of the columns is stored: an app's own write is compared with what those show.
pub fn remember_shown(connection: &mut Connection, id: Uuid) -> Result<()> {
    let text = r"update inkroom.documents
        set shown_state = coalesce(state, '\x0000'), shown_tail = substr(parked, 1, tail_bytes)
        where id = $id and shown_state is null";
    Rows::new(text).bind("id", id).execute(connection)?;
    Ok(())
}

//! A document's past: the journal of log rows that snapshots have folded, and the record that is made of it.

use std::time::Duration;

use diesel::{
    prelude::*,
    sql_types::{self, Array, BigInt, Binary, Bool, Nullable},
};
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::find_people,
    query::{Rows, Sql, ago},
    schema::{agent_tokens, document_updates, documents},
    versions,
};
use crate::{
    history::{Compacted, Kept, time},
    model::Level,
};

/// A smaller journal waits for a pause, however small its document.
const MIN_JOURNAL_BYTES: i64 = 64 << 10;
const DOCUMENTS_AT_ONCE: i64 = 200;

pub struct Stored {
    revision: i64,
    /// Of the journal.
    rows: Vec<i64>,
    pub kept: Kept,
}

/// `None` if the document is gone.
pub fn read(connection: &mut Connection, id: Uuid) -> Result<Option<Stored>> {
    type Row =
        (BigInt, Array<BigInt>, Nullable<Binary>, Binary, Binary, Array<Binary>, Binary, Nullable<Binary>, Binary);
    let row = Sql::<Row>::new(include_str!("sql/read_history.sql")).bind("id", id).get_result(connection).optional()?;
    let Some((revision, rows, state, tail, journal, earlier_states, earlier_tails, record, log)) = row else {
        return Ok(None);
    };
    let kept = Kept { state, tail, log, journal, earlier_states, earlier_tails, record, bounds: None };
    Ok(Some(Stored { revision, rows, kept }))
}

/// The next documents whose record is to be written anew.
pub fn due(connection: &mut Connection, pause: Duration, expiry: Duration, after: Uuid) -> Result<Vec<Uuid>> {
    let query = Sql::<sql_types::Uuid>::new(include_str!("sql/histories_due.sql"))
        .part("paused_since", ago(pause))
        .part("expired_since", ago(expiry))
        .bind("bytes", MIN_JOURNAL_BYTES)
        .bind("after", after)
        .bind("limit", DOCUMENTS_AT_ONCE);
    Ok(query.load(connection)?)
}

/// Inside a transaction: makes this the only one that compacts the document, unless another is. Snapshots go on.
pub fn try_lock(connection: &mut Connection, id: Uuid) -> Result<bool> {
    Ok(Sql::<Bool>::new("select pg_try_advisory_xact_lock($key)").part("key", lock_key(id)).get_result(connection)?)
}

/// The same, after waiting for any other.
pub fn lock(connection: &mut Connection, id: Uuid) -> Result<()> {
    Rows::new("select pg_advisory_xact_lock($key)").part("key", lock_key(id)).execute(connection)?;
    Ok(())
}

fn lock_key(id: Uuid) -> Rows<'static> {
    Rows::new("hashtext('inkroom.history'), hashtext($id::text)").bind("id", id)
}

pub fn set_record(connection: &mut Connection, id: Uuid, compacted: &Compacted) -> Result<()> {
    let text = "insert into inkroom.histories (document_id, record, oldest_deletion) values ($id, $record, $oldest)
        on conflict (document_id) do update set record = excluded.record, oldest_deletion = excluded.oldest_deletion";
    let oldest = compacted.oldest_deletion.map(time);
    Rows::new(text).bind("id", id).bind("record", &*compacted.record).bind("oldest", oldest).execute(connection)?;
    Ok(())
}

/// Puts a record in the place of what it was made from. Only after [`try_lock`].
pub fn replace(connection: &mut Connection, id: Uuid, stored: &Stored, compacted: &Compacted) -> Result<()> {
    set_record(connection, id, compacted)?;
    let goes_on: bool = Sql::<Bool>::new(include_str!("sql/end_journal.sql"))
        .bind("id", id)
        .bind("rows", stored.rows.clone())
        .bind("revision", stored.revision)
        .get_result(connection)?;
    if goes_on {
        Rows::new("insert into inkroom.journal (document_id, state, tail) values ($id, $state, $tail)")
            .bind("id", id)
            .bind("state", stored.kept.state.as_deref())
            .bind("tail", &*stored.kept.tail)
            .execute(connection)?;
    }
    Ok(())
}

/// For an update that doesn't pass through the log, before the state that has it is stored. Both lists are as in a
/// row of the log.
pub fn add_to_journal(connection: &mut Connection, id: Uuid, updates: &[u8], credits: &[u8]) -> Result<()> {
    documents::table.find(id).select(documents::id).for_no_key_update().execute(connection)?;
    Rows::new("select inkroom.start_journal($id)").bind("id", id).execute(connection)?;
    let add = Rows::new(include_str!("sql/add_to_journal.sql")).bind("id", id);
    add.bind("updates", updates).bind("credits", credits).execute(connection)?;
    Ok(())
}

pub fn log_rows(connection: &mut Connection, id: Uuid) -> Result<Vec<i64>> {
    let log = document_updates::table.filter(document_updates::document_id.eq(id));
    Ok(log.select(document_updates::id).load(connection)?)
}

/// Whether the caller could edit the document at that time, by a grant that they still have.
pub fn reaches_back(connection: &mut Connection, grant: Grant, to: u64) -> Result<bool> {
    if grant.level() == Level::Owner || grant.caller().is_granted_by_app() {
        return Ok(true);
    }
    let query =
        Sql::<Bool>::new("select (inkroom.access($account, $link, $document, $at)).level >= inkroom.rank('editor')")
            .bind("account", grant.caller().author())
            .bind("link", grant.caller().link())
            .part("document", versions::governing(grant))
            .bind("at", time(to));
    Ok(query.get_result(connection)?)
}

/// Of those accounts that still exist.
pub fn people(connection: &mut Connection, ids: &[Uuid]) -> Result<Vec<Person>> {
    Ok(diesel::select(find_people(ids)).get_result(connection)?)
}

pub fn agent_names(connection: &mut Connection, ids: &[Uuid]) -> Result<Vec<(Uuid, String)>> {
    let agents = agent_tokens::table.filter(agent_tokens::id.eq_any(ids));
    Ok(agents.select((agent_tokens::id, agent_tokens::name)).load(connection)?)
}

pub fn account_of_agent(connection: &mut Connection, id: Uuid) -> Result<Option<Uuid>> {
    Ok(agent_tokens::table.find(id).select(agent_tokens::account_id).first(connection).optional()?)
}

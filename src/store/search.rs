//! Keeps the search index and the links. A change only queues its document, so that typing doesn't wait for indexing;
//! a search first indexes what its caller could find, and a background job does the rest.

use diesel::{
    connection::SimpleConnection,
    prelude::*,
    sql_types::{self, Array, BigInt, Text},
};
use uuid::Uuid;

use super::{
    Connection, Error, LOCK_TIMEOUT, Result, atomically, backlinks,
    candidates::may_reach,
    limit_lock_waits,
    query::{Rows, array_literal},
    schema::search_queue,
};
use crate::{model::Caller, search::Entry};

/// A search looks at this many queued documents, and the background job keeps the queue no longer.
const QUEUE_LENGTH: i64 = 1000;
const BATCH_BYTES: i64 = 4 << 20;
const BATCH_DOCUMENTS: i64 = 200;

#[derive(QueryableByName)]
struct Queued {
    #[diesel(sql_type = sql_types::Uuid)]
    id: Uuid,
    #[diesel(sql_type = BigInt)]
    bytes: i64,
}

#[derive(QueryableByName)]
struct Document {
    #[diesel(sql_type = sql_types::Uuid)]
    id: Uuid,
    #[diesel(sql_type = Text)]
    title: String,
    #[diesel(sql_type = Text)]
    content_text: String,
    /// The slug, description and URL.
    #[diesel(sql_type = Array<Text>)]
    details: Vec<String>,
    #[diesel(sql_type = Array<Text>)]
    hrefs: Vec<String>,
}

impl Document {
    fn entry(&self) -> Entry {
        let details: Vec<&str> = self.details.iter().map(String::as_str).collect();
        Entry::new(&self.title, &self.content_text, &details)
    }
}

/// Indexes the queued documents that this caller may see.
pub fn refresh_for(connection: &mut Connection, caller: Caller) -> Result<()> {
    let query = Rows::new(include_str!("sql/search_queue_for_caller.sql"))
        .caller(caller)
        .bind("length", QUEUE_LENGTH)
        .part("may_reach", may_reach(caller));
    let queued = atomically(connection, |connection| {
        connection.batch_execute("set local jit = off")?;
        Ok::<_, Error>(query.load(connection)?)
    })?;
    index(connection, &queued)
}

/// Indexes some documents that have waited for a minute, don't fit the queue, or have an entry from an older server.
/// Says whether there were any.
pub fn work_off_queue(connection: &mut Connection) -> Result<bool> {
    let query = Rows::new(include_str!("sql/search_queue_overdue.sql")).bind("length", QUEUE_LENGTH);
    let queued = query.load(connection)?;
    index(connection, &queued)?;
    Ok(!queued.is_empty())
}

fn index(connection: &mut Connection, queued: &[Queued]) -> Result<()> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    for (index, document) in queued.iter().enumerate() {
        batch.push(document.id);
        bytes += document.bytes.max(BATCH_BYTES / BATCH_DOCUMENTS);
        if bytes >= BATCH_BYTES || index + 1 == queued.len() {
            atomically(connection, |connection| index_batch(connection, &batch))?;
            batch.clear();
            bytes = 0;
        }
    }
    Ok(())
}

fn index_batch(connection: &mut Connection, ids: &[Uuid]) -> Result<()> {
    // One indexer at a time for a document, and its text is read only after its queue rows are taken:
    // so no change is forgotten, and no older text lands on a newer.
    Rows::new(include_str!("sql/search_lock.sql")).bind("ids", ids.to_vec()).execute(connection)?;
    limit_lock_waits(connection, LOCK_TIMEOUT)?;
    let taken: Vec<Uuid> = diesel::delete(search_queue::table.filter(search_queue::document_id.eq_any(ids)))
        .returning(search_queue::document_id)
        .load(connection)?;
    let sources = Rows::new(include_str!("sql/search_sources.sql")).bind("taken", taken).bind("ids", ids.to_vec());
    let documents: Vec<Document> = sources.load(connection)?;
    let entries: Vec<Entry> = documents.iter().map(Document::entry).collect();
    Rows::new(include_str!("sql/search_store_terms.sql"))
        .bind_all("ids", documents.iter().map(|document| document.id))
        .bind_all("terms", entries.iter().map(|entry| entry.terms.as_str()))
        .bind_all("words", entries.iter().map(|entry| entry.words.as_str()))
        .bind_all("blocks", entries.iter().map(|entry| array_literal(&entry.blocks)))
        .execute(connection)?;
    let hrefs: Vec<_> = documents.iter().map(|document| (document.id, document.hrefs.as_slice())).collect();
    backlinks::replace(connection, &hrefs)
}

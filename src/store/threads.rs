//! Threads: who began one, on which words, and how it has ended. Who sees them is the SQL function `sees_threads`.

use chrono::{DateTime, Utc};
use diesel::{
    dsl::now,
    pg::Pg,
    prelude::*,
    sql_types::{BigInt, Bool},
};
use serde_json::Value;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    comments::{AgentName, Writer, find_agent},
    functions::find_person,
    query::{Rows, Sql},
    schema::threads,
};
use crate::model::{Author, Caller, Credential, Level, ThreadStatus};

#[derive(Queryable, Selectable)]
#[diesel(table_name = threads)]
pub struct ThreadRow {
    pub id: Uuid,
    pub status: ThreadStatus,
    pub quote: String,
    pub replacement: Option<String>,
    pub via: Credential,
    #[diesel(select_expression = find_person(threads::author_id))]
    pub author: Option<Person>,
    #[diesel(select_expression = find_agent(threads::agent_id))]
    pub agent: Option<AgentName>,
    link_id: Option<Uuid>,
    pub created_at: DateTime<Utc>,
    #[diesel(select_expression = find_person(threads::closed_by))]
    pub closed_by: Option<Person>,
    pub closed_at: Option<DateTime<Utc>>,
    pub is_being_accepted: bool,
    pub change_id: Option<Uuid>,
}

impl ThreadRow {
    pub fn writer(&self) -> Author {
        Writer::recall(self.via, self.author.as_ref(), self.agent.as_ref(), self.link_id)
    }
}

pub struct NewThread {
    pub id: Uuid,
    pub quote: String,
    pub replacement: Option<String>,
    pub anchor: Value,
}

pub fn insert(connection: &mut Connection, grant: Grant, thread: &NewThread) -> Result<()> {
    let Writer { via, account, agent } = grant.caller().into();
    let row = (
        threads::id.eq(thread.id),
        threads::document_id.eq(grant.id()),
        threads::quote.eq(&thread.quote),
        threads::replacement.eq(&thread.replacement),
        threads::via.eq(via.as_str()),
        threads::author_id.eq(account),
        threads::agent_id.eq(agent),
        threads::link_id.eq(grant.caller().link()),
    );
    diesel::insert_into(threads::table).values(row).execute(connection)?;
    super::anchors::insert(connection, thread.id, &thread.anchor)
}

/// Whether the holder of a grant sees threads.
pub fn are_seen_with(connection: &mut Connection, grant: Grant) -> Result<bool> {
    Ok(grant.level() >= Level::Commenter || are_seen_by(connection, grant.id(), &[grant.caller()])? == [true])
}

/// For each of these callers, who all have some level on the document.
pub fn are_seen_by(connection: &mut Connection, document: Uuid, callers: &[Caller]) -> Result<Vec<bool>> {
    let by_sharing: Vec<bool> = Sql::<Bool>::new(include_str!("sql/thread_readers.sql"))
        .bind("document", document)
        .bind_all("accounts", callers.iter().map(|caller| caller.author()))
        .bind_all("links", callers.iter().map(|caller| caller.link()))
        .load(connection)?;
    let sees = |(caller, by_sharing): (&Caller, bool)| by_sharing || caller.is_service() || caller.is_granted_by_app();
    Ok(callers.iter().zip(by_sharing).map(sees).collect())
}

fn of_document(grant: Grant) -> threads::BoxedQuery<'static, Pg> {
    threads::table.filter(threads::document_id.eq(grant.id())).into_boxed()
}

/// Oldest first, starting after a time in microseconds and an id.
pub fn list(
    connection: &mut Connection,
    grant: Grant,
    status: Option<ThreadStatus>,
    after: Option<(i64, Uuid)>,
    limit: i64,
) -> Result<Vec<ThreadRow>> {
    let mut query = of_document(grant).order((threads::created_at, threads::id)).limit(limit);
    if let Some(status) = status {
        query = query.filter(threads::status.eq(status.as_str()));
    }
    if let Some((time, id)) = after {
        let is_newer = Sql::<Bool>::new("((extract(epoch from created_at) * 1000000)::bigint, id) > ($time, $id)");
        query = query.filter(is_newer.bind("time", time).bind("id", id));
    }
    Ok(query.select(ThreadRow::as_select()).load(connection)?)
}

pub fn find(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<Option<ThreadRow>> {
    Ok(of_document(grant).filter(threads::id.eq(id)).select(ThreadRow::as_select()).first(connection).optional()?)
}

/// Those of these documents that have threads.
pub fn documents_among(connection: &mut Connection, ids: &[Uuid]) -> Result<Vec<Uuid>> {
    Ok(threads::table
        .filter(threads::document_id.eq_any(ids))
        .select(threads::document_id)
        .distinct()
        .load(connection)?)
}

#[derive(Queryable)]
pub struct Totals {
    pub threads: i64,
    pub open: i64,
    /// Of quotes, replacements and comments.
    pub bytes: i64,
}

pub fn totals(connection: &mut Connection, grant: Grant) -> Result<Totals> {
    let query = Sql::<(BigInt, BigInt, BigInt)>::new(include_str!("sql/thread_totals.sql"));
    Ok(query.bind("document", grant.id()).get_result(connection)?)
}

/// `change` is the one that has applied a suggestion.
pub fn set_status(
    connection: &mut Connection,
    grant: Grant,
    id: Uuid,
    status: ThreadStatus,
    change: Option<Uuid>,
) -> Result<()> {
    let row = threads::table.find(id).filter(threads::document_id.eq(grant.id()));
    let common = (threads::status.eq(status.as_str()), threads::change_id.eq(change));
    if status == ThreadStatus::Open {
        let reopened = (threads::closed_by.eq(None::<Uuid>), threads::closed_at.eq(None::<DateTime<Utc>>));
        diesel::update(row).set((common, reopened)).execute(connection)?;
    } else {
        let closed = (threads::closed_by.eq(grant.caller().author()), threads::closed_at.eq(now));
        diesel::update(row).set((common, closed)).execute(connection)?;
    }
    Ok(())
}

pub fn set_being_accepted(connection: &mut Connection, grant: Grant, id: Uuid, is_set: bool) -> Result<()> {
    let row = threads::table.find(id).filter(threads::document_id.eq(grant.id()));
    diesel::update(row).set(threads::is_being_accepted.eq(is_set)).execute(connection)?;
    Ok(())
}

pub fn delete(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<()> {
    diesel::delete(threads::table.find(id).filter(threads::document_id.eq(grant.id()))).execute(connection)?;
    Ok(())
}

/// Tells open clients and webhooks, when the transaction commits. The thread and the comment must still be there.
pub fn announce(connection: &mut Connection, event: &str, thread: Uuid, comment: Option<Uuid>) -> Result<()> {
    Rows::new("select inkroom.announce_thread($event, $thread, $comment)")
        .bind("event", event)
        .bind("thread", thread)
        .bind("comment", comment)
        .execute(connection)?;
    Ok(())
}

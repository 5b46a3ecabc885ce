//! The comments of threads, and the accounts that they may mention.

use chrono::{DateTime, Utc};
use diesel::{
    define_sql_function,
    deserialize::{self, FromSql, FromSqlRow},
    dsl::now,
    pg::{Pg, PgValue},
    prelude::*,
    sql_types::{self, Bool, Nullable, Record, Text},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::{PersonRow, find_people, find_person, lower},
    query::Sql,
    schema::{accounts, comments},
};
use crate::model::{Author, Caller, Credential};

type AgentRow = Record<(sql_types::Uuid, Text)>;

define_sql_function! {
    #[sql_name = "inkroom.thread_agent_of"]
    fn find_agent(id: Nullable<sql_types::Uuid>) -> Nullable<AgentRow>;
}

/// The agent that has written something for its account.
#[derive(Debug, FromSqlRow, Serialize, ToSchema)]
#[schema(as = CommentingAgent)]
pub struct AgentName {
    pub id: Uuid,
    pub name: String,
}

impl FromSql<AgentRow, Pg> for AgentName {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        let (id, name) = FromSql::<AgentRow, Pg>::from_sql(value)?;
        Ok(Self { id, name })
    }
}

/// A caller, as the columns of a thread or a comment hold them.
pub(super) struct Writer {
    pub via: Credential,
    pub account: Option<Uuid>,
    pub agent: Option<Uuid>,
}

impl From<Caller> for Writer {
    fn from(caller: Caller) -> Self {
        let via = match Author::from(caller) {
            Author::Account(_) => Credential::Account,
            Author::Agent { .. } => Credential::Agent,
            Author::Link(_) => Credential::Link,
            Author::Backend => Credential::ApiKey,
            Author::Anonymous | Author::Unknown => Credential::Anonymous,
        };
        Self { via, account: caller.author(), agent: caller.agent() }
    }
}

impl Writer {
    /// `Unknown` once the account has been deleted.
    pub fn recall(via: Credential, person: Option<&Person>, agent: Option<&AgentName>, link: Option<Uuid>) -> Author {
        match (via, person, agent) {
            (_, Some(person), Some(agent)) => Author::Agent { id: agent.id, account: person.id },
            (_, Some(person), None) => Author::Account(person.id),
            (Credential::ApiKey, ..) => Author::Backend,
            (Credential::Link | Credential::Anonymous, ..) => link.map_or(Author::Anonymous, Author::Link),
            (Credential::Account | Credential::Agent, ..) => Author::Unknown,
        }
    }
}

#[derive(Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = comments)]
pub struct Comment {
    pub id: Uuid,
    pub thread_id: Uuid,
    /// Plain text, exactly as it was sent.
    pub body: String,
    #[diesel(select_expression = find_people(comments::mentions))]
    pub mentions: Vec<Person>,
    pub via: Credential,
    /// Null without an account, and once that has been deleted.
    #[diesel(select_expression = find_person(comments::author_id))]
    pub author: Option<Person>,
    #[diesel(select_expression = find_agent(comments::agent_id))]
    pub agent: Option<AgentName>,
    pub created_at: DateTime<Utc>,
    pub edited_at: Option<DateTime<Utc>>,
}

impl Comment {
    pub fn writer(&self) -> Author {
        Writer::recall(self.via, self.author.as_ref(), self.agent.as_ref(), None)
    }
}

pub fn insert(
    connection: &mut Connection,
    grant: Grant,
    thread: Uuid,
    body: &str,
    mentions: &[Uuid],
) -> Result<Comment> {
    let Writer { via, account, agent } = grant.caller().into();
    let row = (
        comments::thread_id.eq(thread),
        comments::body.eq(body),
        comments::mentions.eq(mentions),
        comments::via.eq(via.as_str()),
        comments::author_id.eq(account),
        comments::agent_id.eq(agent),
    );
    Ok(diesel::insert_into(comments::table).values(row).returning(Comment::as_returning()).get_result(connection)?)
}

/// Oldest first.
pub fn of_threads(connection: &mut Connection, threads: &[Uuid]) -> Result<Vec<Comment>> {
    let query = comments::table.filter(comments::thread_id.eq_any(threads)).order((comments::created_at, comments::id));
    Ok(query.select(Comment::as_select()).load(connection)?)
}

pub fn find(connection: &mut Connection, thread: Uuid, id: Uuid) -> Result<Option<Comment>> {
    let query = comments::table.find(id).filter(comments::thread_id.eq(thread));
    Ok(query.select(Comment::as_select()).first(connection).optional()?)
}

pub fn count(connection: &mut Connection, thread: Uuid) -> Result<i64> {
    Ok(comments::table.filter(comments::thread_id.eq(thread)).count().get_result(connection)?)
}

pub fn edit(connection: &mut Connection, id: Uuid, body: &str, mentions: &[Uuid]) -> Result<Comment> {
    let changes = (comments::body.eq(body), comments::mentions.eq(mentions), comments::edited_at.eq(now));
    Ok(diesel::update(comments::table.find(id))
        .set(changes)
        .returning(Comment::as_returning())
        .get_result(connection)?)
}

pub fn delete(connection: &mut Connection, id: Uuid) -> Result<()> {
    diesel::delete(comments::table.find(id)).execute(connection)?;
    Ok(())
}

/// Those of the accounts with these ids or lower-case usernames that may be mentioned in a document. The app knows
/// whom it lets in, so it may mention any account by its id.
pub fn find_mentioned(connection: &mut Connection, grant: Grant, ids: &[Uuid], names: &[String]) -> Result<Vec<Uuid>> {
    let is_the_apps = grant.caller().is_service() || grant.caller().is_granted_by_app();
    let is_allowed = Sql::<Bool>::new("($trusted and id = any ($ids) or inkroom.may_be_mentioned(id, $document))")
        .bind("trusted", is_the_apps)
        .bind("ids", ids.to_vec())
        .bind("document", grant.id());
    let named = accounts::table.filter(accounts::id.eq_any(ids).or(lower(accounts::username).eq_any(names)));
    Ok(named.filter(is_allowed).select(accounts::id).load(connection)?)
}

/// By name.
pub fn mentionable(connection: &mut Connection, grant: Grant, search: &str, limit: i64) -> Result<Vec<Person>> {
    let query = Sql::<PersonRow>::new(include_str!("sql/mentionable.sql"))
        .caller(grant.caller())
        .bind("author", grant.caller().author())
        .bind("document", grant.id())
        .bind("search", search)
        .bind("limit", limit);
    Ok(query.load(connection)?)
}

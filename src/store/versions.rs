//! A document's history: whole Yjs states, each with the accounts that edited since the one before.

use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use diesel::{pg::Pg, prelude::*, sql_types::Bool};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::{find_people, find_person},
    query::{Rows, Sql},
    schema::versions,
};
use crate::model::{Level, VersionReason};

#[derive(Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = versions)]
pub struct Version {
    pub id: Uuid,
    pub name: Option<String>,
    pub reason: VersionReason,
    #[diesel(select_expression = find_people(versions::contributors))]
    pub contributors: Vec<Person>,
    #[diesel(select_expression = find_person(versions::created_by))]
    pub created_by: Option<Person>,
    pub created_at: DateTime<Utc>,
}

pub struct NewVersion {
    pub id: Uuid,
    pub document_id: Uuid,
    pub name: Option<String>,
    pub reason: VersionReason,
    pub state: bytes::Bytes,
    pub created_by: Option<Uuid>,
    /// Authors of edits in `state` that aren't in the log yet.
    pub authors: Vec<Uuid>,
    /// Whether the next version's contributors are counted from this one on.
    pub ends_period: bool,
    taken: Instant,
}

impl NewVersion {
    pub fn new(document_id: Uuid, reason: VersionReason, state: bytes::Bytes) -> Self {
        Self {
            id: Uuid::new_v4(),
            document_id,
            name: None,
            reason,
            state,
            created_by: None,
            authors: Vec::new(),
            ends_period: true,
            taken: Instant::now(),
        }
    }

    /// The version as it was stored, for whoever made it.
    pub fn read_back(&self, connection: &mut Connection) -> Result<Option<Version>> {
        Ok(versions::table.find(self.id).select(Version::as_select()).first(connection).optional()?)
    }

    /// Does nothing if the document is gone, or if this was stored by a commit whose answer got lost.
    pub fn insert(&self, connection: &mut Connection) -> Result<()> {
        Rows::new(include_str!("sql/insert_version.sql"))
            .bind("id", self.id)
            .bind("document", self.document_id)
            .bind("name", self.name.as_deref())
            .bind("reason", self.reason.as_str())
            .bind("state", &*self.state)
            .bind("created_by", self.created_by)
            .bind("age", self.taken.elapsed().as_secs_f64())
            .bind("ends_period", self.ends_period)
            .bind("authors", self.authors.clone())
            .execute(connection)?;
        Ok(())
    }
}

/// The versions that the caller may read.
fn of_document(grant: Grant) -> versions::BoxedQuery<'static, Pg> {
    let all = versions::table.filter(versions::document_id.eq(grant.id())).into_boxed();
    if grant.level() == Level::Owner || grant.caller().is_granted_by_app() {
        return all;
    }
    let is_readable = Sql::<Bool>::new(include_str!("sql/version_is_readable.sql"));
    let (account, link) = (grant.caller().author(), grant.caller().link());
    all.filter(is_readable.bind("account", account).bind("link", link).part("document", governing(grant)))
}

/// The document by whose grants the history goes: for a subdocument, its parent.
pub(super) fn governing(grant: Grant) -> Rows<'static> {
    Rows::new("coalesce((select parent_id from inkroom.pages where id = $id), $id)").bind("id", grant.id())
}

pub fn count(connection: &mut Connection, grant: Grant) -> Result<i64> {
    Ok(of_document(grant).count().get_result(connection)?)
}

pub fn delete_all(connection: &mut Connection, grant: Grant) -> Result<usize> {
    Ok(diesel::delete(versions::table.filter(versions::document_id.eq(grant.id()))).execute(connection)?)
}

/// Newest first, starting below a time in microseconds and an id.
pub fn list(
    connection: &mut Connection,
    grant: Grant,
    before: Option<(i64, Uuid)>,
    limit: i64,
) -> Result<Vec<Version>> {
    let mut query = of_document(grant).order((versions::created_at.desc(), versions::id.desc())).limit(limit);
    if let Some((time, id)) = before {
        let is_older = Sql::<Bool>::new("((extract(epoch from created_at) * 1000000)::bigint, id) < ($time, $id)");
        query = query.filter(is_older.bind("time", time).bind("id", id));
    }
    Ok(query.select(Version::as_select()).load(connection)?)
}

pub fn find(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<Option<Version>> {
    Ok(of_document(grant).filter(versions::id.eq(id)).select(Version::as_select()).first(connection).optional()?)
}

pub fn state(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<Option<Vec<u8>>> {
    Ok(of_document(grant).filter(versions::id.eq(id)).select(versions::state).first(connection).optional()?)
}

/// Keeps a version of each document whose spell of editing has ended, or has lasted five times as long as
/// the pause that ends one. Gives how many; servers that do this together don't repeat each other.
pub fn keep_finished_spells(connection: &mut Connection, pause: Duration) -> Result<usize> {
    let query = Rows::new(include_str!("sql/keep_finished_spells.sql")).part("is_due", is_due(pause));
    Ok(query.execute(connection)?)
}

pub(super) fn is_due(pause: Duration) -> Sql<'static, Bool> {
    Sql::new(include_str!("sql/version_is_due.sql")).bind("pause", pause.as_secs_f64())
}

/// Thins automatic versions to the newest of each reason in a period: all are kept for a day (at most 100),
/// then one an hour for a week, one a day for 90 days, and one a month for good.
pub fn thin(connection: &mut Connection) -> Result<usize> {
    Ok(Rows::new(include_str!("sql/thin_versions.sql")).execute(connection)?)
}

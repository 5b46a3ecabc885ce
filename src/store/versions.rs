//! A document's history: whole Yjs states, each with the accounts that edited since the one before.

use chrono::{DateTime, Utc};
use diesel::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, access::Grant, accounts::Person, query::sql, schema::versions};
use crate::model::VersionReason;

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Version {
    pub id: Uuid,
    pub name: Option<String>,
    pub reason: VersionReason,
    pub contributors: Vec<Person>,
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
}

impl NewVersion {
    pub fn new(document_id: Uuid, reason: VersionReason, state: bytes::Bytes) -> Self {
        Self { id: Uuid::new_v4(), document_id, name: None, reason, state, created_by: None, authors: Vec::new() }
    }

    /// Does nothing if the document is gone, or if this was stored by a commit whose answer got lost.
    pub fn insert(&self, connection: &mut Connection) -> Result<()> {
        sql!(
            "with cleared as (
                 update inkroom.documents set contributors = '{}' where id = (
                     select id from inkroom.documents where id = $2 for no key update skip locked
                 )
             )
             insert into inkroom.versions (id, document_id, name, reason, state, created_by, contributors)
             select $1, id, $3, $4, $5, $6, array(
                 select unnest(contributors || $7)
                 union select unnest(authors) from inkroom.document_updates where document_id = $2
                 except select inkroom.nobody()
             )
             from inkroom.documents where id = $2
             on conflict do nothing",
            self.id,
            self.document_id,
            self.name.as_deref(),
            self.reason.as_str(),
            &*self.state,
            self.created_by,
            self.authors.clone(),
        )
        .run(connection)
        .map(drop)
    }
}

const SELECT: &str = "select id, name, reason, created_at, inkroom.person(created_by) as created_by,
        array(select inkroom.person(id) from inkroom.accounts where id = any (contributors)) as contributors
    from inkroom.versions v where document_id = $1";

/// Newest first, starting below a time in microseconds and an id.
pub fn list(
    connection: &mut Connection,
    grant: Grant,
    before: Option<(i64, Uuid)>,
    limit: i64,
) -> Result<Vec<Version>> {
    let query = format!(
        "{SELECT} and ($2 is null or ((extract(epoch from created_at) * 1000000)::bigint, id) < ($2, $3))
         order by created_at desc, id desc limit $4"
    );
    let (time, id) = before.unzip();
    sql!(query, grant.id(), time, id, limit).rows(connection)
}

pub fn find(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<Option<Version>> {
    sql!(format!("{SELECT} and id = $2"), grant.id(), id).row(connection)
}

pub fn state(connection: &mut Connection, grant: Grant, id: Uuid) -> Result<Option<Vec<u8>>> {
    let version = versions::table.find(id).filter(versions::document_id.eq(grant.id()));
    Ok(version.select(versions::state).first(connection).optional()?)
}

/// Keeps a version of each document whose spell of editing has ended, or has lasted five times as long as
/// the pause that ends one. Gives how many; servers that do this together don't repeat each other.
pub fn keep_finished_spells(connection: &mut Connection, pause: std::time::Duration) -> Result<usize> {
    sql!(
        "with due as (
             select id, state, contributors from inkroom.documents
             where unversioned_since < now() - $1 * interval '1 second'
                 and (edited_at < now() - $1 * interval '1 second' or unversioned_since < now() - $1 * interval '5 seconds')
             limit 200 for no key update skip locked
         ), kept as (
             insert into inkroom.versions (document_id, reason, state, contributors)
             select id, 'editing', state, contributors from due
             where state is distinct from (
                 select state from inkroom.versions where document_id = due.id order by created_at desc limit 1
             )
         )
         update inkroom.documents set contributors = '{}', unversioned_since = null where id in (select id from due)",
        pause.as_secs_f64(),
    )
    .run(connection)
}

/// Thins automatic versions to the newest of each reason in a period: all are kept for a day (at most 100),
/// then one an hour for a week, one a day for 90 days, and one a month for good.
pub fn thin(connection: &mut Connection) -> Result<usize> {
    sql!(
        "delete from inkroom.versions where id in (
             select id from (
                 select id, period, row_number() over (partition by document_id, reason, period order by created_at desc) as place
                 from inkroom.versions, lateral (select case
                     when created_at < now() - interval '90 days' then to_char(created_at, 'YYYY-MM')
                     when created_at < now() - interval '7 days' then to_char(created_at, 'YYYY-MM-DD')
                     when created_at < now() - interval '1 day' then to_char(created_at, 'YYYY-MM-DD HH24')
                 end) p (period)
                 where reason <> 'manual'
             ) ranked where place > case when period is null then 100 else 1 end
         )"
    )
    .run(connection)
}

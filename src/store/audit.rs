//! Reads the audit trail, which triggers write, and a note's activity, which is drawn from it and from versions.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    query::sql,
    resources::{RANK, for_caller},
};
use crate::model::ResourceType;

#[derive(Serialize, Deserialize, ToSchema)]
pub struct AuditEvent {
    pub id: i64,
    pub action: String,
    pub target_type: String,
    pub target_id: Uuid,
    /// Null for the API key, the server itself, and SQL that names no account.
    pub actor: Option<Person>,
    pub details: serde_json::Value,
    pub created_at: DateTime<Utc>,
}

/// The events of one target or of all, newest first, starting below the id `before`.
pub fn events(
    connection: &mut Connection,
    target: Option<Uuid>,
    before: Option<i64>,
    limit: i64,
) -> Result<Vec<AuditEvent>> {
    sql!(
        "select *, inkroom.person(actor_id) as actor from inkroom.audit_events
         where ($1 is null or target_id = $1) and ($2 is null or id < $2) order by id desc limit $3",
        target,
        before,
        limit,
    )
    .rows(connection)
}

pub fn owned_until_deleted(connection: &mut Connection, account: Uuid, target_type: &str, id: Uuid) -> Result<bool> {
    sql!("select inkroom.owned_until_deleted($1, $2, $3) as value", account, target_type, id).value(connection)
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Activity {
    pub id: Uuid,
    /// `created`, `page_linked`, `page_unlinked`, `edited` or `version`.
    pub kind: String,
    pub resource_type: ResourceType,
    pub resource_id: Uuid,
    pub title: String,
    pub people: Vec<Person>,
    pub at: DateTime<Utc>,
}

/// What has happened to a note and to those of its pages that the caller may see, newest first.
pub fn activity(
    connection: &mut Connection,
    note: Grant,
    before: Option<(i64, Uuid)>,
    limit: i64,
) -> Result<Vec<Activity>> {
    let query = format!(
        "select e.id, e.kind, e.at, r.resource_type, r.id as resource_id, r.title,
             array(select inkroom.person(id) from inkroom.accounts where id = any (people)) as people
         from (
             select * from (
                 select md5(id::text)::uuid as id, action as kind, coalesce((details ->> 'page_id')::uuid, $4) as resource_id,
                     array[actor_id] as people, created_at as at
                 from inkroom.audit_events where target_id = $4 and action in ('created', 'page_linked', 'page_unlinked')
                 union all select e.* from (
                     select $4 as id union all select page_id from inkroom.note_page_links where note_id = $4
                 ) d, lateral (
                     select id, case when reason = 'manual' then 'version' else 'edited' end, document_id,
                         case when reason = 'manual' then array[created_by] else contributors end, created_at
                     from inkroom.versions where document_id = d.id and (reason = 'manual' or contributors <> '{{}}')
                     union all select id, 'edited', id, contributors, edited_at
                     from inkroom.documents where id = d.id and contributors <> '{{}}'
                 ) e
             ) e where $5 is null or ((extract(epoch from at) * 1000000)::bigint, id) < ($5, $6)
             order by at desc, id desc offset 0
         ) e, lateral (select *, {RANK} as rank from inkroom.resources r where r.id = e.resource_id offset 0) r
         where rank > 0 order by e.at desc, e.id desc limit $7"
    );
    let (at, id) = before.unzip();
    for_caller(query, note.caller()).bind(note.id()).bind(at).bind(id).bind(limit).rows(connection)
}

//! The change feed. A poll compares what the reader may see now with what they have been told, and numbers the
//! differences under the reader's lock. So a cursor never passes a change, however late that commits.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    lists::{IN_PUBLIC_NOTE, PUBLIC, REACHABLE},
    query::sql,
    resources::{RANK, Resource, columns, for_caller},
};
use crate::model::{Caller, ResourceType};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Change {
    #[serde(skip_serializing)]
    #[schema(ignore)]
    pub place: i64,
    pub resource_type: ResourceType,
    pub id: Uuid,
    /// It is in the trash or purged, or the caller may no longer see it.
    pub removed: bool,
    pub resource: Option<Resource>,
}

/// Runs in a transaction. `after` is 0 for a reader who has nothing yet.
pub fn poll(connection: &mut Connection, caller: Caller, after: i64, limit: i64) -> Result<Vec<Change>> {
    let reader = caller.account().or(caller.link()).unwrap_or_default();
    sql!(
        "select pg_advisory_xact_lock(hashtext('inkroom.feed'), hashtext($1::text)), set_config('jit', 'off', true)",
        reader
    )
    .run(connection)?;
    // While a reader pages through changes that are numbered already, newer ones can wait for the last page.
    let is_paging = sql!(
        "select $2 > 0 and exists (select from inkroom.feed_entries where reader = $1 and place > $2 order by place offset $3) as value",
        reader,
        after,
        limit
    );
    if !is_paging.value::<bool>(connection)? {
        compare(connection, caller, reader)?;
    }
    let query = format!(
        "select place, resource_type, document_id as id, resource is null as removed, resource from (
             select * from inkroom.feed_entries where reader = $4 and place > $5 and ($5 > 0 or stamp is not null) order by place limit $6
         ) e left join lateral (
             select to_json(found) as resource from (
                 select {} from (select *, {RANK} as rank from inkroom.resources r where r.id = e.document_id offset 0) r
                 where rank > 0 and deleted_at is null
             ) found
         ) found on true order by place",
        columns("rank")
    );
    let changes: Vec<Change> = for_caller(query, caller).bind(reader).bind(after).bind(limit).rows(connection)?;
    // Access may have changed since these were numbered. If it changes back, that must count as news.
    sql!(
        "update inkroom.feed_entries set stamp = '' from unnest($2, $3) told (id, rank)
         where reader = $1 and document_id = told.id and coalesce(split_part(stamp, ':', 2), '0') <> told.rank::text",
        reader,
        changes.iter().map(|change| change.id).collect::<Vec<_>>(),
        changes
            .iter()
            .map(|change| change.resource.as_ref().map_or(0, |it| it.permission_level as i32 + 1))
            .collect::<Vec<_>>(),
    )
    .run(connection)?;
    Ok(changes)
}

fn compare(connection: &mut Connection, caller: Caller, reader: Uuid) -> Result<()> {
    let sources: &[&str] = if caller.is_service() { &["true"] } else { &[REACHABLE, PUBLIC, IN_PUBLIC_NOTE] };
    let select = |source| {
        format!("select id, resource_type, row_version from inkroom.resources r where deleted_at is null and {source}")
    };
    let query = format!(
        "with visible as (
             select id, resource_type, row_version || ':' || rank as stamp
             from (select *, {RANK} as rank from ({}) r offset 0) r where rank > 0
         )
         insert into inkroom.feed_entries (reader, document_id, resource_type, stamp)
         select $4, coalesce(v.id, told.document_id), coalesce(v.resource_type, told.resource_type), v.stamp
         from visible v full join (select * from inkroom.feed_entries where reader = $4) told on told.document_id = v.id
         where v.stamp is distinct from told.stamp
         on conflict (reader, document_id) do update set stamp = excluded.stamp, place = excluded.place",
        sources.iter().map(select).collect::<Vec<_>>().join(" union ")
    );
    for_caller(query, caller).bind(reader).run(connection).map(drop)
}

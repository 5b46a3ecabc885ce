//! `note_shares` and `page_shares`: a level for one account or one group.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, access::Grant, accounts::Person, query::sql};
use crate::model::{Level, ResourceType, RoomId};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Share {
    pub id: Uuid,
    pub permission_level: Level,
    pub account: Option<Person>,
    pub group_id: Option<Uuid>,
    pub group_name: Option<String>,
    /// True if the account joined by itself, false if an owner set this share.
    pub joined: bool,
    pub created_at: DateTime<Utc>,
}

#[derive(Clone, Copy)]
pub enum Grantee {
    Account(Uuid),
    Group(Uuid),
}

/// The table, and its column for the resource.
fn place(room: RoomId) -> (&'static str, &'static str) {
    match room.resource_type {
        ResourceType::Note => ("inkroom.note_shares", "note_id"),
        ResourceType::Page => ("inkroom.page_shares", "page_id"),
    }
}

/// All shares, or the one with this id.
pub fn list(connection: &mut Connection, grant: Grant, id: Option<Uuid>) -> Result<Vec<Share>> {
    sql!(
        "select s.id, permission_level, inkroom.person(shared_with_user_id) as account, g.id as group_id,
             g.name as group_name, joined, s.created_at
         from inkroom.shares s left join inkroom.groups g on g.id = shared_with_group_id
         where resource_id = $1 and ($2 is null or s.id = $2) order by s.created_at, s.id",
        grant.id(),
        id,
    )
    .rows(connection)
}

/// Adds a share, or takes over the grantee's existing one. Gives its id.
pub fn set(connection: &mut Connection, grant: Grant, grantee: Grantee, level: Level) -> Result<Uuid> {
    let (table, resource) = place(grant.room());
    let (column, id) = match grantee {
        Grantee::Account(id) => ("shared_with_user_id", id),
        Grantee::Group(id) => ("shared_with_group_id", id),
    };
    let query = format!(
        "insert into {table} ({resource}, {column}, permission_level) values ($1, $2, $3)
         on conflict ({resource}, {column}) do update set permission_level = $3, joined = false, link_id = null
         returning id as value"
    );
    sql!(query, grant.id(), id, level.as_str()).value(connection)
}

/// Writes the share of an account that joins. It never changes one that an owner set, and never lowers one.
pub fn join(connection: &mut Connection, room: RoomId, account: Uuid, level: Level, link: Option<Uuid>) -> Result<()> {
    let (table, resource) = place(room);
    let query = format!(
        "insert into {table} as s ({resource}, shared_with_user_id, permission_level, joined, link_id)
         select $1, $2, $3, true, $4 from inkroom.resources where id = $1 and owner_id <> $2
         on conflict ({resource}, shared_with_user_id) do update set permission_level = $3, link_id = $4
         where s.joined and inkroom.rank(s.permission_level) < inkroom.rank($3)"
    );
    sql!(query, room.id, account, level.as_str(), link).run(connection).map(drop)
}

pub fn change(connection: &mut Connection, grant: Grant, id: Uuid, level: Level) -> Result<()> {
    let (table, resource) = place(grant.room());
    let query = format!(
        "update {table} set permission_level = $3, joined = false, link_id = null where {resource} = $1 and id = $2"
    );
    sql!(query, grant.id(), id, level.as_str()).run(connection).map(drop)
}

pub enum Which {
    All,
    Id(Uuid),
    OfAccount(Uuid),
}

/// Says whether there was any.
pub fn remove(connection: &mut Connection, grant: Grant, which: Which) -> Result<bool> {
    let (table, resource) = place(grant.room());
    let (condition, id) = match which {
        Which::All => ("true", None),
        Which::Id(id) => ("id = $2", Some(id)),
        Which::OfAccount(id) => ("shared_with_user_id = $2", Some(id)),
    };
    Ok(sql!(format!("delete from {table} where {resource} = $1 and {condition}"), grant.id(), id).run(connection)? > 0)
}

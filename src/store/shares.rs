//! `note_shares` and `page_shares`: a level for one account or one group.

use chrono::{DateTime, Utc};
use diesel::{
    prelude::*,
    sql_types::{self, Bool, Nullable, Text},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::{find_person, rank},
    query::Sql,
    schema::{groups, resources, shares, with_share_table},
};
use crate::model::{Level, RoomId};

#[derive(Queryable, Serialize, ToSchema)]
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

/// All shares, or the one with this id.
pub fn list(connection: &mut Connection, grant: Grant, id: Option<Uuid>) -> Result<Vec<Share>> {
    let columns = (
        shares::id,
        shares::permission_level,
        find_person(shares::shared_with_user_id),
        groups::id.nullable(),
        groups::name.nullable(),
        shares::joined,
        shares::created_at,
    );
    let mut query = shares::table
        .left_join(groups::table)
        .filter(shares::resource_id.eq(grant.id()))
        .order((shares::created_at, shares::id))
        .select(columns)
        .into_boxed();
    if let Some(id) = id {
        query = query.filter(shares::id.eq(id));
    }
    Ok(query.load(connection)?)
}

/// Adds a share, or takes over the grantee's existing one. Gives its id.
pub fn set(connection: &mut Connection, grant: Grant, grantee: Grantee, level: Level) -> Result<Uuid> {
    let id = with_share_table!(grant.room().resource_type, table, {
        let resource = table::resource_id.eq(grant.id());
        let by_owner =
            (table::permission_level.eq(level.as_str()), table::joined.eq(false), table::link_id.eq(None::<Uuid>));
        match grantee {
            Grantee::Account(account) => diesel::insert_into(table::table)
                .values((resource, table::shared_with_user_id.eq(account), by_owner))
                .on_conflict((table::resource_id, table::shared_with_user_id))
                .do_update()
                .set(by_owner)
                .returning(table::id)
                .get_result(connection)?,
            Grantee::Group(group) => diesel::insert_into(table::table)
                .values((resource, table::shared_with_group_id.eq(group), by_owner))
                .on_conflict((table::resource_id, table::shared_with_group_id))
                .do_update()
                .set(by_owner)
                .returning(table::id)
                .get_result(connection)?,
        }
    });
    Ok(id)
}

/// Writes the share of an account that joins. It never changes one that an owner set, and never lowers one.
pub fn join(connection: &mut Connection, room: RoomId, account: Uuid, level: Level, link: Option<Uuid>) -> Result<()> {
    let unless_owner = resources::table.find(room.id).filter(resources::owner_id.ne(account)).select((
        resources::id,
        account.into_sql::<Nullable<sql_types::Uuid>>(),
        level.as_str().into_sql::<Text>(),
        true.into_sql::<Bool>(),
        link.into_sql::<Nullable<sql_types::Uuid>>(),
    ));
    with_share_table!(room.resource_type, table, {
        let columns =
            (table::resource_id, table::shared_with_user_id, table::permission_level, table::joined, table::link_id);
        let upsert = diesel::insert_into(table::table)
            .values(unless_owner)
            .into_columns(columns)
            .on_conflict((table::resource_id, table::shared_with_user_id))
            .do_update()
            .set((table::permission_level.eq(level.as_str()), table::link_id.eq(link)));
        let is_raised = table::joined.and(rank(table::permission_level).lt(rank(level.as_str())));
        diesel::query_dsl::methods::FilterDsl::filter(upsert, is_raised).execute(connection)?
    });
    Ok(())
}

/// The ids of the notes and pages that have been shared with an account since it last opened them.
pub fn unopened(connection: &mut Connection, account: Uuid, limit: i64) -> Result<Vec<Uuid>> {
    let query = Sql::<sql_types::Uuid>::new(include_str!("sql/new_shares.sql"));
    Ok(query.bind("account", account).bind("limit", limit).load(connection)?)
}

pub fn change(connection: &mut Connection, grant: Grant, id: Uuid, level: Level) -> Result<()> {
    with_share_table!(grant.room().resource_type, table, {
        diesel::update(table::table.find(id).filter(table::resource_id.eq(grant.id())))
            .set((table::permission_level.eq(level.as_str()), table::joined.eq(false), table::link_id.eq(None::<Uuid>)))
            .execute(connection)?
    });
    Ok(())
}

pub enum Which {
    All,
    Id(Uuid),
    OfAccount(Uuid),
}

/// Says whether there was any.
pub fn remove(connection: &mut Connection, grant: Grant, which: Which) -> Result<bool> {
    let removed = with_share_table!(grant.room().resource_type, table, {
        let all = diesel::delete(table::table).filter(table::resource_id.eq(grant.id())).into_boxed();
        let delete = match which {
            Which::All => all,
            Which::Id(id) => all.filter(table::id.eq(id)),
            Which::OfAccount(account) => all.filter(table::shared_with_user_id.eq(account)),
        };
        delete.execute(connection)?
    });
    Ok(removed > 0)
}

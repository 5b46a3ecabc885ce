//! Groups of accounts, to share with as one. A group is seen by its members, and run by its owner.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, accounts::Person, query::sql};
use crate::model::Caller;

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Group {
    pub id: Uuid,
    pub name: String,
    pub owner_id: Uuid,
    pub member_count: i64,
    pub created_at: DateTime<Utc>,
}

/// The groups that the caller may see: all, or the one with this id.
pub fn visible(connection: &mut Connection, caller: Caller, id: Option<Uuid>) -> Result<Vec<Group>> {
    sql!(
        "select g.*, (select count(*) from inkroom.group_members where group_id = g.id) as member_count
         from inkroom.groups g
         where ($3 is null or id = $3) and ($2 or id = any (array(
             select group_id from inkroom.group_members where account_id = $1
             union all select id from inkroom.groups where owner_id = $1
         ))) order by name, id",
        caller.account(),
        caller.is_service(),
        id,
    )
    .rows(connection)
}

pub fn insert(connection: &mut Connection, owner: Uuid, name: &str) -> Result<Uuid> {
    sql!("insert into inkroom.groups (owner_id, name) values ($1, $2) returning id as value", owner, name)
        .value(connection)
}

impl Group {
    pub fn rename(&self, connection: &mut Connection, name: &str) -> Result<()> {
        sql!("update inkroom.groups set name = $2 where id = $1", self.id, name).run(connection).map(drop)
    }

    pub fn delete(&self, connection: &mut Connection) -> Result<()> {
        sql!("delete from inkroom.groups where id = $1", self.id).run(connection).map(drop)
    }

    pub fn members(&self, connection: &mut Connection) -> Result<Vec<Person>> {
        sql!(
            "select inkroom.person(account_id) as value from inkroom.group_members where group_id = $1 order by created_at, account_id",
            self.id
        )
        .values(connection)
    }

    pub fn add(&self, connection: &mut Connection, account: Uuid) -> Result<Person> {
        sql!(
            "insert into inkroom.group_members (group_id, account_id) values ($1, $2) on conflict do nothing",
            self.id,
            account
        )
        .run(connection)?;
        sql!("select inkroom.person($1) as value", account).value(connection)
    }

    pub fn remove(&self, connection: &mut Connection, account: Uuid) -> Result<bool> {
        Ok(sql!("delete from inkroom.group_members where group_id = $1 and account_id = $2", self.id, account)
            .run(connection)?
            > 0)
    }
}

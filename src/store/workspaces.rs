//! Workspaces and their members.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, accounts::Person, query::sql};
use crate::model::{Caller, Level, MemberStatus, Role, WorkspaceVisibility};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Workspace {
    pub id: Uuid,
    pub name: String,
    pub visibility: WorkspaceVisibility,
    /// What a member gets on `members` and `public` notes and pages.
    pub member_level: Level,
    /// The role that counts for the caller, as a member or as an outsider.
    pub role: Option<Role>,
    /// Null unless the caller is a member, has been invited or has asked to join.
    pub status: Option<MemberStatus>,
    /// The role that a pending invitation offers the caller.
    pub invited_as: Option<Role>,
    pub member_count: i64,
    pub created_at: DateTime<Utc>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Member {
    pub account: Person,
    pub role: Role,
    pub status: MemberStatus,
    /// Whether a pending member was invited, or asked to join.
    pub invited: bool,
    pub created_at: DateTime<Utc>,
}

/// The workspaces in which the caller has a role or an invitation: all, or the one with this id.
pub fn visible(connection: &mut Connection, caller: Caller, id: Option<Uuid>) -> Result<Vec<Workspace>> {
    sql!(
        "select * from (
             select w.*, case when $2 then 'owner' else inkroom.workspace_role($1, w.id) end as role, m.status,
                 case when m.status = 'pending' and m.invited then m.role end as invited_as,
                 (select count(*) from inkroom.workspace_members where workspace_id = w.id and status = 'approved') as member_count
             from inkroom.workspaces w
             left join inkroom.workspace_members m on m.workspace_id = w.id and m.account_id = $1
             where w.id = $3 or $3 is null and ($2 or w.id = any (array(
                 select workspace_id from inkroom.workspace_members where account_id = $1
                 union all select id from inkroom.workspaces where visibility <> 'members_only'
             )))
         ) w where role is not null or invited_as is not null order by name, id",
        caller.account(),
        caller.is_service(),
        id,
    )
    .rows(connection)
}

#[derive(Default)]
pub struct Settings {
    pub name: Option<String>,
    pub visibility: Option<WorkspaceVisibility>,
    pub member_level: Option<Level>,
}

impl Settings {
    pub fn insert(self, connection: &mut Connection) -> Result<Uuid> {
        self.bind(
            "insert into inkroom.workspaces (name, visibility, member_level)
             values ($1, coalesce($2, 'members_only'), coalesce($3, 'editor')) returning id as value",
        )
        .value(connection)
    }

    pub fn apply(self, connection: &mut Connection, id: Uuid) -> Result<()> {
        let update = self.bind(
            "update inkroom.workspaces
             set name = coalesce($1, name), visibility = coalesce($2, visibility), member_level = coalesce($3, member_level)
             where id = $4",
        );
        update.bind(id).run(connection).map(drop)
    }

    fn bind(self, query: &str) -> super::query::Query<'static> {
        sql!(query, self.name, self.visibility.map(WorkspaceVisibility::as_str), self.member_level.map(Level::as_str))
    }
}

/// Makes changes of membership take turns. False if there is no such workspace.
pub fn lock(connection: &mut Connection, id: Uuid) -> Result<bool> {
    Ok(sql!("select from inkroom.workspaces where id = $1 for no key update", id).run(connection)? == 1)
}

/// Its notes and pages stay with their owners.
pub fn delete(connection: &mut Connection, id: Uuid) -> Result<()> {
    sql!("delete from inkroom.workspaces where id = $1", id).run(connection).map(drop)
}

/// All members whatever their status, or the one with this account.
pub fn members(connection: &mut Connection, id: Uuid, account: Option<Uuid>) -> Result<Vec<Member>> {
    sql!(
        "select inkroom.person(account_id) as account, role, status, invited, created_at from inkroom.workspace_members
         where workspace_id = $1 and ($2 is null or account_id = $2) order by created_at, account_id",
        id,
        account,
    )
    .rows(connection)
}

pub struct Membership {
    pub role: Role,
    pub status: MemberStatus,
    pub invited: bool,
}

impl Membership {
    pub fn set(self, connection: &mut Connection, id: Uuid, account: Uuid) -> Result<Member> {
        sql!(
            "insert into inkroom.workspace_members (workspace_id, account_id, role, status, invited) values ($1, $2, $3, $4, $5)
             on conflict (workspace_id, account_id) do update set role = $3, status = $4, invited = $5
             returning json_build_object(
                 'account', inkroom.person(account_id), 'role', role, 'status', status, 'invited', invited, 'created_at', created_at
             ) as value",
            id,
            account,
            self.role.as_str(),
            self.status.as_str(),
            self.invited,
        )
        .value(connection)
    }
}

pub fn remove_member(connection: &mut Connection, id: Uuid, account: Uuid) -> Result<()> {
    sql!("delete from inkroom.workspace_members where workspace_id = $1 and account_id = $2", id, account)
        .run(connection)
        .map(drop)
}

//! Workspaces and their members.

use chrono::{DateTime, Utc};
use diesel::{
    dsl::now,
    prelude::*,
    sql_types::{self, BigInt, Bool, Nullable, Text, Timestamptz},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    accounts::Person,
    functions::find_person,
    query::Rows,
    schema::{workspace_members, workspaces},
};
use crate::model::{Caller, Level, MemberStatus, Role, WorkspaceVisibility};

#[derive(QueryableByName, Serialize, ToSchema)]
pub struct Workspace {
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = Text)]
    pub name: String,
    /// The first label of its own host name, on a server with a space domain.
    #[diesel(sql_type = Nullable<Text>)]
    pub slug: Option<String>,
    #[diesel(sql_type = Text)]
    pub visibility: WorkspaceVisibility,
    /// What a member gets on `members` and `public` notes and pages.
    #[diesel(sql_type = Text)]
    pub member_level: Level,
    /// The role that counts for the caller, as a member or as an outsider.
    #[diesel(sql_type = Nullable<Text>)]
    pub role: Option<Role>,
    /// Null unless the caller is a member, has been invited or has asked to join.
    #[diesel(sql_type = Nullable<Text>)]
    pub status: Option<MemberStatus>,
    /// The role that a pending invitation offers the caller.
    #[diesel(sql_type = Nullable<Text>)]
    pub invited_as: Option<Role>,
    #[diesel(sql_type = BigInt)]
    pub member_count: i64,
    /// When it is deleted, with its notes and pages.
    #[diesel(sql_type = Nullable<Timestamptz>)]
    pub expires_at: Option<DateTime<Utc>>,
    /// Whether anyone can reset it to its saved content.
    #[diesel(sql_type = Bool)]
    pub is_demo: bool,
    #[diesel(sql_type = Timestamptz)]
    pub created_at: DateTime<Utc>,
}

#[derive(Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = workspace_members)]
pub struct Member {
    #[diesel(select_expression = find_person(workspace_members::account_id.nullable()).assume_not_null())]
    pub account: Person,
    pub role: Role,
    pub status: MemberStatus,
    /// Whether a pending member was invited, or asked to join.
    pub invited: bool,
    pub created_at: DateTime<Utc>,
}

/// The workspaces in which the caller has a role or an invitation: all, or the one with this id.
pub fn visible(connection: &mut Connection, caller: Caller, id: Option<Uuid>) -> Result<Vec<Workspace>> {
    Ok(Rows::new(include_str!("sql/visible_workspaces.sql")).caller(caller).bind("id", id).load(connection)?)
}

/// An inner `None` clears a value.
#[derive(Default)]
pub struct Settings {
    pub name: Option<String>,
    pub visibility: Option<WorkspaceVisibility>,
    pub member_level: Option<Level>,
    pub slug: Option<Option<String>>,
    pub expires_at: Option<Option<DateTime<Utc>>>,
    pub created_at: Option<DateTime<Utc>>,
}

/// [`Settings`] as columns. One that is `None` keeps its value, or gets its default.
#[derive(AsChangeset, Insertable)]
#[diesel(table_name = workspaces)]
struct SettingColumns {
    name: Option<String>,
    visibility: Option<&'static str>,
    member_level: Option<&'static str>,
    slug: Option<Option<String>>,
    expires_at: Option<Option<DateTime<Utc>>>,
    created_at: Option<DateTime<Utc>>,
}

impl Settings {
    pub fn insert(self, connection: &mut Connection) -> Result<Uuid> {
        let insert = diesel::insert_into(workspaces::table).values(self.columns());
        Ok(insert.returning(workspaces::id).get_result(connection)?)
    }

    pub fn apply(self, connection: &mut Connection, id: Uuid) -> Result<()> {
        diesel::update(workspaces::table.find(id))
            .set(self.columns())
            .execute(connection)
            .optional_empty_changeset()?;
        Ok(())
    }

    fn columns(self) -> SettingColumns {
        SettingColumns {
            name: self.name,
            visibility: self.visibility.map(WorkspaceVisibility::as_str),
            member_level: self.member_level.map(Level::as_str),
            slug: self.slug,
            expires_at: self.expires_at,
            created_at: self.created_at,
        }
    }
}

/// Makes changes of membership happen one at a time. False if there is no such workspace.
pub fn lock(connection: &mut Connection, id: Uuid) -> Result<bool> {
    let is_live = workspaces::expires_at.is_null().or(workspaces::expires_at.gt(now));
    Ok(workspaces::table.find(id).filter(is_live).select(workspaces::id).for_no_key_update().execute(connection)? == 1)
}

/// Also holds off all who are putting something into the workspace, whose foreign keys need its row.
pub fn lock_against_additions(connection: &mut Connection, id: Uuid) -> Result<()> {
    workspaces::table.find(id).select(workspaces::id).for_update().execute(connection)?;
    Ok(())
}

/// Its notes and pages stay with their owners.
pub fn delete(connection: &mut Connection, id: Uuid) -> Result<()> {
    diesel::delete(workspaces::table.find(id)).execute(connection)?;
    Ok(())
}

/// All members whatever their status, or the one with this account.
pub fn members(connection: &mut Connection, id: Uuid, account: Option<Uuid>) -> Result<Vec<Member>> {
    let mut query = workspace_members::table
        .filter(workspace_members::workspace_id.eq(id))
        .order((workspace_members::created_at, workspace_members::account_id))
        .select(Member::as_select())
        .into_boxed();
    if let Some(account) = account {
        query = query.filter(workspace_members::account_id.eq(account));
    }
    Ok(query.load(connection)?)
}

pub struct Membership {
    pub role: Role,
    pub status: MemberStatus,
    pub invited: bool,
}

impl Membership {
    pub fn set(self, connection: &mut Connection, id: Uuid, account: Uuid) -> Result<Member> {
        let membership = (
            workspace_members::role.eq(self.role.as_str()),
            workspace_members::status.eq(self.status.as_str()),
            workspace_members::invited.eq(self.invited),
        );
        Ok(diesel::insert_into(workspace_members::table)
            .values((workspace_members::workspace_id.eq(id), workspace_members::account_id.eq(account), membership))
            .on_conflict((workspace_members::workspace_id, workspace_members::account_id))
            .do_update()
            .set(membership)
            .returning(Member::as_returning())
            .get_result(connection)?)
    }
}

pub fn remove_member(connection: &mut Connection, id: Uuid, account: Uuid) -> Result<()> {
    diesel::delete(workspace_members::table.find((id, account))).execute(connection)?;
    Ok(())
}

//! Notes, pages and workspaces that were imported without an owner.

use diesel::{
    prelude::*,
    sql_types::{self, Text},
};
use uuid::Uuid;

use super::{
    Connection, Result,
    query::Rows,
    schema::{accounts, unclaimed, workspace_members},
};
use crate::model::{MemberStatus, Role};

/// It has neither a subject nor a username, so nobody can sign in as it.
const PLACEHOLDER: Uuid = Uuid::from_u128(0x00000000_0000_4000_8000_000000000001);

#[derive(QueryableByName)]
pub struct Unclaimed {
    /// `note`, `page` or `workspace`.
    #[diesel(sql_type = Text)]
    pub kind: String,
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = Text)]
    pub title: String,
    /// Who owns it until it is claimed.
    #[diesel(sql_type = sql_types::Uuid)]
    pub holder_id: Uuid,
}

pub fn placeholder(connection: &mut Connection) -> Result<Uuid> {
    let row = (accounts::id.eq(PLACEHOLDER), accounts::display_name.eq("Unclaimed"));
    diesel::insert_into(accounts::table).values(row).on_conflict_do_nothing().execute(connection)?;
    Ok(PLACEHOLDER)
}

pub fn mark(connection: &mut Connection, document: Uuid, holder: Uuid) -> Result<()> {
    let row = (unclaimed::document_id.eq(document), unclaimed::holder_id.eq(holder));
    diesel::insert_into(unclaimed::table).values(row).on_conflict_do_nothing().execute(connection)?;
    Ok(())
}

pub fn unmark(connection: &mut Connection, document: Uuid) -> Result<()> {
    diesel::delete(unclaimed::table.find(document)).execute(connection)?;
    Ok(())
}

/// All of it if `ids` is empty.
pub fn list(connection: &mut Connection, ids: Vec<Uuid>) -> Result<Vec<Unclaimed>> {
    Ok(Rows::new(include_str!("sql/unclaimed.sql"))
        .bind("placeholder", PLACEHOLDER)
        .bind("ids", ids)
        .load(connection)?)
}

pub fn hand_over_workspace(connection: &mut Connection, workspace: Uuid, owner: Uuid) -> Result<()> {
    use workspace_members::{account_id, role, status, table, workspace_id};
    diesel::delete(table.filter(workspace_id.eq(workspace)).filter(account_id.eq_any([PLACEHOLDER, owner])))
        .execute(connection)?;
    let row = (
        workspace_id.eq(workspace),
        account_id.eq(owner),
        role.eq(Role::Owner.as_str()),
        status.eq(MemberStatus::Approved.as_str()),
    );
    diesel::insert_into(table).values(row).execute(connection)?;
    Ok(())
}

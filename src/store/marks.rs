//! What an account has viewed, pinned and made a favourite.

use diesel::{pg::Pg, prelude::*, sql_types};
use uuid::Uuid;

use super::{Connection, Result, access::Grant, query::Rows, schema::marks};
use crate::model::Caller;

#[derive(Clone, Copy)]
pub enum Mark {
    Pin,
    Favorite,
}

impl Mark {
    fn as_str(self) -> &'static str {
        match self {
            Self::Pin => "pin",
            Self::Favorite => "favorite",
        }
    }
}

pub fn set(connection: &mut Connection, grant: Grant, account: Uuid, mark: Mark, on: bool) -> Result<()> {
    if on {
        let row = (marks::document_id.eq(grant.id()), marks::account_id.eq(account), marks::mark.eq(mark.as_str()));
        diesel::insert_into(marks::table).values(row).on_conflict_do_nothing().execute(connection)?;
    } else {
        diesel::delete(marks::table.find((grant.id(), account, mark.as_str()))).execute(connection)?;
    }
    Ok(())
}

/// The ids of the documents that the caller has given this mark.
pub(super) fn documents_with(caller: Caller, mark: Mark) -> marks::BoxedQuery<'static, Pg, sql_types::Uuid> {
    marks::table
        .filter(marks::account_id.nullable().eq(caller.person().account()))
        .filter(marks::mark.eq(mark.as_str()))
        .select(marks::document_id)
        .into_boxed()
}

/// The reads of the back end and of agents aren't views.
pub fn count_view(connection: &mut Connection, grant: Grant) -> Result<()> {
    if grant.caller().is_service() || grant.caller().agent().is_some() {
        return Ok(());
    }
    Rows::new(include_str!("sql/count_view.sql"))
        .bind("document", grant.id())
        .bind("account", grant.caller().author().unwrap_or_default())
        .execute(connection)?;
    Ok(())
}

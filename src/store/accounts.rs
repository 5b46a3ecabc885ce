//! Accounts: those that an app's tokens name by subject, and local ones with a username and a password.

use chrono::{DateTime, Utc};
use diesel::{
    deserialize::{self, FromSql, FromSqlRow},
    pg::{Pg, PgValue},
    prelude::*,
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    functions::{PersonRow, lower},
    schema::{accounts, passwords},
};

#[derive(Clone, Debug, Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = accounts)]
pub struct Account {
    pub id: Uuid,
    pub subject: Option<String>,
    pub username: Option<String>,
    pub display_name: Option<String>,
    pub is_admin: bool,
    /// False if it has registered itself. Where an app's tokens are trusted, open workspaces then treat it as a visitor.
    pub admitted: bool,
    pub disabled_at: Option<DateTime<Utc>>,
    pub created_at: DateTime<Utc>,
}

/// An account as others see it. The SQL function `inkroom.person` builds it.
#[derive(Clone, Debug, FromSqlRow, Serialize, ToSchema)]
pub struct Person {
    pub id: Uuid,
    pub username: Option<String>,
    pub display_name: Option<String>,
    /// The `sub` of the app's tokens. Only in answers to the API key.
    #[serde(skip_serializing_if = "is_subject_hidden")]
    pub subject: Option<String>,
}

tokio::task_local! {
    /// Set around a request, to say whether its answer may show subjects. One is often an email address.
    pub static SHOWS_SUBJECTS: bool;
}

fn is_subject_hidden(_: &Option<String>) -> bool {
    !SHOWS_SUBJECTS.try_with(|shows| *shows).unwrap_or(false)
}

impl FromSql<PersonRow, Pg> for Person {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        let (id, username, display_name, subject) = FromSql::<PersonRow, Pg>::from_sql(value)?;
        Ok(Self { id, username, display_name, subject })
    }
}

#[derive(Default, Insertable)]
#[diesel(table_name = accounts)]
pub struct NewAccount<'a> {
    pub subject: Option<&'a str>,
    pub username: Option<&'a str>,
    pub display_name: Option<&'a str>,
    pub is_admin: bool,
    /// True if left out.
    pub admitted: Option<bool>,
}

impl NewAccount<'_> {
    pub fn insert(&self, connection: &mut Connection) -> Result<Account> {
        Ok(diesel::insert_into(accounts::table).values(self).get_result(connection)?)
    }
}

#[derive(Default, AsChangeset)]
#[diesel(table_name = accounts)]
pub struct AccountChange {
    pub username: Option<String>,
    pub display_name: Option<String>,
    pub is_admin: Option<bool>,
    pub admitted: Option<bool>,
    pub disabled_at: Option<Option<DateTime<Utc>>>,
}

impl AccountChange {
    pub fn apply(&self, connection: &mut Connection, id: Uuid) -> Result<Option<Account>> {
        // The id is set too, since diesel refuses an update with nothing to set.
        let update = diesel::update(accounts::table.find(id)).set((self, accounts::id.eq(id)));
        Ok(update.get_result(connection).optional()?)
    }
}

pub fn find(connection: &mut Connection, id: Uuid) -> Result<Option<Account>> {
    Ok(accounts::table.find(id).first(connection).optional()?)
}

pub fn by_username(connection: &mut Connection, username: &str) -> Result<Option<Account>> {
    Ok(accounts::table.filter(lower(accounts::username).eq(lower(username))).first(connection).optional()?)
}

/// For each subject, its account if it has one.
pub fn by_subjects(connection: &mut Connection, subjects: &[String]) -> Result<Vec<Option<Account>>> {
    let found: Vec<Account> = accounts::table.filter(accounts::subject.eq_any(subjects)).load(connection)?;
    let mut accounts = Vec::with_capacity(subjects.len());
    for subject in subjects {
        accounts.push(found.iter().find(|account| account.subject.as_ref() == Some(subject)).cloned());
    }
    Ok(accounts)
}

/// The account with this subject, made at first sight. It takes the display name if it has none.
pub fn for_subject(connection: &mut Connection, subject: &str, display_name: Option<&str>) -> Result<Account> {
    let existing = accounts::table.filter(accounts::subject.eq(subject));
    let account: Account = match existing.first(connection).optional()? {
        Some(account) => account,
        None => {
            let new = NewAccount { subject: Some(subject), display_name, ..NewAccount::default() };
            diesel::insert_into(accounts::table).values(new).on_conflict_do_nothing().execute(connection)?;
            existing.first(connection)?
        }
    };
    if account.display_name.is_none() && display_name.is_some() {
        return Ok(diesel::update(existing).set(accounts::display_name.eq(display_name)).get_result(connection)?);
    }
    Ok(account)
}

pub fn list(connection: &mut Connection, after: Option<Uuid>, limit: i64) -> Result<Vec<Account>> {
    let page = accounts::table.filter(accounts::id.gt(after.unwrap_or_default())).order(accounts::id).limit(limit);
    Ok(page.load(connection)?)
}

/// In a transaction, the password can't be changed until that ends.
pub fn password_hash(connection: &mut Connection, id: Uuid) -> Result<Option<String>> {
    Ok(passwords::table.find(id).select(passwords::hash).for_share().first(connection).optional()?)
}

pub fn set_password_hash(connection: &mut Connection, id: Uuid, hash: &str) -> Result<()> {
    diesel::insert_into(passwords::table)
        .values((passwords::account_id.eq(id), passwords::hash.eq(hash)))
        .on_conflict(passwords::account_id)
        .do_update()
        .set(passwords::hash.eq(hash))
        .execute(connection)?;
    Ok(())
}

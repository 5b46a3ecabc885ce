//! Logins of local accounts. Only a token's hash is stored.

use chrono::{DateTime, Utc};
use diesel::{dsl::now, prelude::*};
use uuid::Uuid;

use super::{
    Connection, Result,
    schema::{accounts, sessions},
};

#[derive(Queryable, Selectable, Insertable)]
#[diesel(table_name = sessions)]
pub struct Session {
    pub id: Uuid,
    pub account_id: Uuid,
    pub token_hash: Vec<u8>,
    pub expires_at: DateTime<Utc>,
    pub elevated_until: Option<DateTime<Utc>>,
}

impl Session {
    pub fn insert(&self, connection: &mut Connection) -> Result<()> {
        let expired = sessions::account_id.eq(self.account_id).and(sessions::expires_at.lt(now));
        diesel::delete(sessions::table.filter(expired)).execute(connection)?;
        diesel::insert_into(sessions::table).values(self).execute(connection)?;
        Ok(())
    }
}

pub fn find_live(connection: &mut Connection, token_hash: &[u8]) -> Result<Option<Session>> {
    Ok(sessions::table
        .inner_join(accounts::table.on(accounts::id.eq(sessions::account_id)))
        .filter(sessions::token_hash.eq(token_hash))
        .filter(sessions::expires_at.gt(now).and(accounts::disabled_at.is_null()))
        .select(Session::as_select())
        .first(connection)
        .optional()?)
}

pub fn elevate(connection: &mut Connection, id: Uuid, until: DateTime<Utc>) -> Result<()> {
    diesel::update(sessions::table.find(id)).set(sessions::elevated_until.eq(until)).execute(connection)?;
    Ok(())
}

pub fn end(connection: &mut Connection, id: Uuid) -> Result<()> {
    diesel::delete(sessions::table.find(id)).execute(connection)?;
    Ok(())
}

/// Ends all of an account's logins but `kept`.
pub fn end_others(connection: &mut Connection, account: Uuid, kept: Option<Uuid>) -> Result<()> {
    let others = sessions::account_id.eq(account).and(sessions::id.ne(kept.unwrap_or_default()));
    diesel::delete(sessions::table.filter(others)).execute(connection)?;
    Ok(())
}

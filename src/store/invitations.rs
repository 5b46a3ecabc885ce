//! Invitations by mail address, and the mails that wait to be sent for them.

use std::time::Duration;

use chrono::{DateTime, Utc};
use diesel::{
    dsl::now,
    prelude::*,
    sql_types::{self, Integer, Nullable, Text, Timestamptz},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::{PersonRow, lower},
    query::{Rows, ago, from_now},
    schema::invitations,
};
use crate::model::{Level, MailStatus, ResourceType, RoomId};

#[derive(Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = invitations)]
#[schema(as = InvitationFields)]
pub struct Invitation {
    pub id: Uuid,
    pub resource_type: ResourceType,
    pub resource_id: Uuid,
    pub email: String,
    pub permission_level: Level,
    #[serde(skip)]
    pub token: String,
    #[serde(skip)]
    pub vouched_by: Option<Uuid>,
    pub created_at: DateTime<Utc>,
    pub expires_at: DateTime<Utc>,
    /// Null if this server sends no mail.
    pub mail_status: Option<MailStatus>,
    /// Why the last attempt to send it has failed.
    pub mail_error: Option<String>,
}

impl Invitation {
    pub fn room(&self) -> RoomId {
        RoomId { resource_type: self.resource_type, id: self.resource_id }
    }
}

pub struct NewInvitation<'a> {
    pub email: &'a str,
    pub level: Level,
    pub token: &'a str,
    pub expires_at: DateTime<Utc>,
    pub is_mailed: bool,
}

impl NewInvitation<'_> {
    pub fn insert(&self, connection: &mut Connection, grant: Grant) -> Result<Invitation> {
        let row = (
            invitations::resource_type.eq(grant.room().resource_type.as_str()),
            invitations::resource_id.eq(grant.id()),
            invitations::email.eq(self.email),
            invitations::permission_level.eq(self.level.as_str()),
            invitations::token.eq(self.token),
            invitations::invited_by.eq(grant.caller().author()),
            invitations::vouched_by.eq(grant.caller().account()),
            invitations::expires_at.eq(self.expires_at),
            invitations::mail_status.eq(self.is_mailed.then_some(MailStatus::Queued.as_str())),
        );
        Ok(diesel::insert_into(invitations::table)
            .values(row)
            .returning(Invitation::as_returning())
            .get_result(connection)?)
    }
}

/// Those that are neither accepted nor withdrawn, expired ones included.
pub fn list(connection: &mut Connection, grant: Grant) -> Result<Vec<Invitation>> {
    Ok(invitations::table
        .filter(invitations::resource_id.eq(grant.id()))
        .filter(invitations::ended_at.is_null())
        .order((invitations::created_at, invitations::id))
        .select(Invitation::as_select())
        .load(connection)?)
}

/// How many an account has made in this past time.
pub fn count_recent(connection: &mut Connection, account: Uuid, time: Duration) -> Result<i64> {
    let recent =
        invitations::table.filter(invitations::invited_by.eq(account)).filter(invitations::created_at.gt(ago(time)));
    Ok(recent.count().get_result(connection)?)
}

#[derive(Clone, Copy)]
pub enum Which<'a> {
    All,
    Id(Uuid),
    To(&'a str),
}

/// Says whether there was any.
pub fn withdraw(connection: &mut Connection, grant: Grant, which: Which<'_>) -> Result<bool> {
    let all = diesel::update(invitations::table)
        .filter(invitations::resource_id.eq(grant.id()))
        .filter(invitations::ended_at.is_null())
        .set(invitations::ended_at.eq(now))
        .into_boxed();
    let update = match which {
        Which::All => all,
        Which::Id(id) => all.filter(invitations::id.eq(id)),
        Which::To(email) => all.filter(lower(invitations::email.nullable()).eq(lower(email))),
    };
    Ok(update.execute(connection)? > 0)
}

/// Whether or not it can still be accepted.
pub fn by_token(connection: &mut Connection, token: &str) -> Result<Option<Invitation>> {
    Ok(invitations::table
        .filter(invitations::token.eq(token))
        .select(Invitation::as_select())
        .first(connection)
        .optional()?)
}

pub fn find(connection: &mut Connection, id: Uuid) -> Result<Option<Invitation>> {
    Ok(invitations::table.find(id).select(Invitation::as_select()).first(connection).optional()?)
}

/// True for one caller at most.
pub fn spend(connection: &mut Connection, id: Uuid, account: Uuid) -> Result<bool> {
    let live =
        invitations::table.find(id).filter(invitations::ended_at.is_null()).filter(invitations::expires_at.gt(now));
    let spent = (invitations::ended_at.eq(now), invitations::accepted_by.eq(account));
    Ok(diesel::update(live).set(spent).execute(connection)? > 0)
}

/// An invitation as the person whom it is for sees it.
#[derive(QueryableByName, Serialize, ToSchema)]
#[schema(as = ReceivedInvitation)]
pub struct Received {
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = Text)]
    pub resource_type: ResourceType,
    #[diesel(sql_type = Text)]
    pub title: String,
    #[diesel(sql_type = Text)]
    pub permission_level: Level,
    #[diesel(sql_type = Nullable<PersonRow>)]
    pub invited_by: Option<Person>,
    #[diesel(sql_type = Timestamptz)]
    pub created_at: DateTime<Utc>,
    #[diesel(sql_type = Timestamptz)]
    pub expires_at: DateTime<Utc>,
}

pub fn received(connection: &mut Connection, addresses: Vec<String>, limit: i64) -> Result<Vec<Received>> {
    let query = Rows::new(include_str!("sql/invitations_for.sql")).bind("addresses", addresses).bind("limit", limit);
    Ok(query.load(connection)?)
}

#[derive(QueryableByName)]
pub struct Mail {
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = Text)]
    pub email: String,
    #[diesel(sql_type = Text)]
    pub token: String,
    #[diesel(sql_type = Text)]
    pub resource_type: ResourceType,
    #[diesel(sql_type = Text)]
    pub permission_level: Level,
    #[diesel(sql_type = Timestamptz)]
    pub expires_at: DateTime<Utc>,
    /// This one included.
    #[diesel(sql_type = Integer)]
    pub attempts: i32,
    #[diesel(sql_type = Text)]
    pub title: String,
    #[diesel(sql_type = Nullable<Text>)]
    pub inviter: Option<String>,
}

pub fn lease_mails(connection: &mut Connection, count: i64, time: Duration) -> Result<Vec<Mail>> {
    Ok(Rows::new(include_str!("sql/lease_mails.sql"))
        .bind("count", count)
        .part("until", from_now(time))
        .load(connection)?)
}

/// `pause` counts only for a mail that stays queued.
pub fn note_attempt(
    connection: &mut Connection,
    id: Uuid,
    status: MailStatus,
    error: Option<String>,
    pause: Duration,
) -> Result<()> {
    let outcome = (
        invitations::mail_status.eq(status.as_str()),
        invitations::mail_error.eq(error),
        invitations::mail_due_at.eq(from_now(pause)),
    );
    diesel::update(invitations::table.find(id)).set(outcome).execute(connection)?;
    Ok(())
}

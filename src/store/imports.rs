//! Imports that run as jobs. A server leases one while it works on it, so that one that dies gives it back.

use std::time::Duration;

use chrono::{DateTime, Utc};
use diesel::{dsl::now, prelude::*};
use serde_json::Value;
use uuid::Uuid;

use super::{
    Connection, Result, jobs,
    query::{ago, from_now},
    schema::imports,
};
use crate::model::JobStatus;

const FORGOTTEN_AFTER: Duration = Duration::from_secs(30 * 24 * 60 * 60);

#[derive(Insertable)]
#[diesel(table_name = imports)]
pub struct NewJob {
    pub id: Uuid,
    pub account_id: Uuid,
    pub workspace_id: Option<Uuid>,
    pub upload: String,
    pub options: Value,
    pub dry_run: bool,
}

#[derive(Clone, Queryable, Selectable)]
#[diesel(table_name = imports)]
pub struct Job {
    pub id: Uuid,
    pub account_id: Uuid,
    pub workspace_id: Option<Uuid>,
    pub upload: String,
    pub options: Value,
    pub dry_run: bool,
    pub status: JobStatus,
    pub report: Value,
    pub error: Option<String>,
    pub attempts: i32,
    pub created_at: DateTime<Utc>,
    pub finished_at: Option<DateTime<Utc>>,
}

impl NewJob {
    pub fn insert(&self, connection: &mut Connection) -> Result<Job> {
        Ok(diesel::insert_into(imports::table).values(self).returning(Job::as_returning()).get_result(connection)?)
    }
}

/// An account's newest jobs, or one of them.
pub fn of_account(connection: &mut Connection, account: Uuid, id: Option<Uuid>, limit: i64) -> Result<Vec<Job>> {
    let mut query =
        imports::table.filter(imports::account_id.eq(account)).order(imports::created_at.desc()).into_boxed();
    if let Some(id) = id {
        query = query.filter(imports::id.eq(id));
    }
    Ok(query.limit(limit).select(Job::as_select()).load(connection)?)
}

pub fn count_unfinished(connection: &mut Connection, account: Uuid) -> Result<i64> {
    let unfinished = imports::table.filter(imports::account_id.eq(account)).filter(imports::finished_at.is_null());
    Ok(unfinished.count().get_result(connection)?)
}

pub fn lease(connection: &mut Connection, time: Duration) -> Result<Option<Job>> {
    let Some(id) = jobs::lease(connection, imports::table, time)? else { return Ok(None) };
    Ok(imports::table.find(id).select(Job::as_select()).first(connection).optional()?)
}

pub fn forget_old(connection: &mut Connection) -> Result<()> {
    let old = imports::table.filter(imports::finished_at.assume_not_null().lt(ago(FORGOTTEN_AFTER)));
    diesel::delete(old).execute(connection)?;
    Ok(())
}

impl Job {
    /// Notes the progress. False if another server has taken the job, or it has been removed.
    pub fn renew(&self, connection: &mut Connection, report: Value, time: Duration) -> Result<bool> {
        let own = imports::table.find(self.id).filter(imports::attempts.eq(self.attempts));
        let changes = (imports::report.eq(report), imports::due_at.eq(from_now(time)));
        Ok(diesel::update(own).set(changes).execute(connection)? > 0)
    }

    /// False for the same reasons.
    pub fn finish(&self, connection: &mut Connection, report: Value, error: Option<String>) -> Result<bool> {
        let own = imports::table.find(self.id).filter(imports::attempts.eq(self.attempts));
        let status = if error.is_some() { JobStatus::Failed } else { JobStatus::Done };
        let changes = (
            imports::status.eq(status.as_str()),
            imports::report.eq(report),
            imports::error.eq(error),
            imports::finished_at.eq(now),
        );
        Ok(diesel::update(own).set(changes).execute(connection)? > 0)
    }
}

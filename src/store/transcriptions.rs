//! The jobs that transcribe attachments, at most one for each. A job's verbs give false once another server has taken
//! it over, or it has been removed.

use std::time::Duration;

use chrono::{DateTime, Utc};
use diesel::{dsl, prelude::*};
use serde_json::Value;
use uuid::Uuid;

use super::{Connection, Result, jobs, query::from_now, schema::transcriptions};
use crate::model::JobStatus;

#[derive(Insertable)]
#[diesel(table_name = transcriptions)]
pub struct NewJob {
    pub id: Uuid,
    pub upload: String,
    pub account_id: Option<Uuid>,
    pub granted_by_app: bool,
    pub language: Option<String>,
    pub diarize: bool,
    pub transcript: Option<Value>,
    pub draft: Option<Vec<u8>>,
}

#[derive(Clone, Queryable, Selectable)]
#[diesel(table_name = transcriptions)]
pub struct Job {
    id: Uuid,
    attempts: i32,
    pub upload: String,
    pub account_id: Option<Uuid>,
    pub granted_by_app: bool,
    pub language: Option<String>,
    pub diarize: bool,
    pub status: JobStatus,
    pub transcript: Option<Value>,
    pub draft: Option<Vec<u8>>,
    pub error: Option<String>,
    pub created_at: DateTime<Utc>,
    pub finished_at: Option<DateTime<Utc>>,
}

impl NewJob {
    /// Takes the place of the attachment's earlier job. The caller holds the lock of the document's row.
    pub fn put(&self, connection: &mut Connection) -> Result<Job> {
        diesel::delete(transcriptions::table.filter(transcriptions::upload.eq(&self.upload))).execute(connection)?;
        let insert = diesel::insert_into(transcriptions::table).values(self);
        Ok(insert.returning(Job::as_returning()).get_result(connection)?)
    }
}

pub fn of_upload(connection: &mut Connection, name: &str) -> Result<Option<Job>> {
    let query = transcriptions::table.filter(transcriptions::upload.eq(name));
    Ok(query.select(Job::as_select()).first(connection).optional()?)
}

pub fn count_unfinished(connection: &mut Connection, account: Uuid) -> Result<i64> {
    let own = transcriptions::table.filter(transcriptions::account_id.eq(account));
    Ok(own.filter(transcriptions::finished_at.is_null()).count().get_result(connection)?)
}

pub fn lease(connection: &mut Connection, time: Duration) -> Result<Option<Job>> {
    let Some(id) = jobs::lease(connection, transcriptions::table, time)? else { return Ok(None) };
    Ok(transcriptions::table.find(id).select(Job::as_select()).first(connection).optional()?)
}

type Leased = dsl::Filter<dsl::Find<transcriptions::table, Uuid>, dsl::Eq<transcriptions::attempts, i32>>;

/// One attempt at a job.
#[derive(Clone, Copy)]
pub struct Attempt {
    job: Uuid,
    /// From 1.
    pub number: i32,
}

impl Job {
    pub fn attempt(&self) -> Attempt {
        Attempt { job: self.id, number: self.attempts }
    }
}

impl Attempt {
    fn row(self) -> Leased {
        transcriptions::table.find(self.job).filter(transcriptions::attempts.eq(self.number))
    }

    pub fn renew(self, connection: &mut Connection, time: Duration) -> Result<bool> {
        Ok(diesel::update(self.row()).set(transcriptions::due_at.eq(from_now(time))).execute(connection)? > 0)
    }

    pub fn keep_transcript(self, connection: &mut Connection, transcript: Value) -> Result<bool> {
        Ok(diesel::update(self.row()).set(transcriptions::transcript.eq(transcript)).execute(connection)? > 0)
    }

    pub fn keep_draft(self, connection: &mut Connection, draft: &[u8]) -> Result<bool> {
        Ok(diesel::update(self.row()).set(transcriptions::draft.eq(draft)).execute(connection)? > 0)
    }

    pub fn postpone(self, connection: &mut Connection, error: String, time: Duration) -> Result<bool> {
        let changes = (
            transcriptions::status.eq(JobStatus::Queued.as_str()),
            transcriptions::error.eq(error),
            transcriptions::due_at.eq(from_now(time)),
        );
        Ok(diesel::update(self.row()).set(changes).execute(connection)? > 0)
    }

    pub fn finish(self, connection: &mut Connection, error: Option<String>) -> Result<bool> {
        let status = if error.is_some() { JobStatus::Failed } else { JobStatus::Done };
        let changes = (
            transcriptions::status.eq(status.as_str()),
            transcriptions::error.eq(error),
            transcriptions::finished_at.eq(dsl::now),
        );
        Ok(diesel::update(self.row()).set(changes).execute(connection)? > 0)
    }
}

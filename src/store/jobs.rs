//! What the tables of jobs share. A server leases a job while it works on it, so that one that dies gives it back.

use std::time::Duration;

use diesel::{pg::Pg, prelude::*, query_builder::QueryFragment, sql_types};
use uuid::Uuid;

use super::{
    Connection, Result,
    query::{Sql, from_now},
};

/// The id of the job in `table` that is now the caller's for `time`.
pub(super) fn lease(
    connection: &mut Connection,
    table: impl QueryFragment<Pg> + Send,
    time: Duration,
) -> Result<Option<Uuid>> {
    let query = Sql::<sql_types::Uuid>::new(include_str!("sql/lease_job.sql"));
    Ok(query.part("jobs", table).part("until", from_now(time)).get_result(connection).optional()?)
}

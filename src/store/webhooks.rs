//! The webhook outbox. Triggers fill it; a server leases a delivery while it tries, so that one that dies gives it back.

use std::time::Duration;

use serde::Deserialize;
use uuid::Uuid;

use super::{Connection, Result, query::sql};

#[derive(Deserialize)]
pub struct Delivery {
    pub id: Uuid,
    pub body: String,
    /// This one included.
    pub attempts: u32,
}

/// Has events queued for these URLs, and drops those that no server has been configured with for a week.
pub fn register(connection: &mut Connection, urls: Vec<String>) -> Result<()> {
    sql!("insert into inkroom.webhook_endpoints (url) select distinct unnest($1) on conflict (url) do update set seen_at = now()", urls)
        .run(connection)?;
    sql!("delete from inkroom.webhook_endpoints where seen_at < now() - interval '7 days'").run(connection).map(drop)
}

pub fn lease(connection: &mut Connection, url: &str, count: i64, time: Duration) -> Result<Vec<Delivery>> {
    sql!(
        "update inkroom.webhook_deliveries set attempts = attempts + 1, due_at = now() + $3 * interval '1 second'
         where id = any (array(
             select id from inkroom.webhook_deliveries where url = $1 and due_at <= now() order by due_at limit $2 for update skip locked
         )) returning id, payload::text as body, attempts",
        url,
        count,
        time.as_secs_f64(),
    )
    .rows(connection)
}

/// Removes a delivery, or with `retry_in` puts it back.
pub fn finish(connection: &mut Connection, id: Uuid, retry_in: Option<Duration>) -> Result<()> {
    let query = match retry_in {
        None => sql!("delete from inkroom.webhook_deliveries where id = $1", id),
        Some(pause) => {
            sql!(
                "update inkroom.webhook_deliveries set due_at = now() + $2 * interval '1 second' where id = $1",
                id,
                pause.as_secs_f64()
            )
        }
    };
    query.run(connection).map(drop)
}

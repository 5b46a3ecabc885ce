//! How the pool opens connections, and checks them before each use.

use std::time::{Duration, Instant};

use diesel::{
    Connection as _, PgConnection,
    connection::{CacheSize, SimpleConnection},
    r2d2::{ManageConnection, R2D2Connection},
};

use super::{Connection, Error, Result};

/// A connection that has worked this recently is checked without a round trip.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

pub struct Manager(pub String);

pub struct Pooled {
    pub connection: Connection,
    /// `None` after a failure.
    pub worked_at: Option<Instant>,
}

impl ManageConnection for Manager {
    type Connection = Pooled;
    type Error = Error;

    fn connect(&self) -> Result<Pooled> {
        Ok(Pooled { connection: connect(&self.0)?, worked_at: Some(Instant::now()) })
    }

    fn is_valid(&self, Pooled { connection, worked_at }: &mut Pooled) -> Result<()> {
        if worked_at.is_none_or(|time| time.elapsed() > TRUSTED_FOR) {
            return Ok(connection.batch_execute("select")?);
        }
        // Looking for notices reads the socket. Once for a server's last words, once for its hanging up.
        (0..2).try_for_each(|_| Ok(connection.notifications_iter().next().transpose().map(drop)?))
    }

    fn has_broken(&self, pooled: &mut Pooled) -> bool {
        std::thread::panicking() || pooled.connection.is_broken()
    }
}

/// One connection outside any pool.
pub fn connect(url: &str) -> Result<Connection> {
    let url = with_timeouts(url);
    // libpq quotes a URL that it can't read, password and all.
    let hide_url =
        |error: diesel::ConnectionError| Error::Unavailable(error.to_string().trim().replace(&url, "<the URL>"));
    let mut connection = PgConnection::establish(&url).map_err(hide_url)?;
    // Named statements belong to one server connection, which PgBouncer doesn't promise.
    connection.set_prepared_statement_cache_size(CacheSize::Disabled);
    Ok(connection)
}

/// Adds what makes libpq notice a dead network. The URL's own parameters come later, and so win.
fn with_timeouts(url: &str) -> String {
    const DEFAULTS: &str = "connect_timeout=5&tcp_user_timeout=15000&keepalives_idle=10&keepalives_interval=2\
        &fallback_application_name=inkroom";
    match url.split_once('?') {
        _ if !url.contains("://") => format!("{} {url}", DEFAULTS.replace('&', " ")),
        Some((base, parameters)) => format!("{base}?{DEFAULTS}&{parameters}"),
        None => format!("{url}?{DEFAULTS}"),
    }
}

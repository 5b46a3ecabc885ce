//! Postgres, through diesel: the only place with SQL. Each function takes a connection, so that callers can
//! put several in one transaction; [`Store`] runs them off the async threads.

pub mod access;
pub mod accounts;
pub mod audit;
mod batch;
pub mod canvases;
pub mod documents;
pub mod feed;
pub mod groups;
pub mod installation;
pub mod links;
pub mod lists;
pub mod marks;
mod migrate;
pub mod note_pages;
pub mod notices;
mod pool;
mod query;
pub mod resources;
mod schema;
pub mod search;
pub mod sessions;
pub mod shares;
pub mod tags;
pub mod transfer;
pub mod updates;
pub mod uploads;
pub mod versions;
pub mod webhooks;
pub mod workspaces;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

pub use batch::Batcher;
use diesel::{
    Connection as _, PgConnection,
    connection::SimpleConnection,
    r2d2::{self, Pool},
    result::{DatabaseErrorKind, Error as DieselError},
};
pub use migrate::migrate;
pub use pool::connect;
use tokio::sync::Semaphore;

use crate::model::Caller;

pub type Connection = PgConnection;
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// How long to wait for a connection, and then for the work to finish.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const WORK_TIMEOUT: Duration = Duration::from_secs(45);

/// An app may hold a row's lock for as long as it likes, and whoever waits for that holds a connection.
pub const LOCK_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// Postgres can't be reached. Whether a commit happened is unknown.
    #[error("Postgres is unavailable: {0}")]
    Unavailable(String),
    /// A constraint, named here, refused the change.
    #[error("the constraint {0} refused a change")]
    Violation(String),
    /// Nothing has been changed.
    #[error("another transaction holds a lock on this in Postgres")]
    Locked,
    #[error("a query failed: {0}")]
    Failed(String),
}

impl From<DieselError> for Error {
    fn from(error: DieselError) -> Self {
        use DatabaseErrorKind::{ClosedConnection, UnableToSendCommand};
        match &error {
            DieselError::DatabaseError(ClosedConnection | UnableToSendCommand, _) => {
                Self::Unavailable(error.to_string())
            }
            DieselError::DatabaseError(_, info) => match info.constraint_name() {
                Some(name) => Self::Violation(name.to_owned()),
                // diesel hides the SQLSTATE. In another language this is a plain failure, and also retried.
                None if info.message().ends_with("due to lock timeout") => Self::Locked,
                None => Self::Failed(error.to_string()),
            },
            _ => Self::Failed(error.to_string()),
        }
    }
}

/// A pool of connections.
#[derive(Clone)]
pub struct Store {
    pool: Pool<pool::Manager>,
    /// Callers queue here, so that waiting for a connection takes no thread.
    turns: Arc<Semaphore>,
}

impl Store {
    /// Connects in the background.
    pub fn new(url: &str, size: u32) -> Self {
        let pool = Pool::builder()
            .max_size(size)
            .min_idle(Some(1))
            .connection_timeout(CONNECT_TIMEOUT)
            .error_handler(Box::new(r2d2::NopErrorHandler))
            .build_unchecked(pool::Manager(url.to_owned()));
        Self { pool, turns: Arc::new(Semaphore::new(size as usize)) }
    }

    /// Runs `work` outside a transaction.
    pub async fn run<T, E>(&self, work: impl FnOnce(&mut Connection) -> Result<T, E> + Send + 'static) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        let unavailable = |cause: &dyn std::fmt::Display| E::from(Error::Unavailable(cause.to_string()));
        let turn = tokio::time::timeout(CONNECT_TIMEOUT * 3, self.turns.clone().acquire_owned()).await;
        let turn = turn.map_err(|_| unavailable(&"every connection is busy"))?;
        let (pool, span) = (self.pool.clone(), tracing::Span::current());
        let task = tokio::task::spawn_blocking(move || {
            // The turn goes with the work, which runs on if its caller gives up.
            let _turn = turn;
            let mut pooled = pool.get().map_err(|error| Error::Unavailable(error.to_string()))?;
            let result = span.in_scope(|| work(&mut pooled.connection));
            pooled.worked_at = result.is_ok().then(Instant::now);
            result
        });
        match tokio::time::timeout(WORK_TIMEOUT, task).await {
            Ok(Ok(result)) => result,
            Ok(Err(panic)) => Err(Error::Failed(panic.to_string()).into()),
            Err(_) => Err(unavailable(&"it did not answer in time")),
        }
    }

    /// Runs `work` in a transaction, which the audit trail ascribes to `caller`.
    pub async fn transaction<T, E>(
        &self,
        caller: Caller,
        work: impl FnOnce(&mut Connection) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E>
    where
        T: Send + 'static,
        E: From<Error> + Send + 'static,
    {
        self.run(move |connection| {
            atomically(connection, |connection| {
                query::sql!(
                    "select set_config('inkroom.account_id', coalesce($1::text, ''), true),
                         set_config('lock_timeout', $2::text, true)",
                    caller.account(),
                    LOCK_PATIENCE.as_millis() as i64,
                )
                .run(connection)?;
                work(connection)
            })
        })
        .await
    }

    pub async fn ping(&self) -> Result<()> {
        self.run(|connection| Ok(connection.batch_execute("select from inkroom.installation")?)).await
    }
}

/// A transaction whose error type need not know diesel.
pub fn atomically<T, E: From<Error>>(
    connection: &mut Connection,
    work: impl FnOnce(&mut Connection) -> Result<T, E>,
) -> Result<T, E> {
    let mut refusal = None;
    let outcome = connection.transaction(|connection| {
        work(connection).map_err(|error| {
            refusal = Some(error);
            DieselError::RollbackTransaction
        })
    });
    outcome.map_err(|error| refusal.unwrap_or_else(|| Error::from(error).into()))
}

/// Inside a transaction: from now on, waiting longer than this for a lock fails with [`Error::Locked`].
pub fn limit_lock_waits(connection: &mut Connection, patience: Duration) -> Result<()> {
    query::sql!("select set_config('lock_timeout', $1::text, true)", patience.as_millis() as i64)
        .run(connection)
        .map(drop)
}

/// Inside a transaction: runs `work` to learn whether it would succeed, and undoes it.
pub fn rehearse<E: From<Error>>(
    connection: &mut Connection,
    work: impl FnOnce(&mut Connection) -> Result<(), E>,
) -> Result<(), E> {
    connection.batch_execute("savepoint rehearsal").map_err(Error::from)?;
    work(connection)?;
    Ok(connection.batch_execute("rollback to savepoint rehearsal").map_err(Error::from)?)
}

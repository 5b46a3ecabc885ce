//! Postgres, through diesel: the only place with SQL. Each function takes a connection, so that callers can
//! put several in one transaction; [`Store`] runs them off the async threads.
//!
//! Queries use diesel's builder. What that can't say is in `sql/`, one query a file, and is run through `query::Sql`.

pub mod access;
pub mod accounts;
pub mod agent_tokens;
pub mod anchors;
pub mod audit;
pub mod backlinks;
mod batch;
mod candidates;
pub mod canvases;
pub mod claims;
pub mod comments;
mod connection;
pub mod demos;
pub mod diagnosis;
pub mod documents;
pub mod early_deletions;
pub mod editor_schemas;
mod error;
pub mod feed;
mod functions;
pub mod groups;
pub mod histories;
pub mod imports;
pub mod installation;
pub mod invitations;
mod jobs;
pub mod links;
pub mod lists;
pub mod marks;
mod matching;
mod migrate;
pub mod named_rooms;
pub mod note_pages;
pub mod notices;
mod pool;
mod query;
pub mod resources;
mod schema;
pub mod search;
pub mod sessions;
pub mod shares;
pub mod spaces;
pub mod tags;
pub mod tails;
pub mod threads;
mod transaction;
pub mod transcriptions;
pub mod transfer;
pub mod updates;
pub mod uploads;
pub mod versions;
pub mod ways_in;
pub mod webhooks;
mod words;
pub mod workspaces;
pub mod write_leases;

pub use batch::Batcher;
pub use connection::{Connection, connect, connect_for_reading};
pub use error::{Error, Result};
pub use migrate::migrate;
pub use pool::Store;
pub use transaction::{LOCK_TIMEOUT, atomically, dry_run, limit_lock_waits};

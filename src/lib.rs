//! Inkroom is a Yjs-compatible collaborative editing backend that keeps everything in Postgres.
//!
//! The product is the `inkroom` program and its HTTP and WebSocket interfaces. The library offers only [`run`].

mod api;
mod auth;
mod cli;
mod cluster;
mod content;
mod crdt;
mod files;
mod http;
mod lib0;
mod limits;
mod metrics;
mod model;
mod private_postgres;
mod protocol;
mod room;
mod server;
mod socket;
mod store;
mod transfer;
mod webhooks;
mod words;

/// Runs the `inkroom` command line on this process's arguments and environment.
pub fn run() -> std::process::ExitCode {
    cli::run()
}

/// Runs slow work without holding up the other tasks of this thread.
fn without_stalling<T>(is_slow: bool, work: impl FnOnce() -> T) -> T {
    if is_slow { tokio::task::block_in_place(work) } else { work() }
}

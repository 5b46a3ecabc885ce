//! Inkroom is a Yjs-compatible collaborative editing backend that keeps everything in Postgres.
//!
//! The product is the `inkroom` program and its HTTP and WebSocket interfaces. The library offers only [`run`].

mod actions;
mod api;
mod archive;
mod auth;
mod cli;
mod cluster;
mod content;
mod crdt;
mod doctor;
mod engine;
mod files;
mod gate;
mod history;
mod hooks;
mod http;
mod mail;
mod model;
mod private_postgres;
mod protocol;
mod room;
mod runtime;
mod search;
mod server;
mod socket;
mod speech;
mod store;
mod transfer;

/// Runs the `inkroom` command line on this process's arguments and environment.
pub fn run() -> std::process::ExitCode {
    cli::run()
}

//! Routes for the live document, its history, its room, and sync without a socket.

pub mod document;
pub mod edits;
pub mod history;
mod media_types;
pub mod presence;
pub mod schemas;
pub mod sync;
pub mod versions;

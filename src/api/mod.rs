//! The REST API. A handler reads a request, calls one of `actions`, and answers; it holds no rule.
//! The files and folders here are named like those of `actions`, and `plumbing` is what they share.

mod accounts;
mod agents;
mod archives;
mod attachments;
mod canvas;
mod content;
mod dispatch;
mod identify;
mod mcp;
mod named_rooms;
mod plumbing;
mod public;
mod resources;
mod serve;
mod settings;
mod sharing;
mod spaces;
mod strength;
mod table;
mod threads;
mod voice;
mod workspaces;

pub use public::routes as public_pages;
pub use serve::routes;
pub use settings::ApiSettings;

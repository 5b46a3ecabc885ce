//! What a caller can do, with its rules. REST and import both come through here, so each rule stands once.
//! An action takes an [`Actor`] and typed input, and knows nothing of HTTP.

pub mod accounts;
mod actor;
mod agent_cursor;
pub mod attachments;
pub mod canvas;
mod checks;
pub mod content;
mod error;
pub mod exports;
pub mod fields;
pub mod history;
pub mod imports;
mod paging;
pub mod resources;
pub mod sharing;
pub mod threads;
pub mod voice;
pub mod workspaces;

pub use actor::{Actor, Services};
pub use error::{Error, ErrorKind, Result};
pub use paging::{Listing, Paging};

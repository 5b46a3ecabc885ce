//! Threads: comments on a range of a document, and suggestions for it. They live in Postgres, so a commenter needs no
//! right to write, and each author comes from a credential.

pub mod comments;
mod marks;
mod mentions;
mod reading;
mod rules;
mod starting;
mod status;
mod suggestions;

pub use mentions::{MentionQuery, mentionable};
pub use reading::{Thread, ThreadQuery, export, list, read};
pub use starting::{CreateThread, create};
pub use status::{delete, reject, reopen, resolve};
pub use suggestions::{Accepted, accept};

//! Transcribing a recording: at once for its sender, or as a job that appends an attachment's words to its document.

pub mod direct;
pub mod jobs;
mod shared;
pub mod worker;

pub use shared::Language;

//! Edits that are given in terms of a document's *source*: its Markdown, or the text of a code editor. Each turns the
//! source as it is now into the one that is wanted, or is refused. Writing that keeps what Markdown can't show.

mod mismatch;
mod repeated;
mod replace;
mod runs;
pub mod source;
#[cfg(test)]
mod tests;
mod three_way;

pub use mismatch::{Mismatch, MismatchKind};
pub use replace::Replacement;

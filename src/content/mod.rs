//! A document's content in every form: ProseMirror's JSON, Markdown, HTML, plain text, and the Yjs structures that
//! editors keep it in. Nothing here does I/O.
//!
//! A write in Markdown, HTML or text goes through `formats` (parse), `merge` (keep what the format can't show), `fit`
//! (the editor's own nodes), `schema` (check) and `writer` (the smallest edit). `edit` has those steps in order.

pub mod anchor;
pub mod creators;
mod diff;
mod document;
mod edit;
mod fit;
mod formats;
mod merge;
mod model;
mod rewrite;
mod schema;
pub mod shapes;
pub mod space;
#[cfg(test)]
mod tests;
mod writer;
mod yjs;

pub use diff::compare::{ChangeKind, compare};
pub use diff::hunks::FIRST_UNSPACED;
pub use diff::moved::{Passage, Symbol, moved};
pub use document::Document;
pub use edit::{Mode, check_source, write};
pub use formats::convert::{parse, parse_dialect, remove_title_heading};
pub use formats::dialect::Dialect;
pub use formats::encoding::{check_charset, decode};
pub use formats::parsed::{Format, Parsed, Property};
pub use model::invalid::WriteError;
pub use model::kinds::is_text_block;
pub use model::node::{Mark, Node};
pub use rewrite::source::{Rewrite, Source};
pub use rewrite::{Mismatch, MismatchKind, Replacement};
pub use schema::spec::Schema;
pub use writer::sync::sync_roots;
pub use yjs::caret::caret_after;
pub use yjs::layout::{Layout, new_doc, new_doc_keeping_deleted};
pub use yjs::shared::Roots;

//! A document's content in every form: TipTap's JSON, Markdown, HTML, plain text, and the Yjs structure that
//! y-prosemirror and y-tiptap keep it in. Nothing here does I/O, and nothing touches a root other than the editor's
//! and the canvas's.

mod align;
mod children;
mod compare;
mod diff;
mod encoding;
mod fingerprint;
mod format;
mod formats;
mod html;
mod insert;
mod keep;
mod layout;
mod markdown;
mod nesting;
mod node;
mod parse;
mod plain_text;
mod read;
mod safe_url;
mod schema;
pub mod shapes;
#[cfg(test)]
mod tests;
mod text_edit;
mod value;
mod write;

pub use compare::{ChangeKind, compare};
pub use format::{Format, Parsed, parse, render};
pub use keep::keep_unexpressed;
pub use layout::{Layout, new_doc};
pub use node::Node;
pub use parse::InvalidContent;
pub use read::read;
pub use write::{append, write};

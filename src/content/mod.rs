//! Converts between TipTap's JSON and the Yjs structure that y-prosemirror and y-tiptap keep it in.
//! Nothing here does I/O, and nothing touches a root other than the one that holds the editor's content.

mod align;
mod children;
mod diff;
mod fingerprint;
mod formats;
mod insert;
mod layout;
mod node;
mod parse;
mod plain_text;
mod read;
mod schema;
#[cfg(test)]
mod tests;
mod text_edit;
mod value;
mod write;

pub use layout::{Layout, new_doc};
pub use node::{MAX_NODE_DEPTH, Node};
pub use parse::InvalidContent;
pub use read::read;
pub use write::{append, write};

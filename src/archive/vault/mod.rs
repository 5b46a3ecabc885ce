//! A folder that people can use, and that Obsidian opens as a vault: a folder for each note, a Markdown file for each
//! page, and relative links. A hidden manifest has what names and Markdown can't hold, so that it imports again whole.

mod manifest;
mod names;
mod writer;

pub(super) use manifest::{Entry, MANIFEST, Manifest};
pub use manifest::{Facts, address_of};
pub use writer::{Listed, Output, Vault};

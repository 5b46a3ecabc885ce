//! What is indexed of a document: its words and its links. And queries over them. The index itself is in Postgres.

mod address;
mod entry;
mod fold;
mod query;
mod snippet;
mod terms;

pub use address::{Address, bases_of};
pub use entry::{BLOCK_CHARACTERS, Entry};
pub use query::{Part, Query, Rank};
pub use snippet::Snippet;
pub use terms::{is_word_character, normalize};

//! A Yjs document that is safe to feed with anyone's bytes.
//!
//! yrs recurses over nested values and types, and integrates some out-of-order blocks that Yjs would hold
//! back. So every update is read here first, and yrs sees only blocks that are well formed, bounded in depth,
//! new, and whose predecessors are all present.

mod early_deletions;
mod encode;
mod error;
mod items;
mod lazy;
mod ledger;
pub mod lib0;
mod loss;
mod plan;
mod replica;
mod scan;
mod split;
mod spread;
mod subdocuments;
#[cfg(test)]
mod tests;
mod typing;
mod zones;

pub use early_deletions::EarlyDeletions;
pub use encode::EMPTY_UPDATE;
pub use error::UpdateError;
pub use items::{Content, Item, Items, Origin, Parent, SharedType, UpdateWriter};
pub use lazy::random_client;
pub use ledger::Ledger;
pub use replica::{Admission, Applied, Checked, Extent, Replica};
pub use scan::{Id, Roots};
pub use split::{PIECE_BYTES, split};

//! The live document of a note or page: reading and writing it in every format, its history, and who is in its room.

pub mod edits;
pub mod feed;
mod fingerprint;
mod merging;
pub mod parts;
pub mod presence;
pub mod reading;
mod representation;
pub mod schemas;
pub mod sync;
pub mod versions;
pub mod writing;

pub use fingerprint::{Fingerprint, Fingerprints, Precondition};
pub use representation::Representation;

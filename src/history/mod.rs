//! Who wrote and removed each part of a document, and how to take that back. Nothing here does I/O.
//!
//! An edit only adds its [`Credit`] to the log. A snapshot moves log rows to the *journal* as they are, and [`compact`]
//! later folds that into the *record*: steps, moves and the deleted items. A request lays all items that there ever
//! were out in a *weave*, and reads that as a [`History`].

mod annotated;
mod changes;
mod compacting;
mod credit;
mod folding;
mod journal;
mod moves;
mod pasting;
mod pieces;
mod record;
mod spelling;
mod undo;
mod weave;

pub use annotated::History;
pub use changes::Change;
pub use compacting::{Compacted, compact, first_record};
pub use credit::{Credit, END_OF_TIME, Move, Selection, Stamp, Way, now, time};
pub use journal::Kept;
pub use spelling::Excerpt;
pub use undo::{Reversal, UndoError};

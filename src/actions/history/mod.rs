//! Who wrote what, the list of a document's changes, and taking changes back.

pub mod authorship;
pub mod changes;
pub mod comparing;
pub mod erasing;
mod names;
mod tables;
pub mod undoing;

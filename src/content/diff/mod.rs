//! Finds what differs between two sequences, texts or documents.

pub mod align;
pub mod compare;
pub mod hunks;
pub mod moved;

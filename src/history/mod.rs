//! Who wrote and removed each part of a document, and how to take that back. Nothing here does I/O.

mod credit;

pub use credit::{Credit, Selection, Way};

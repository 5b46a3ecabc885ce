//! `inkroom import` and `inkroom export`. Both may run beside a server. One document that fails
//! is reported and passed over; the command goes on, and ends with an error.

mod export;
mod folder;
mod import;
mod progress;

pub use export::{ExportSettings, export};
pub use import::{ImportSettings, import};

//! `inkroom import`, `export` and `claim`. Each may run beside a server. One document that fails
//! is reported and passed over; the command goes on, and ends with an error.

mod claim;
mod export;
mod folder;
mod import;
mod owner;
mod progress;

pub use claim::{ClaimSettings, claim};
pub use export::{ExportSettings, export};
pub use import::{ImportSettings, import};

//! Folders and zips of notes, as Obsidian, Notion, Outline, Docmost and Trilium export them, and as a vault is written
//! for people to use. Nothing here touches the database, and no file is opened by a name that a file's content gives.
//!
//! `source` lists the files, `layouts` makes a `Plan` of notes and pages from them, and `reading` gives one at a time,
//! with its links followed. `vault` is the way out.

mod file_format;
mod layouts;
mod paths;
mod plan;
mod problem;
mod reading;
mod source;
mod spaces;
mod tool;
pub mod vault;

pub use file_format::FileFormat;
pub use plan::Item;
pub use problem::{Problem, ProblemKind};
pub use reading::{Archive, Draft, DraftContent, Options};
pub use source::{Source, SourceError};
pub use spaces::SpaceFile;
pub use tool::Tool;

//! Notes and pages, which share one code path wherever they behave alike. Their content is in `actions::content`.

pub mod claim;
pub mod create;
mod details;
pub mod import;
pub mod lists;
pub mod note_pages;
pub mod read;
pub mod slugs;
pub mod tags;
pub mod trash;
pub mod update;

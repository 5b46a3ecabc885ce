//! Importing a folder or a zip, from the command line or as a job.

pub mod jobs;
mod report;
mod run;
mod storing;
pub mod worker;

pub use report::{Event, Imported, Report};
pub use run::run;
pub use storing::Destination;

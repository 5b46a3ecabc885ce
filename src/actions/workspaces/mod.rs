//! Workspaces and their members, and what makes one a space: a host of its own, an end, or being a demo.

pub mod demos;
pub mod expiry;
pub mod import;
pub mod members;
pub(super) mod roles;
pub mod settings;
pub mod spaces;

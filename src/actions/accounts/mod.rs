//! Accounts: one's own, the administrator's view of all, local logins, and the first start.

pub mod admin;
pub mod agents;
pub mod elevation;
pub mod first_start;
pub mod login;
pub mod own;
mod who;

pub use who::Who;

//! Routes for shares, links, groups and the audit trail.

pub mod audit;
pub mod groups;
pub mod invitations;
pub mod links;
pub mod shares;

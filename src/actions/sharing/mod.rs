//! Who may get in: shares, links, groups and ownership, and the audit trail of changes to them.

pub mod access_list;
pub mod audit;
pub mod groups;
pub mod invitations;
pub mod joining;
pub mod links;
pub(super) mod opening;
pub mod ownership;
pub mod recheck;
pub mod shares;

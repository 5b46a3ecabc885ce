//! The small types that every layer speaks in: which document, who is asking, and at what level.

mod author;
mod caller;
mod enums;
mod rights;
mod room_id;
mod room_name;

pub use author::Author;
pub use caller::{Agent, Caller, Confined, Rule};
pub use enums::{
    Credential, JobStatus, Level, MailStatus, MemberStatus, PageKind, ResourceType, Role, Strength, ThreadStatus,
    VersionReason, Visibility, WorkspaceVisibility,
};
pub use rights::Rights;
pub use room_id::RoomId;
pub use room_name::RoomName;

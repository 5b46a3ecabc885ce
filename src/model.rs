//! The small types that every layer speaks in: which document, who is asking, and at what level.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

/// Declares an enum whose variants are fixed words in JSON and in the database.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $word:tt $(| $alias:tt)?),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema)]
        pub enum $name {
            $(#[serde(rename = $word $(, alias = $alias)?)] $variant),+
        }

        impl $name {
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }
    };
}

words! {
    ResourceType { Note = "note", Page = "page" }
}
words! {
    /// `read`, `write` and `admin` are accepted as aliases.
    Level { Viewer = "viewer" | "read", Editor = "editor" | "write", Owner = "owner" | "admin" }
}
words! {
    Visibility { Private = "private", Invite = "invite", Unlisted = "unlisted", Members = "members", Public = "public" }
}
words! {
    PageKind {
        Note = "note", Clip = "clip", Bookmark = "bookmark", Code = "code",
        Image = "image", File = "file", Audio = "audio", Canvas = "canvas",
    }
}
words! {
    /// From the lowest to the highest.
    Role { Viewer = "viewer", Member = "member", Moderator = "moderator", Admin = "admin", Owner = "owner" }
}
words! {
    MemberStatus { Approved = "approved", Pending = "pending", Rejected = "rejected" }
}
words! {
    /// Which role a workspace gives to those who aren't its members.
    WorkspaceVisibility {
        MembersOnly = "members_only", Authenticated = "authenticated", PublicRead = "public_read", Public = "public",
    }
}
words! {
    /// Why a version was kept.
    VersionReason { Manual = "manual", Editing = "editing", Deletion = "deletion", Restore = "restore" }
}

impl Level {
    /// Reads the number that the SQL access function gives; 0 is no access.
    pub fn from_rank(rank: i32) -> Option<Self> {
        match rank {
            1 => Some(Self::Viewer),
            2 => Some(Self::Editor),
            3 => Some(Self::Owner),
            _ => None,
        }
    }

    pub fn may_write(self) -> bool {
        self >= Self::Editor
    }
}

/// A note or a page. Its text form, `notes:<id>` or `pages:<id>`, is the name of its room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct RoomId {
    pub resource_type: ResourceType,
    pub id: Uuid,
}

impl RoomId {
    pub fn note(id: Uuid) -> Self {
        Self { resource_type: ResourceType::Note, id }
    }

    pub fn page(id: Uuid) -> Self {
        Self { resource_type: ResourceType::Page, id }
    }
}

impl fmt::Display for RoomId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}s:{}", self.resource_type.as_str(), self.id)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("a room is named notes:<uuid> or pages:<uuid>")]
pub struct InvalidRoomName;

impl FromStr for RoomId {
    type Err = InvalidRoomName;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let (table, id) = name.split_once(':').ok_or(InvalidRoomName)?;
        let id = id.parse().map_err(|_| InvalidRoomName)?;
        match table {
            "notes" => Ok(Self::note(id)),
            "pages" => Ok(Self::page(id)),
            _ => Err(InvalidRoomName),
        }
    }
}

/// Who is asking, once their credential has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Caller {
    Anonymous,
    Link(Uuid),
    /// `session` is set for a local login, which can be ended; a JWT only expires.
    Account {
        id: Uuid,
        session: Option<Uuid>,
    },
    /// The app's back end, which may do everything.
    Service,
}

impl Caller {
    pub fn account(self) -> Option<Uuid> {
        match self {
            Self::Account { id, .. } => Some(id),
            _ => None,
        }
    }

    pub fn session(self) -> Option<Uuid> {
        match self {
            Self::Account { session, .. } => session,
            _ => None,
        }
    }

    pub fn link(self) -> Option<Uuid> {
        match self {
            Self::Link(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_service(self) -> bool {
        self == Self::Service
    }
}

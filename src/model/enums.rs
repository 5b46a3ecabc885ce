//! The enums whose variants are fixed words in JSON and in the database.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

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

            #[allow(dead_code, reason = "not every one of them is read from the database")]
            pub fn from_word(word: &str) -> Option<Self> {
                match word {
                    $($word $(| $alias)? => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}

words! {
    ResourceType { Note = "note", Page = "page" }
}
words! {
    // From the lowest to the highest, as in the SQL function `inkroom.levels`.
    /// `read`, `write` and `admin` are accepted as aliases.
    Level {
        Viewer = "viewer" | "read", Commenter = "commenter", Contributor = "contributor",
        Editor = "editor" | "write", Owner = "owner" | "admin",
    }
}
words! {
    /// How strong a login is, from the weakest. `none` is that of a token whose claim has none of the listed values.
    Strength { None = "none", Basic = "basic", Standard = "standard", Elevated = "elevated" }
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
    JobStatus { Queued = "queued", Running = "running", Done = "done", Failed = "failed" }
}
words! {
    MailStatus { Queued = "queued", Sent = "sent", Failed = "failed" }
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
words! {
    /// Only a suggestion is accepted or rejected.
    ThreadStatus { Open = "open", Resolved = "resolved", Accepted = "accepted", Rejected = "rejected" }
}
words! {
    /// The kind of credential that something was written with.
    Credential { Account = "account", Agent = "agent", Link = "link", ApiKey = "api_key", Anonymous = "anonymous" }
}

impl Level {
    pub fn may_write(self) -> bool {
        self >= Self::Editor
    }
}

//! Why an action was refused or failed, in words for its caller.

use std::fmt::Display;

use crate::{
    auth::{AuthError, Throttled},
    crdt::UpdateError,
    files::FileError,
    room::Refusal,
    store,
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Invalid,
    Unauthenticated,
    Forbidden,
    NotFound,
    Conflict,
    PreconditionFailed,
    TooLarge,
    Timeout,
    RateLimited,
    Unavailable,
    StorageFull,
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    /// A fixed word for programs.
    pub code: &'static str,
    pub message: String,
    /// Set if the same request may safely be sent again.
    pub retry_after_seconds: Option<u64>,
    /// Further fields of the answer, for programs.
    pub details: serde_json::Map<String, serde_json::Value>,
    /// What login would be strong enough, in the words of RFC 9470.
    pub challenge: Option<Box<str>>,
}

impl Error {
    pub fn new(kind: ErrorKind, code: &'static str, message: impl Into<String>) -> Self {
        Self {
            kind,
            code,
            message: message.into(),
            challenge: None,
            retry_after_seconds: None,
            details: serde_json::Map::new(),
        }
    }

    pub fn with(mut self, field: &str, value: impl serde::Serialize) -> Self {
        self.details.insert(field.to_owned(), serde_json::json!(value));
        self
    }

    pub fn invalid(field: &str, problem: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, "INVALID_INPUT", format!("{field}: {problem}"))
    }

    pub fn unauthenticated(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unauthenticated, "UNAUTHENTICATED", message)
    }

    pub fn no_credential() -> Self {
        Self::unauthenticated("this needs `Authorization: Bearer <token>`")
    }

    pub fn forbidden(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Forbidden, "FORBIDDEN", message)
    }

    /// Also for what exists but may not be seen, in the same words.
    pub fn not_found(what: &str) -> Self {
        Self::new(ErrorKind::NotFound, "NOT_FOUND", format!("no such {what}"))
    }

    pub fn conflict(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Conflict, code, message)
    }

    pub fn slug_taken() -> Self {
        Self::conflict("SLUG_TAKEN", "slug: another note has it")
    }

    pub fn id_taken() -> Self {
        Self::conflict("ID_TAKEN", "id: a note or page has it already")
    }

    pub fn no_workspace(message: &str) -> Self {
        Self::new(ErrorKind::Invalid, "NO_WORKSPACE", message)
    }

    pub fn too_large(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::TooLarge, "TOO_LARGE", message)
    }

    pub fn unavailable(message: impl Into<String>) -> Self {
        Self { retry_after_seconds: Some(1), ..Self::new(ErrorKind::Unavailable, "UNAVAILABLE", message) }
    }
}

/// `thing.or_not_found("share")`.
pub trait OrNotFound<T> {
    fn or_not_found(self, what: &str) -> Result<T>;
}

impl<T> OrNotFound<T> for Option<T> {
    fn or_not_found(self, what: &str) -> Result<T> {
        self.ok_or_else(|| Error::not_found(what))
    }
}

impl From<store::Error> for Error {
    fn from(error: store::Error) -> Self {
        let constraint = match &error {
            store::Error::Violation(constraint) => constraint,
            store::Error::Locked => return Self { code: "LOCKED", ..Self::unavailable(error.to_string()) },
            _ => return Refusal::from(error).into(),
        };
        match constraint.as_str() {
            "notes_slug_key" => Self::slug_taken(),
            "notes_slug_reserved" | "workspaces_slug_reserved" => {
                Self::new(ErrorKind::Invalid, "SLUG_RESERVED", "slug: it is reserved")
            }
            "workspaces_slug_key" => Self::conflict("SLUG_TAKEN", "slug: another workspace has it"),
            "accounts_username_key" => Self::conflict("USERNAME_TAKEN", "username: another account has it"),
            "pages_room_name_key" => Self::conflict("ROOM_NAME_TAKEN", "another page has this room name"),
            "pages_room_purged" => Self::conflict("ROOM_PURGED", "a room of this name has been purged"),
            "documents_pkey" => Self::id_taken(),
            "tags_name_key" => Self::conflict("TAG_EXISTS", "name: another tag here has it"),
            _ => Self::conflict("CONFLICT", error.to_string()),
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let message = refusal.to_string();
        match refusal {
            Refusal::Unauthenticated(_) | Refusal::TokenExpired => Self::unauthenticated(message),
            Refusal::Forbidden | Refusal::ReadOnly | Refusal::Overreach(_) | Refusal::Diverged(_) => {
                Self::forbidden(message)
            }
            Refusal::WeakLogin(login) if login.challenge.is_none() => Self::forbidden(message),
            Refusal::WeakLogin(login) => Self {
                challenge: login.challenge.map(Box::from),
                ..Self::new(ErrorKind::Unauthenticated, "INSUFFICIENT_USER_AUTHENTICATION", message)
            },
            Refusal::Deleted => Self::not_found("document"),
            Refusal::InvalidRoom(_) | Refusal::InvalidMessage(_) => Self::invalid("request", message),
            Refusal::InvalidUpdate(_) => Self::invalid("update", message),
            Refusal::InvalidContent(_) => Self::invalid("content", message),
            Refusal::Unwritable(_) => Self::conflict("FORMAT_NOT_WRITABLE", message),
            Refusal::OutdatedSchema(_) => Self::conflict("SCHEMA_OUTDATED", message),
            Refusal::MissingUpdates | Refusal::ForeignItems => Self::conflict("MISSING_UPDATES", message),
            Refusal::InvalidSeed(_) => Self::conflict("INVALID_STORED_CONTENT", message),
            Refusal::DocumentTooLarge(_) | Refusal::OverLimit(..) => Self::too_large(message),
            // No retry is invited, since an append that is repeated would be there twice.
            Refusal::Uncommitted => Self::new(ErrorKind::Unavailable, "NOT_YET_SAVED", message),
            Refusal::Throttled(throttled) => throttled.into(),
            Refusal::ScopeChanged
            | Refusal::AppUnavailable(_)
            | Refusal::RateLimited(_)
            | Refusal::Overloaded(_)
            | Refusal::Unavailable
            | Refusal::Reloading
            | Refusal::Stopping => Self::unavailable(message),
        }
    }
}

impl From<AuthError> for Error {
    fn from(error: AuthError) -> Self {
        Refusal::from(error).into()
    }
}

impl From<UpdateError> for Error {
    fn from(error: UpdateError) -> Self {
        Refusal::from(error).into()
    }
}

impl From<Throttled> for Error {
    fn from(error: Throttled) -> Self {
        let retry_after_seconds = Some(error.retry_after.as_secs() + 1);
        Self { retry_after_seconds, ..Self::new(ErrorKind::RateLimited, "RATE_LIMITED", error.to_string()) }
    }
}

impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        tracing::error!("{error}");
        match error {
            FileError::Missing => Self::not_found("file in storage"),
            FileError::Full(_) => Self::new(ErrorKind::StorageFull, "STORAGE_FULL", "the server's disk is full"),
            FileError::Other(_) => Self::unavailable("file storage is unavailable"),
        }
    }
}

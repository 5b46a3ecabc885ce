//! Every reason for which a room turns a client or a request away.

use crate::{
    auth::{AuthError, Throttled, WeakLogin},
    content::{WriteError, creators::Overreach},
    crdt::UpdateError,
    store,
};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Unauthenticated(String),
    #[error("there is no such document, or this token has no access to it")]
    Forbidden,
    #[error("this token may read the document, but not change it")]
    ReadOnly,
    #[error("{0}")]
    Overreach(Overreach),
    /// The same from a Yjs client, which can't take it back and would send it again at every sync.
    #[error("not saved, so discard this Y.Doc: {0}")]
    Diverged(Overreach),
    #[error("{0}")]
    WeakLogin(Box<WeakLogin>),
    #[error("the document has been deleted")]
    Deleted,
    #[error("{0}")]
    InvalidRoom(String),
    #[error("{0}")]
    InvalidUpdate(String),
    #[error("{0}")]
    InvalidMessage(String),
    /// Content that doesn't fit the document's schema, with the place.
    #[error("{0}")]
    InvalidContent(String),
    /// Content in a format that the document's root has no place for.
    #[error("{0}")]
    Unwritable(String),
    #[error("this editor is outdated, so reload the page: schema_version must be at least {0}")]
    OutdatedSchema(u32),
    /// The row holds only JSON, and that is no document.
    #[error("content_tiptap is not a valid document: {0}")]
    InvalidSeed(String),
    #[error("the document would grow past max-document-bytes ({0})")]
    DocumentTooLarge(usize),
    /// The name of the limit, and its value.
    #[error("the limit {0} ({1}) is exceeded")]
    OverLimit(&'static str, usize),

    // Trying again may help with those below.
    #[error("the update builds on updates that haven't arrived, and too many such are waiting; send those first")]
    MissingUpdates,
    #[error("the update has items under the Yjs client id of another editor, who has not sent them")]
    ForeignItems,
    #[error("the level of access has changed")]
    ScopeChanged,
    #[error("the token has expired; connect again with a new one")]
    TokenExpired,
    #[error("{0}")]
    RateLimited(String),
    #[error("{0}")]
    Throttled(Throttled),
    /// What one of the app's hooks has failed to do.
    #[error("the app {0}; the server's log has the cause")]
    AppUnavailable(&'static str),
    #[error("the limit {0} is reached")]
    Overloaded(&'static str),
    #[error("storage or the identity provider is unavailable")]
    Unavailable,
    #[error("the edit is in the live document, but still waits for Postgres; read before you repeat an append")]
    Uncommitted,
    #[error("the room is being reloaded")]
    Reloading,
    #[error("the server is stopping")]
    Stopping,
}

impl Refusal {
    /// A fixed word for programs and metrics.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Unauthenticated(_) | Self::Forbidden | Self::ReadOnly | Self::Overreach(_) => "permission-denied",
            Self::Diverged(_) => "edit-refused",
            Self::WeakLogin(_) => "insufficient-user-authentication",
            Self::Deleted => "document-deleted",
            Self::InvalidRoom(_) => "invalid-room",
            Self::InvalidUpdate(_) => "invalid-update",
            Self::InvalidMessage(_) => "invalid-message",
            Self::InvalidSeed(_) | Self::InvalidContent(_) | Self::Unwritable(_) => "invalid-content",
            Self::OutdatedSchema(_) => "schema-outdated",
            Self::DocumentTooLarge(_) => "document-too-large",
            Self::OverLimit("max-message-bytes", _) => "message-too-large",
            Self::OverLimit(..) => "limit-exceeded",
            Self::MissingUpdates | Self::ForeignItems => "missing-updates",
            Self::TokenExpired => "token-expired",
            Self::ScopeChanged => "scope-changed",
            Self::RateLimited(_) | Self::Throttled(_) => "rate-limited",
            Self::Overloaded(_) => "overloaded",
            Self::Unavailable | Self::AppUnavailable(_) | Self::Uncommitted => "unavailable",
            Self::Reloading => "reloading",
            Self::Stopping => "stopping",
        }
    }
}

impl From<store::Error> for Refusal {
    fn from(error: store::Error) -> Self {
        tracing::warn!("{error}");
        Self::Unavailable
    }
}

impl From<Throttled> for Refusal {
    fn from(throttled: Throttled) -> Self {
        Self::Throttled(throttled)
    }
}

impl From<WeakLogin> for Refusal {
    fn from(login: WeakLogin) -> Self {
        Self::WeakLogin(login.into())
    }
}

impl From<AuthError> for Refusal {
    fn from(error: AuthError) -> Self {
        match error {
            AuthError::Invalid(cause) => Self::Unauthenticated(cause),
            AuthError::Unavailable(cause) => {
                tracing::warn!("could not check a token: {cause}");
                Self::Unavailable
            }
        }
    }
}

impl From<UpdateError> for Refusal {
    fn from(error: UpdateError) -> Self {
        match error {
            UpdateError::TooLarge(limit) => Self::DocumentTooLarge(limit),
            UpdateError::BadStateVector(_) => Self::InvalidMessage(error.to_string()),
            UpdateError::DamagedState(_) => {
                tracing::error!("{error}");
                Self::Unavailable
            }
            _ => Self::InvalidUpdate(error.to_string()),
        }
    }
}

impl From<WriteError> for Refusal {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::Invalid(problem) => Self::InvalidContent(problem.to_string()),
            WriteError::Conflict(problem) => Self::Unwritable(problem),
        }
    }
}

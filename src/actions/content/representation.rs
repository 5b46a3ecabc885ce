//! The forms in which a caller reads and writes a document.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::content::Format;

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Representation {
    #[default]
    Json,
    Markdown,
    Html,
    Text,
    Yjs,
}

impl Representation {
    /// `None` for Yjs, which needs no conversion.
    pub(in crate::actions) fn format(self) -> Option<Format> {
        match self {
            Self::Json => Some(Format::Json),
            Self::Markdown => Some(Format::Markdown),
            Self::Html => Some(Format::Html),
            Self::Text => Some(Format::Text),
            Self::Yjs => None,
        }
    }
}

//! The kinds of file that a document is read from and written to.

use clap::ValueEnum;

use super::paths;
use crate::content::Format;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FileFormat {
    Yjs,
    Json,
    Html,
    Markdown,
    Text,
}

impl FileFormat {
    pub fn of(path: &str) -> Option<Self> {
        let extension = paths::extension(path);
        Self::value_variants().iter().copied().find(|format| format.extensions().contains(&extension.as_str()))
    }

    /// The first is the one that export writes.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Yjs => &["yjs", "ydoc"],
            Self::Json => &["json"],
            Self::Html => &["html", "htm"],
            Self::Markdown => &["md", "markdown"],
            Self::Text => &["txt"],
        }
    }

    pub fn content_format(self) -> Option<Format> {
        match self {
            Self::Yjs => None,
            Self::Json => Some(Format::Json),
            Self::Html => Some(Format::Html),
            Self::Markdown => Some(Format::Markdown),
            Self::Text => Some(Format::Text),
        }
    }
}

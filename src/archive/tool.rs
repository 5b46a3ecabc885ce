//! The apps whose exports are understood, and what each means by its Markdown.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::content::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = ImportSource)]
pub enum Tool {
    Obsidian,
    Notion,
    Outline,
    Docmost,
    Trilium,
    /// Files of no particular app
    Files,
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Obsidian => "an Obsidian vault",
            Self::Notion => "an export of Notion",
            Self::Outline => "an export of Outline",
            Self::Docmost => "an export of Docmost",
            Self::Trilium => "an export of Trilium",
            Self::Files => "plain files",
        }
    }

    pub(super) fn dialect(self) -> Dialect {
        let plain = Dialect::default();
        let of_app = Dialect { loose_indents: true, app_html: true, ..plain };
        match self {
            Self::Obsidian => {
                Dialect { line_ends_break: true, wiki_links: true, block_ids: true, loose_indents: true, ..plain }
            }
            Self::Notion => Dialect {
                line_ends_break: true,
                indents_are_not_code: true,
                loose_bold: true,
                rows_span_lines: true,
                ..of_app
            },
            Self::Outline => Dialect { backslash_breaks: true, underscores_underline: true, ..of_app },
            Self::Docmost | Self::Trilium => of_app,
            Self::Files => plain,
        }
    }
}

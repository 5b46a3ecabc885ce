//! The arguments of `inkroom import`.

use std::path::PathBuf;

use clap::Args;

use crate::{archive::Tool, engine::EngineSettings, transfer::owner::OwnerSettings};

#[derive(Args)]
pub struct ImportSettings {
    /// A folder or a zip: an Obsidian vault, an export of Notion, Outline, Docmost, Trilium or Inkroom, or Markdown, HTML,
    /// JSON, text or Yjs files, or spaces as .automerge or .json. One such file will do too
    #[arg(required_unless_present = "hocuspocus_url", conflicts_with = "hocuspocus_url")]
    pub(super) folder: Option<PathBuf>,
    /// The app that the files come from [default: the files tell]
    #[arg(long, env = "INKROOM_IMPORT_FROM", conflicts_with = "hocuspocus_url")]
    pub(super) from: Option<Tool>,
    /// The encoding of the files that aren't Unicode, such as windows-1252 or shift_jis
    #[arg(long, env = "INKROOM_IMPORT_ENCODING", conflicts_with = "hocuspocus_url")]
    pub(super) encoding: Option<String>,
    /// Print each file with its title and its note, and every problem, without opening the database
    #[arg(long, conflicts_with = "hocuspocus_url")]
    pub(super) dry_run: bool,
    /// A Postgres database in which Hocuspocus has stored documents
    #[arg(long, env = "INKROOM_HOCUSPOCUS_URL", hide_env_values = true)]
    pub(super) hocuspocus_url: Option<String>,
    /// The table in that database
    #[arg(long, default_value = "documents")]
    pub(super) table: String,
    /// Its column with a document's name
    #[arg(long, default_value = "name")]
    pub(super) name_column: String,
    /// Its column with a document's Yjs state, as bytea or as base64 text
    #[arg(long, default_value = "data")]
    pub(super) data_column: String,
    /// Its column with TipTap JSON, for the rows that have no state
    #[arg(long)]
    pub(super) json_column: Option<String>,
    #[command(flatten)]
    pub(super) owner: OwnerSettings,
    #[command(flatten)]
    pub(super) engine: EngineSettings,
}

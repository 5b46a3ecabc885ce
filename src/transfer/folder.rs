//! The folder of a whole export: its index, and its files, which are named by id.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;
use clap::ValueEnum;
use serde::Deserialize;

use crate::{archive::FileFormat, model::RoomId, store::transfer::Entry};

pub const INDEX: &str = "index.json";

/// The entries of `index.json`, if the folder is an export.
pub fn read_index(folder: &Path) -> anyhow::Result<Option<Vec<Entry>>> {
    #[derive(Deserialize)]
    struct Index {
        documents: Vec<Entry>,
    }
    let Ok(bytes) = fs::read(folder.join(INDEX)) else { return Ok(None) };
    let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
    if json.get("inkroom").is_none() {
        return Ok(None);
    }
    let index: Index = serde_json::from_value(json).with_context(|| format!("{INDEX} is damaged"))?;
    Ok(Some(index.documents))
}

pub fn exported_path(room: RoomId, format: FileFormat) -> String {
    format!("{}s/{}.{}", room.resource_type.as_str(), room.id, format.extensions()[0])
}

/// The exported file of a document that keeps the most of it.
pub fn best_export(folder: &Path, room: RoomId) -> Option<(PathBuf, FileFormat)> {
    let mut files =
        FileFormat::value_variants().iter().map(|&format| (folder.join(exported_path(room, format)), format));
    files.find(|(path, _)| path.is_file())
}

pub fn upload_path(folder: &Path, name: &str) -> anyhow::Result<PathBuf> {
    let is_plain =
        !name.is_empty() && !name.starts_with('.') && name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'.');
    anyhow::ensure!(is_plain, "an attachment's name is not one that Inkroom gives");
    Ok(folder.join("uploads").join(name))
}

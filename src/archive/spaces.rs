//! Tells the files that hold a space, `{slug}.automerge` and `{slug}.json`, from pages and from stray files.

use serde_json::Value;

use super::{
    paths,
    source::{FileId, Source, is_hidden},
};

pub struct SpaceFile {
    pub path: String,
    /// The name without its extension.
    pub stem: String,
    pub is_automerge: bool,
    pub(super) file: FileId,
}

impl SpaceFile {
    pub(super) fn new(source: &Source, file: FileId) -> Self {
        let path = source.path(file);
        Self { path: path.to_owned(), stem: paths::stem(path).to_owned(), is_automerge: is_automerge(path), file }
    }

    /// The two files of one space have the same.
    pub fn place(&self) -> (&str, &str) {
        (paths::folder(&self.path), &self.stem)
    }
}

fn is_automerge(path: &str) -> bool {
    paths::extension(path) == "automerge"
}

pub fn find(source: &mut Source) -> Vec<FileId> {
    let mut found = Vec::new();
    for file in 0..source.files.len() {
        let path = source.path(file);
        if path.split('/').any(is_hidden) {
            continue;
        }
        if is_automerge(path) || paths::extension(path) == "json" && is_space(&source.peek(file)) {
            found.push(file);
        }
    }
    found
}

/// Broken JSON goes by the keys that it mentions, so that it is reported as the space that it was.
fn is_space(text: &str) -> bool {
    let mentions = |key: &str| text.contains(&format!("\"{key}\""));
    if !mentions("meta") || !mentions("shapes") && !mentions("ownerDID") {
        return false;
    }
    let Ok(root) = serde_json::from_str::<Value>(text) else { return true };
    let has_parts = root.get("meta").is_some() && root.get("shapes").is_some();
    root["type"] != "doc" && (has_parts || root["meta"].get("ownerDID").is_some())
}

//! Docmost's export as Markdown or HTML: a page begins with its title, its children lie in a folder of that name, and its
//! attachments in `files/<id>/` beside it. Newer versions add a file with each page's parent and position.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;
use serde::Deserialize;

use super::files::{is_in_store, markup_files};
use crate::archive::{
    paths,
    plan::{Body, Plan, Title},
    source::{Source, SourceError},
};

const METADATA: &str = "docmost-metadata.json";

#[derive(Deserialize)]
struct Metadata {
    /// By their paths, which are percent-encoded.
    pages: HashMap<String, Page>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Page {
    /// A key that sorts by its bytes.
    position: Option<String>,
    parent_path: Option<String>,
}

pub fn is_export(source: &Source) -> bool {
    !source.named(METADATA).is_empty() || source.files.iter().any(|file| is_in_store(&file.path, "files"))
}

pub fn plan(source: &mut Source) -> Result<Plan, SourceError> {
    let mut plan = Plan::default();
    // By a page's path, its position and its folder. A title may have a slash, so the path alone doesn't tell that.
    let mut listed = HashMap::new();
    for file in source.named(METADATA) {
        let metadata: Metadata = source.settings(file)?;
        let top = paths::folder(source.path(file));
        let path_of =
            |encoded: &str| paths::join(top, &paths::composed(&percent_decode_str(encoded).decode_utf8_lossy()));
        for (path, page) in metadata.pages {
            let parent = page.parent_path.and_then(|parent| path_of(&parent));
            let folder = parent.as_deref().map_or(top, paths::without_extension).to_owned();
            listed.extend(path_of(&path).map(|path| (path, (page.position, folder))));
        }
        plan.settings.push(file);
    }
    let mut pages = markup_files(source);
    pages.retain(|(file, _)| !is_in_store(source.path(*file), "files"));
    pages.sort_by_key(|(file, _)| listed.get(source.path(*file)).map(|(position, _)| position));
    for (file, format) in pages {
        let path = source.path(file);
        let folder = listed.get(path).map_or(paths::folder(path), |(_, folder)| folder);
        plan.add_page(path, folder, Body::Document(file, format), Title::HeadingOr(paths::stem(path).to_owned()));
    }
    Ok(plan)
}

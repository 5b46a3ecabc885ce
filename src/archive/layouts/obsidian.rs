//! An Obsidian vault: a page's title is its file's name. One that Inkroom has written also has a manifest.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use super::files;
use crate::{
    archive::{
        file_format::FileFormat,
        paths,
        plan::{Body, ItemId, Plan, Title},
        source::{FileId, Source, SourceError},
        tool::Tool,
        vault::{Entry, MANIFEST, Manifest},
    },
    content::{self, Dialect, Format},
};

/// Whether any Markdown has a `[[link]]` to one of the files, which tells a vault that lacks its settings.
pub fn has_wiki_links(source: &mut Source) -> bool {
    let with_links = Dialect { wiki_links: true, ..Dialect::default() };
    let names: HashSet<_> = source
        .files
        .iter()
        .flat_map(|file| [paths::stem(&file.path), paths::name(&file.path)])
        .map(paths::folded)
        .collect();
    let names_a_file = |rest: &str| {
        let inner = rest.split_once("]]").filter(|(_, after)| !after.starts_with('(')).map_or("", |(inner, _)| inner);
        names.contains(&paths::folded(
            paths::name(inner.split(['|', '#']).next().unwrap_or_default()).trim_end_matches('\\'),
        ))
    };
    (0..source.files.len()).any(|file| {
        if FileFormat::of(source.path(file)) != Some(FileFormat::Markdown) {
            return false;
        }
        let text = source.peek(file);
        let read = |dialect| content::parse_dialect(&text, Format::Markdown, dialect).ok().map(|parsed| parsed.node);
        text.split("[[").skip(1).any(names_a_file) && read(with_links) != read(Dialect::default())
    })
}

pub fn dialect(source: &mut Source) -> Dialect {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Settings {
        strict_line_breaks: bool,
    }
    let settings = source.find(".obsidian/app.json").and_then(|file| source.settings::<Settings>(file).ok());
    Dialect {
        line_ends_break: !settings.is_some_and(|settings| settings.strict_line_breaks),
        // Inkroom writes none, so there a caret is the page's own text.
        block_ids: source.find(MANIFEST).is_none(),
        ..Tool::Obsidian.dialect()
    }
}

pub fn plan(source: &mut Source, attachments: &[FileId]) -> Result<Plan, SourceError> {
    let mut plan = Plan::default();
    let mut taken: HashSet<_> = attachments.iter().copied().collect();
    if let Some(file) = source.find(MANIFEST) {
        let manifest = source.settings(file)?;
        add_listed(&mut plan, source, manifest, &mut taken);
    }
    for file in files::in_natural_order(source) {
        let Some(format) = FileFormat::of(source.path(file)).filter(|_| !taken.contains(&file)) else { continue };
        if format == FileFormat::Json && files::is_document(source, file) != Some(true) {
            continue;
        }
        let path = source.path(file);
        let title = Title::Exactly(paths::stem(path).to_owned());
        plan.add_page(path, paths::folder(path), Body::Document(file, format), title);
    }
    Ok(plan)
}

/// What has been renamed or removed since the export is left to the rules of any vault.
fn add_listed(plan: &mut Plan, source: &Source, manifest: Manifest, taken: &mut HashSet<FileId>) {
    let (notes, pages): (Vec<_>, Vec<_>) = manifest.documents.into_iter().partition(|entry| entry.pages.is_some());
    let mut members = Vec::new();
    for mut entry in notes {
        let file = source.find(&entry.path);
        let is_left = file.is_some() || entry.pages.iter().flatten().any(|page| source.find(page).is_some());
        let Some(note) = is_left.then(|| plan.note_of(paths::folder(&entry.path))).flatten() else { continue };
        if let Some(file) = file.filter(|&file| taken.insert(file)) {
            plan.items[note].body = Body::Document(file, FileFormat::Markdown);
            plan.by_path.insert(entry.path.clone(), note);
        }
        members.push((note, entry.pages.take().unwrap_or_default()));
        describe(plan, note, entry, source, taken);
    }
    let mut made = HashMap::new();
    for entry in pages {
        let Some(file) = source.find(&entry.path).filter(|&file| taken.insert(file)) else { continue };
        let page =
            plan.add_page(&entry.path, "", Body::Document(file, FileFormat::Markdown), Title::Exactly(String::new()));
        made.insert(entry.path.clone(), page);
        describe(plan, page, entry, source, taken);
    }
    for (note, paths) in members {
        for page in paths.iter().filter_map(|path| made.get(path)) {
            plan.put_in_note(*page, note);
        }
    }
}

fn describe(plan: &mut Plan, item: ItemId, entry: Entry, source: &Source, taken: &mut HashSet<FileId>) {
    let item = &mut plan.items[item];
    item.attachments = entry.attachments.iter().filter_map(|path| source.find(path)).collect();
    (item.title, item.facts) = (Title::Exactly(entry.title), entry.facts);
    taken.extend(&item.attachments);
}

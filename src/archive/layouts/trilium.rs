//! Trilium's export as HTML or Markdown. `!!!meta.json` has the whole tree in order, with each note's title, type, file
//! and attachments. A note can be in several places: all but one of them are clones.

use std::collections::HashMap;

use serde::Deserialize;

use crate::archive::{
    file_format::FileFormat,
    paths,
    plan::{Body, ItemId, Plan, Title},
    source::{FileId, Source, SourceError},
};

const META: &str = "!!!meta.json";
/// Labels that change how Trilium behaves. Those with a capital letter inside are its own too.
const OWN_LABELS: [&str; 8] = ["color", "run", "sorted", "template", "inbox", "widget", "toc", "top"];

#[derive(Deserialize)]
struct Meta {
    files: Vec<Note>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Note {
    note_id: String,
    title: Option<String>,
    r#type: Option<String>,
    mime: Option<String>,
    is_clone: bool,
    no_import: bool,
    data_file_name: Option<String>,
    dir_file_name: Option<String>,
    attributes: Vec<Attribute>,
    attachments: Vec<Attachment>,
    children: Vec<Note>,
}

#[derive(Deserialize)]
struct Attribute {
    r#type: String,
    name: String,
    value: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Attachment {
    data_file_name: Option<String>,
}

/// Where Trilium has left a link as it is inside the app, `#root/…/<id>`, this stands for a path.
pub fn address_of_id(id: &str) -> String {
    format!("#root/{id}")
}

pub fn is_export(source: &Source) -> bool {
    !source.named(META).is_empty()
}

pub fn plan(source: &mut Source) -> Result<Plan, SourceError> {
    let mut metas = Vec::new();
    for file in source.named(META) {
        metas.push((file, source.settings::<Meta>(file)?));
    }
    if metas.is_empty() {
        return Err(SourceError::Invalid(format!("an export of Trilium has a file {META}, and this has none")));
    }
    let mut planner = Planner { source, plan: Plan::default(), pages: HashMap::new(), clones: Vec::new() };
    for (file, meta) in &metas {
        planner.plan.settings.push(*file);
        planner.add_all(&meta.files, paths::folder(source.path(*file)));
    }
    Ok(planner.finish())
}

struct Planner<'a> {
    source: &'a Source,
    plan: Plan,
    pages: HashMap<&'a str, ItemId>,
    clones: Vec<NoteClone<'a>>,
}

struct NoteClone<'a> {
    id: &'a str,
    path: Option<String>,
    /// Kept for it, since its note may come later.
    place: Option<(ItemId, i32)>,
}

impl<'a> Planner<'a> {
    fn add_all(&mut self, notes: &'a [Note], folder: &str) {
        let path_of = |name: &Option<String>| paths::join(folder, &paths::composed(name.as_deref()?));
        for note in notes {
            let (path, title) = (path_of(&note.data_file_name), note.title.clone().unwrap_or_default());
            let file = path.as_ref().and_then(|path| self.source.find(path));
            if note.no_import || note.is_clone {
                self.plan.settings.extend(file);
            }
            if note.is_clone {
                let place = self.plan.note_of(folder).map(|note| self.plan.next_place(note));
                self.clones.push(NoteClone { id: &note.note_id, path, place });
            } else if !note.no_import && (path.is_some() || note.dir_file_name.is_none()) {
                let lacking = if path.is_some() { Body::Missing } else { Body::Empty };
                let path = path.unwrap_or_else(|| format!("{folder}/{title} {}", note.note_id));
                let body = file.map_or(lacking, |file| body_of(note, file, &path));
                let page = self.plan.add_page(&path, folder, body, Title::Repeated(title.clone()));
                let attached = note.attachments.iter().filter_map(|it| self.source.find(&path_of(&it.data_file_name)?));
                self.plan.items[page].attachments = attached.collect();
                self.plan.items[page].tags = note.attributes.iter().filter_map(tag_of).collect();
                self.pages.insert(&note.note_id, page);
            }
            if let Some(inner) = path_of(&note.dir_file_name) {
                self.plan.folder_titles.insert(inner.clone(), title);
                self.plan.note_of(&inner);
                self.add_all(&note.children, &inner);
            }
        }
    }

    fn finish(mut self) -> Plan {
        for NoteClone { id, path, place } in self.clones {
            let Some(&page) = self.pages.get(id) else { continue };
            self.plan.items[page].places.extend(place);
            self.plan.by_path.extend(path.map(|path| (path, page)));
        }
        self.plan.by_path.extend(self.pages.iter().map(|(id, page)| (address_of_id(id), *page)));
        self.plan
    }
}

fn body_of(note: &Note, file: FileId, path: &str) -> Body {
    let mime = note.mime.as_deref().unwrap_or_default();
    match (note.r#type.as_deref().unwrap_or("text"), FileFormat::of(path)) {
        ("text" | "book", Some(format @ (FileFormat::Html | FileFormat::Markdown))) => Body::Document(file, format),
        ("code", Some(FileFormat::Markdown)) => Body::Document(file, FileFormat::Markdown),
        ("mermaid", _) => Body::Code(file, "mermaid".to_owned()),
        ("code", _) => Body::Code(file, mime.to_owned()),
        _ => Body::File(file),
    }
}

fn tag_of(attribute: &Attribute) -> Option<String> {
    let name = &attribute.name;
    let is_own = OWN_LABELS.contains(&name.as_str()) || name.chars().skip(1).any(|c| c.is_ascii_uppercase());
    if attribute.r#type != "label" || is_own {
        return None;
    }
    let value = attribute.value.as_deref().filter(|value| !value.is_empty());
    Some(value.map_or_else(|| name.clone(), |value| format!("{name}={value}")))
}

//! The notes and pages that an import will make, and the files that each is made from.

use std::collections::HashMap;

use super::{file_format::FileFormat, paths, source::FileId, vault::Facts};
use crate::model::ResourceType;

/// A place in `Plan::items`.
pub type ItemId = usize;

#[derive(Default)]
pub struct Plan {
    /// A note comes before its pages.
    pub items: Vec<Item>,
    /// Where a link to a path leads. A note's path is its folder.
    pub by_path: HashMap<String, ItemId>,
    /// Files that are the app's own, and of no use here.
    pub settings: Vec<FileId>,
    /// What to call a folder, where its name is not that.
    pub folder_titles: HashMap<String, String>,
    notes: HashMap<String, ItemId>,
}

pub struct Item {
    pub resource_type: ResourceType,
    /// Its file or folder.
    pub path: String,
    pub(super) body: Body,
    pub(super) title: Title,
    /// The notes that a page is in, each with its position there.
    pub places: Vec<(ItemId, i32)>,
    pub(super) tags: Vec<String>,
    /// Files that belong to it whether or not it links to them.
    pub(super) attachments: Vec<FileId>,
    pub facts: Facts,
    page_count: i32,
}

#[derive(Clone)]
pub(super) enum Body {
    Empty,
    /// The export lists a file that it doesn't hold.
    Missing,
    Document(FileId, FileFormat),
    /// With its language.
    Code(FileId, String),
    /// A CSV file, with the pages that its rows stand for, by their titles.
    Table(FileId, Vec<(String, ItemId)>),
    /// A page that only holds this attachment.
    File(FileId),
}

#[derive(Clone)]
pub(super) enum Title {
    Exactly(String),
    /// The same, but the content begins with it as a heading, which goes.
    Repeated(String),
    /// The title that the file declares, or else this.
    DeclaredOr(String),
    /// The same, and the heading that declares it goes.
    HeadingOr(String),
}

impl Item {
    /// No two items of a plan have the same.
    pub fn key(&self) -> String {
        format!("{}{}", self.path, if self.resource_type == ResourceType::Note { "/" } else { "" })
    }
}

impl Body {
    pub fn file(&self) -> Option<FileId> {
        match *self {
            Self::Empty | Self::Missing => None,
            Self::Document(file, _) | Self::Code(file, _) | Self::Table(file, _) | Self::File(file) => Some(file),
        }
    }
}

impl Plan {
    /// Adds a page after the others in the note of `folder`. At the top there is no note.
    pub(super) fn add_page(&mut self, path: &str, folder: &str, body: Body, title: Title) -> ItemId {
        let note = self.note_of(folder);
        let page = self.add(ResourceType::Page, path, body, title);
        if let Some(note) = note {
            self.put_in_note(page, note);
        }
        page
    }

    /// Notes don't nest, so a folder's note has the whole path as its title.
    pub(super) fn note_of(&mut self, folder: &str) -> Option<ItemId> {
        if folder.is_empty() || self.notes.contains_key(folder) {
            return self.notes.get(folder).copied();
        }
        let title_of = |folder| self.folder_titles.get(folder).map_or(paths::name(folder), String::as_str);
        let mut titles: Vec<_> = paths::upwards(folder).map(title_of).filter(|title| !title.is_empty()).collect();
        if titles.is_empty() {
            return None;
        }
        titles.reverse();
        let note = self.add(ResourceType::Note, folder, Body::Empty, Title::Exactly(titles.join("/")));
        self.notes.insert(folder.to_owned(), note);
        Some(note)
    }

    pub(super) fn put_in_note(&mut self, page: ItemId, note: ItemId) {
        let place = self.next_place(note);
        self.items[page].places.push(place);
    }

    pub(super) fn next_place(&mut self, note: ItemId) -> (ItemId, i32) {
        self.items[note].page_count += 1;
        (note, self.items[note].page_count - 1)
    }

    fn add(&mut self, resource_type: ResourceType, path: &str, body: Body, title: Title) -> ItemId {
        let id = self.items.len();
        self.by_path.entry(path.to_owned()).or_insert(id);
        self.items.push(Item {
            resource_type,
            path: path.to_owned(),
            body,
            title,
            places: Vec::new(),
            tags: Vec::new(),
            attachments: Vec::new(),
            facts: Facts::default(),
            page_count: 0,
        });
        id
    }
}

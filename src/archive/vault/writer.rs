//! Gives each note, page and attachment its path, and writes them to a folder or a zip.

use std::{
    collections::HashMap,
    fs,
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use uuid::Uuid;
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{
    manifest::{Entry, Facts, MANIFEST, Manifest, address_of},
    names::Names,
};
use crate::{
    archive::paths,
    content::{Document, shapes::Shapes},
    model::{ResourceType, RoomId},
    store::uploads::Upload,
};

/// With these, links that are added in Obsidian are relative Markdown too.
const OBSIDIAN_SETTINGS: &str =
    r#"{"useMarkdownLinks":true,"newLinkFormat":"relative","attachmentFolderPath":"./attachments"}"#;

/// A note or page to export.
pub struct Listed {
    pub room: RoomId,
    pub title: String,
    pub slug: Option<String>,
    pub facts: Facts,
    pub tags: Vec<String>,
    pub pages: Vec<Uuid>,
    pub uploads: Vec<Upload>,
}

pub enum Output {
    Folder(PathBuf),
    Zip(Box<ZipWriter<BufWriter<fs::File>>>),
}

impl Output {
    pub fn zip(file: fs::File) -> Self {
        Self::Zip(Box::new(ZipWriter::new(BufWriter::new(file))))
    }

    fn create(&mut self, path: &str, size: u64) -> io::Result<Box<dyn Write + Send + '_>> {
        match self {
            Self::Folder(top) => {
                fs::create_dir_all(top.join(paths::folder(path)))?;
                Ok(Box::new(fs::File::create_new(top.join(path))?))
            }
            Self::Zip(zip) => {
                let options = SimpleFileOptions::default().large_file(size > u64::from(u32::MAX / 2));
                zip.start_file(path, options.compression_level(Some(1)))?;
                Ok(Box::new(zip))
            }
        }
    }

    fn write(&mut self, path: &str, bytes: &[u8]) -> io::Result<()> {
        self.create(path, bytes.len() as u64)?.write_all(bytes)
    }
}

pub struct Vault {
    output: Output,
    /// By the address that documents use for each note, page and attachment.
    paths: HashMap<String, String>,
    /// Where users reach this server, if that is known.
    public_url: Option<String>,
    entries: Vec<Entry>,
}

fn upload_address(upload: &Upload) -> String {
    format!("/api/uploads/{}", upload.name)
}

impl Vault {
    /// A page of several notes lies in the folder of the first.
    pub fn new(output: Output, documents: &[Listed], public_url: Option<String>) -> Self {
        let (mut names, mut paths, mut folders) = (Names::default(), HashMap::new(), HashMap::new());
        let (notes, pages): (Vec<_>, Vec<_>) =
            documents.iter().partition(|it| it.room.resource_type == ResourceType::Note);
        for note in &notes {
            let folder = names.folder(&note.title);
            for id in note.pages.iter().chain([&note.room.id]) {
                folders.entry(*id).or_insert_with(|| folder.clone());
            }
        }
        // Pages come first, so that one which is called like its note keeps its name.
        for document in pages.into_iter().chain(notes) {
            let folder = folders.get(&document.room.id).map_or("", String::as_str);
            let is_note = document.room.resource_type == ResourceType::Note;
            let path = names.page(folder, if is_note { paths::name(folder) } else { &document.title });
            paths.extend(document.slug.iter().map(|slug| (format!("/notes/{slug}"), path.clone())));
            paths.insert(address_of(document.room), path);
            for upload in &document.uploads {
                paths.insert(upload_address(upload), names.attachment(folder, &upload.filename));
            }
        }
        Self { output, paths, public_url, entries: Vec::new() }
    }

    fn path_of(&self, address: &str) -> String {
        self.paths.get(address).cloned().unwrap_or_default()
    }

    pub fn add(&mut self, listed: &Listed, document: &Document, shapes: &Shapes) -> io::Result<()> {
        let path = self.path_of(&address_of(listed.room));
        let markdown = document.render_markdown_with(|node| {
            node.change_addresses(&mut |address| self.make_relative(address, paths::folder(&path)));
        });
        let tags: String = listed.tags.iter().map(|tag| format!("  - {}\n", serde_json::json!(tag))).collect();
        let front_matter = if tags.is_empty() { tags } else { format!("---\ntags:\n{tags}---\n") };
        let is_note = listed.room.resource_type == ResourceType::Note;
        self.output.write(&path, (front_matter + &markdown).as_bytes())?;
        let pages = listed.pages.iter().filter_map(|id| self.paths.get(&address_of(RoomId::page(*id))).cloned());
        let entry = Entry {
            title: listed.title.clone(),
            pages: is_note.then(|| pages.collect()),
            attachments: listed.uploads.iter().map(|upload| self.path_of(&upload_address(upload))).collect(),
            facts: Facts { id: Some(listed.room.id), shapes: shapes.clone(), ..listed.facts.clone() },
            path,
        };
        self.entries.push(entry);
        Ok(())
    }

    /// What lies outside the export gets its whole address.
    fn make_relative(&self, address: &mut String, folder: &str) {
        let own = self.public_url.as_deref().and_then(|url| address.strip_prefix(url)).unwrap_or(address);
        let (target, fragment) = own.split_at(own.find('#').unwrap_or(own.len()));
        let is_own = ["/pages/", "/note/", "/notes/", "/api/uploads/"].iter().any(|start| target.starts_with(start));
        let target = percent_encoding::percent_decode_str(target).decode_utf8_lossy();
        match (self.paths.get(&*target), &self.public_url) {
            (Some(path), _) => {
                // Obsidian decodes only what `encodeURI` would encode.
                let path = paths::relative(folder, path).replace('%', "%25").replace(' ', "%20");
                let start = if path.contains('&') { "./" } else { "" };
                *address = format!("{start}{}{fragment}", path.replace('(', "%28").replace(')', "%29"));
            }
            (None, Some(url)) if is_own => *address = format!("{url}{own}"),
            _ => {}
        }
    }

    /// Where to write an attachment's bytes.
    pub fn attachment(&mut self, upload: &Upload) -> io::Result<Box<dyn Write + Send + '_>> {
        let path = self.path_of(&upload_address(upload));
        self.output.create(&path, upload.size)
    }

    pub fn finish(mut self) -> io::Result<()> {
        let manifest = serde_json::to_vec_pretty(&Manifest { version: 1, documents: self.entries })?;
        self.output.write(MANIFEST, &manifest)?;
        self.output.write(".obsidian/app.json", OBSIDIAN_SETTINGS.as_bytes())?;
        match self.output {
            Output::Folder(_) => Ok(()),
            Output::Zip(zip) => zip.finish()?.flush(),
        }
    }
}

//! Reads the notes and pages of a plan one at a time, so that an import of any size holds only one in memory.

mod links;
mod notion;
mod quirks;
mod table;
mod targets;

use std::{collections::HashSet, io, path::Path};

use links::{Linked, Linker};
use serde::{Deserialize, Serialize};
use targets::{Found, Targets};

use super::{
    file_format::FileFormat,
    layouts, paths,
    plan::{Body, Item, ItemId, Plan, Title},
    problem::{Problem, ProblemKind},
    source::{FileId, Source, SourceError, is_hidden},
    spaces::{self, SpaceFile},
    tool::Tool,
    vault::address_of,
};
use crate::{
    content::{self, Dialect, Format, Mark, Node, Parsed},
    model::RoomId,
    runtime::limits::Limits,
    store::uploads::Upload,
};

const ENCODING_OPTION: &str = "--encoding, or over REST ?encoding=";
const MAX_TAG_CHARS: usize = 200;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Options {
    /// Left out, the files tell.
    pub from: Option<Tool>,
    /// That of the files which aren't Unicode.
    pub encoding: Option<String>,
}

pub struct Archive {
    pub tool: Tool,
    source: Source,
    plan: Plan,
    targets: Targets,
    dialect: Dialect,
    encoding: Option<String>,
    limits: Limits,
    used: HashSet<FileId>,
}

/// A note or page, ready to be stored.
pub struct Draft {
    pub title: String,
    pub content: DraftContent,
    pub tags: Vec<String>,
    pub uploads: Vec<(FileId, Upload)>,
    /// How many links lead to other notes and pages of the import.
    pub links: usize,
    pub problems: Vec<Problem>,
}

pub enum DraftContent {
    Parsed(Parsed),
    Yjs(Vec<u8>),
}

impl Draft {
    pub fn empty(title: &str) -> Self {
        let content = DraftContent::Parsed(Parsed::new(Format::Html, Node::empty()));
        Self { title: title.to_owned(), content, tags: Vec::new(), uploads: Vec::new(), links: 0, problems: Vec::new() }
    }
}

impl Archive {
    pub fn new(mut source: Source, options: &Options, limits: &Limits) -> Result<Self, SourceError> {
        let tool = options.from.unwrap_or_else(|| layouts::recognise(&mut source));
        let dialect = if tool == Tool::Obsidian { layouts::vault_dialect(&mut source) } else { tool.dialect() };
        source.spaces = spaces::find(&mut source);
        let plan = layouts::plan(tool, &mut source, &[])?;
        let targets = Targets::new(tool, &source, &plan);
        let (encoding, limits) = (options.encoding.clone(), limits.clone());
        let mut archive = Self { tool, source, plan, targets, dialect, encoding, limits, used: HashSet::new() };
        let attachments = if tool == Tool::Obsidian { archive.linked_pages_of_other_formats() } else { Vec::new() };
        if !attachments.is_empty() {
            archive.plan = layouts::plan(tool, &mut archive.source, &attachments)?;
            archive.targets = Targets::new(tool, &archive.source, &archive.plan);
        }
        if archive.plan.items.is_empty() && archive.source.spaces.is_empty() {
            let found = if tool == Tool::Files { ".md, .html, .json, .txt or .yjs file" } else { "page" };
            return Err(SourceError::Invalid(format!("found no {found} in it, read as {}", tool.name())));
        }
        Ok(archive)
    }

    /// In a vault, a text or HTML file that a page links to is that page's attachment.
    fn linked_pages_of_other_formats(&mut self) -> Vec<FileId> {
        let other_file = |item: &Item| match item.body {
            Body::Document(file, format) if format != FileFormat::Markdown => Some(file),
            _ => None,
        };
        let others: Vec<_> = self.plan.items.iter().map(other_file).collect();
        if others.iter().all(Option::is_none) {
            return Vec::new();
        }
        let rooms = vec![RoomId::page(uuid::Uuid::nil()); others.len()];
        let pages = (0..others.len()).filter(|&item| others[item].is_none());
        let linked =
            pages.filter_map(|item| self.read_linked(item, &rooms).ok()).flat_map(|(_, _, linked)| linked.items);
        linked.filter_map(|item| others[item]).collect()
    }

    pub fn items(&self) -> &[Item] {
        &self.plan.items
    }

    /// Where an item's file or folder lies, if that is on the disk.
    pub fn disk_path(&self, id: ItemId) -> Option<&Path> {
        self.source.disk_path(&self.plan.items[id].path)
    }

    /// `rooms` is what each item becomes. An error says what is wrong with this item's file.
    pub fn read(&mut self, id: ItemId, rooms: &[RoomId]) -> Result<Draft, String> {
        let (title, content, linked) = self.read_linked(id, rooms)?;
        self.used.extend(linked.uploads.iter().map(|(file, _)| file));
        let size = linked.uploads.iter().map(|(_, upload)| upload.size).sum();
        if let Some(budget) = &mut self.source.attachment_budget {
            let problem = "with its copies of shared files, the attachments are over 4 times max-import-bytes";
            *budget = budget.checked_sub(size).ok_or(problem)?;
        }
        let mut tags = self.plan.items[id].tags.clone();
        if let DraftContent::Parsed(parsed) = &content {
            tags.extend(parsed.properties.iter().filter(|it| quirks::is_tags(it)).flat_map(quirks::tags_of));
        }
        let clean = |tag: &String| tag.chars().filter(|c| !c.is_control()).take(MAX_TAG_CHARS).collect::<String>();
        let tags = tags.iter().map(clean).filter(|tag| !tag.trim().is_empty()).collect();
        Ok(Draft {
            title,
            content,
            tags,
            uploads: linked.uploads,
            links: linked.items.len(),
            problems: linked.problems,
        })
    }

    /// Hands the bytes of a draft's upload to `take`.
    pub fn copy<E: From<io::Error>>(
        &mut self,
        file: FileId,
        take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.source.copy(file, take)
    }

    /// The spaces among the files, which are then the caller's to import.
    pub fn take_spaces(&mut self) -> Vec<SpaceFile> {
        self.used.extend(&self.source.spaces);
        self.source.spaces.iter().map(|&file| SpaceFile::new(&self.source, file)).collect()
    }

    /// Automerge's bytes as they are, and JSON as UTF-8.
    pub fn read_space(&mut self, space: &SpaceFile) -> Result<Vec<u8>, String> {
        if space.is_automerge { self.bytes(space.file) } else { self.text(space.file, false).map(String::into_bytes) }
    }

    /// After all items have been read: the entries that were refused, and the files that nothing has used.
    pub fn leftovers(mut self) -> Vec<Problem> {
        self.used.extend(self.plan.items.iter().filter_map(|item| item.body.file()).chain(self.plan.settings));
        for (id, file) in self.source.files.iter().enumerate() {
            if !self.used.contains(&id) && self.source.spaces.contains(&id) {
                let why = "it is a space, which only the command `inkroom import` takes";
                self.source.problems.push(Problem::new(ProblemKind::Failed, &file.path, why));
            } else if !self.used.contains(&id) && !file.path.split('/').any(is_hidden) {
                let why = "it is no page, and no page uses it";
                self.source.problems.push(Problem::new(ProblemKind::PassedOver, &file.path, why));
            }
        }
        self.source.problems
    }

    fn read_linked(&mut self, id: ItemId, rooms: &[RoomId]) -> Result<(String, DraftContent, Linked), String> {
        let mut content = self.content(id, rooms)?;
        let item = &self.plan.items[id];
        let mut linker = Linker {
            source: &self.source,
            targets: &self.targets,
            rooms,
            page: item.body.file().map_or(&item.path, |file| self.source.path(file)),
            max_upload_bytes: self.limits.max_upload_bytes as u64,
            keeps_unknown: matches!(item.body, Body::Document(_, FileFormat::Json)),
            outcome: Linked::default(),
        };
        let mut declared = None;
        if let DraftContent::Parsed(parsed) = &mut content {
            declared = parsed.title.take();
            match &item.title {
                Title::Repeated(title) => content::remove_title_heading(&mut parsed.node, title),
                Title::HeadingOr(name) => {
                    content::remove_title_heading(&mut parsed.node, declared.as_ref().unwrap_or(name))
                }
                _ => {}
            }
            let is_file = |address: &str| matches!(self.targets.find(linker.page, address), Found::Inside(..));
            quirks::mend(&mut parsed.node, self.tool, &is_file);
            linker.follow(&mut parsed.node);
            if let Body::File(file) = item.body {
                parsed.node.content.extend(linker.attach(file).map(|url| showing(self.source.path(file), &url)));
            }
        }
        for &file in &item.attachments {
            linker.attach(file);
        }
        let title = match &item.title {
            Title::Exactly(title) | Title::Repeated(title) => title.clone(),
            Title::DeclaredOr(name) | Title::HeadingOr(name) => declared.unwrap_or_else(|| name.clone()),
        };
        Ok((title, content, linker.outcome))
    }

    fn content(&mut self, id: ItemId, rooms: &[RoomId]) -> Result<DraftContent, String> {
        let node = match self.plan.items[id].body.clone() {
            Body::Missing => return Err("the export lists this file, but doesn't hold it".to_owned()),
            Body::Empty | Body::File(_) => Node::empty(),
            Body::Document(file, format) => {
                let Some(format) = format.content_format() else { return Ok(DraftContent::Yjs(self.bytes(file)?)) };
                return self.document(file, format).map(DraftContent::Parsed);
            }
            Body::Code(file, language) => {
                let code = Node::text(self.text(file, false)?.replace("\r\n", "\n").trim_end(), Vec::new());
                let attrs = [("language".to_owned(), language.into())].into_iter().collect();
                Node::plain("doc", vec![Node::element("codeBlock", attrs, vec![code])])
            }
            Body::Table(file, rows) => {
                let text = self.text(file, false)?;
                let rows: Vec<_> = rows.iter().map(|(title, row)| (title.as_str(), address_of(rooms[*row]))).collect();
                table::read(&text, &rows)?
            }
        };
        Ok(DraftContent::Parsed(Parsed::new(Format::Html, node)))
    }

    fn document(&mut self, file: FileId, format: Format) -> Result<Parsed, String> {
        let mut text = self.text(file, format == Format::Html)?;
        match (self.tool, format) {
            (Tool::Notion, Format::Markdown) => text = quirks::escape_addresses(notion::without_title(&text)),
            (Tool::Docmost, Format::Markdown) => text = quirks::escape_addresses(&text),
            _ => {}
        }
        let parse = |text: &str| content::parse_dialect(text, format, self.dialect).map_err(|error| error.to_string());
        let mut parsed = parse(&text)?;
        if self.tool == Tool::Obsidian && !parsed.properties.is_empty() {
            let shown = parse(&quirks::shown_properties(&parsed.properties))?;
            parsed.node.content.splice(..0, shown.node.content);
        }
        Ok(parsed)
    }

    fn bytes(&mut self, file: FileId) -> Result<Vec<u8>, String> {
        self.source.bytes(file, self.limits.max_body_bytes as u64).map_err(|error| error.to_string())
    }

    /// A folder that has grown over years has files in both, so the legacy encoding is only for those that aren't Unicode.
    fn text(&mut self, file: FileId, is_html: bool) -> Result<String, String> {
        let bytes = self.bytes(file)?;
        // ISO-2022-JP passes for UTF-8, but for its escapes.
        let is_surely_legacy = bytes.is_ascii() && bytes.windows(2).any(|pair| pair == b"\x1B$");
        let decoded = match (content::decode(&bytes, None, is_html), self.encoding.as_deref()) {
            (Ok(_), None) if is_surely_legacy && !is_html => {
                return Err(format!("it looks like iso-2022-jp; name that encoding with {ENCODING_OPTION}"));
            }
            (Ok(text), encoding) if !is_surely_legacy || encoding.is_none() => Ok(text),
            (Err(error), None) if error.problem.contains("charset") => {
                let (cause, _) = error.problem.split_once(';').unwrap_or((&error.problem, ""));
                return Err(format!("{cause}; name its encoding, such as windows-1252, with {ENCODING_OPTION}"));
            }
            (_, encoding) => content::decode(&bytes, encoding, is_html),
        };
        decoded.map(Into::into).map_err(|error| error.to_string())
    }
}

/// The block for a page that is only a file.
fn showing(path: &str, url: &str) -> Node {
    if links::is_image(path) {
        return Node::element("image", [("src".to_owned(), url.into())].into_iter().collect(), Vec::new());
    }
    Node::plain("paragraph", vec![Node::text(paths::name(path), vec![Mark::link(url)])])
}

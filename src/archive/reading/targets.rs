//! Finds what an address in a page names. It looks only among the import's own files.

use std::collections::HashMap;

use percent_encoding::percent_decode_str;

use crate::archive::{
    layouts::{notion, trilium},
    paths,
    plan::{ItemId, Plan},
    source::{FileId, Source},
    tool::Tool,
};

/// How many names at the end of a path a vault's link may give.
const MAX_ENDING: usize = 8;

/// A file can be a page too, and a folder is only a note.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub item: Option<ItemId>,
    pub file: Option<FileId>,
}

pub enum Found {
    /// With the heading that is meant, if any.
    Inside(Target, String),
    /// An address on the web, or of something that is in Inkroom already.
    Elsewhere,
    Nothing,
}

pub struct Targets {
    tool: Tool,
    exact: HashMap<String, Target>,
    folded: HashMap<String, Target>,
    /// A vault's files by the ends of their paths, or Notion's pages by their ids.
    short: HashMap<String, Target>,
}

impl Targets {
    pub fn new(tool: Tool, source: &Source, plan: &Plan) -> Self {
        let mut exact = HashMap::<String, Target>::new();
        for (id, file) in source.files.iter().enumerate() {
            exact.entry(file.path.clone()).or_default().file = Some(id);
        }
        for (path, &item) in &plan.by_path {
            exact.entry(path.clone()).or_default().item = Some(item);
        }
        // Where several fit, the one nearest the top wins.
        let mut all: Vec<_> = exact.iter().collect();
        all.sort_by_cached_key(|(path, _)| (path.matches('/').count(), *path));
        let (mut folded, mut short) = (HashMap::new(), HashMap::new());
        for (path, &target) in all {
            let path = paths::folded(path);
            if tool == Tool::Obsidian && target.file.is_some() {
                for (slash, _) in path.rmatch_indices('/').take(MAX_ENDING) {
                    short.entry(path[slash + 1..].to_owned()).or_insert(target);
                }
            } else if let Some(id) = notion::id_of(&path).filter(|_| target.item.is_some() && target.file.is_some()) {
                short.entry(id.to_owned()).or_insert(target);
            }
            folded.entry(path).or_insert(target);
        }
        Self { tool, exact, folded, short }
    }

    /// `page` is the path of the file that has the address.
    pub fn find(&self, page: &str, address: &str) -> Found {
        let is_inkroom = ["/pages/", "/note/"].iter().filter_map(|prefix| address.strip_prefix(prefix)?.get(..36));
        if is_inkroom.into_iter().any(|id| uuid::Uuid::try_parse(id).is_ok()) || address.starts_with("/api/uploads/") {
            return Found::Elsewhere;
        }
        if self.tool == Tool::Trilium && address.starts_with("#root") {
            let id = paths::name(address.split('?').next().unwrap_or(address));
            return self
                .exact
                .get(&trilium::address_of_id(id))
                .map_or(Found::Nothing, |target| Found::Inside(*target, String::new()));
        }
        if address.starts_with("//") || address.contains("://") {
            return self.find_on_web(page, address).unwrap_or(Found::Elsewhere);
        }
        if let Some(found) = self.find_local(page, address) {
            return found;
        }
        let has_scheme =
            address.split(['/', '#']).next().is_some_and(|start| start.contains(':') && !start.contains("%20"));
        // In files of no app, a path from the root is more likely a site's than a file's.
        let is_of_site = address.starts_with("www.") || self.tool == Tool::Files && address.starts_with('/');
        if has_scheme || is_of_site { Found::Elsewhere } else { Found::Nothing }
    }

    fn find_on_web(&self, page: &str, address: &str) -> Option<Found> {
        match self.tool {
            Tool::Notion => {
                let url = url::Url::parse(address).ok()?;
                let is_notion = url.domain()?.split('.').rev().nth(1) == Some("notion");
                let target = self.short.get(notion::id_of(url.path()).filter(|_| is_notion)?)?;
                Some(Found::Inside(*target, String::new()))
            }
            Tool::Outline if address.starts_with("mention://") => Some(Found::Nothing),
            // Outline replaces only the path of a whole address, which leaves `https://host./Page.md`.
            Tool::Outline => {
                let (host, path) = address.split_once("://")?.1.split_once('/')?;
                self.find_local(page, path).filter(|_| host.ends_with('.'))
            }
            _ => None,
        }
    }

    fn find_local(&self, page: &str, address: &str) -> Option<Found> {
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy();
        let (path, fragment) = address.split_once('#').unwrap_or((address, ""));
        // Nested headings are given with all those above them, and `^name` is a block, which has no address here.
        let heading = decoded(fragment.rsplit('#').next().unwrap_or_default()).into_owned();
        let heading = if heading.starts_with('^') { String::new() } else { heading };
        if matches!(path, "" | "/") && address.contains('#') {
            let is_wiki_link = path == "/" && self.tool == Tool::Obsidian;
            return Some(if is_wiki_link { Found::Inside(*self.exact.get(page)?, heading) } else { Found::Elsewhere });
        }
        let without_query = path.split('?').next().unwrap_or(path);
        if let Some(target) =
            [&*decoded(path), path, &*decoded(without_query)].iter().find_map(|path| self.file(page, path))
        {
            return Some(Found::Inside(target, heading));
        }
        // Not every app encodes a `#` in a file's name.
        Some(Found::Inside(self.file(page, &decoded(address))?, String::new()))
    }

    fn file(&self, page: &str, path: &str) -> Option<Target> {
        let path = path.trim().replace('\\', "/");
        let here = paths::folder(page);
        // Each folder above is tried too: a title with a slash moves its page's file, and a zip may wrap the real top.
        let mut folders: Vec<_> = paths::upwards(here).collect();
        if path.starts_with('/') {
            folders.rotate_right(1);
        } else if self.tool == Tool::Files || path.starts_with("../") && self.tool != Tool::Docmost {
            folders.truncate(1);
        }
        let spellings = [format!("{path}.md"), path.clone()];
        let spellings =
            if matches!(self.tool, Tool::Obsidian | Tool::Files) { &spellings[..] } else { &spellings[1..] };
        let is_usable = |target: &&Target| self.tool != Tool::Obsidian || target.file.is_some();
        let nearby = folders.iter().flat_map(|folder| spellings.iter().filter_map(|path| paths::join(folder, path)));
        let mut nearby =
            nearby.filter_map(|path| self.exact.get(&path).or_else(|| self.folded.get(&paths::folded(&path))));
        let by_ending =
            || spellings.iter().find_map(|path| self.short.get(&paths::folded(path.trim_start_matches('/'))));
        let found = match self.tool {
            // A database is linked to by one of its views, of which none is a page.
            Tool::Notion => notion::id_of(&path).and_then(|id| self.short.get(id)).or_else(|| nearby.next()),
            Tool::Obsidian => nearby.find(is_usable).or_else(by_ending),
            _ => nearby.next(),
        };
        found.copied()
    }
}

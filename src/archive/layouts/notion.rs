//! Notion's export as Markdown and CSV, or as HTML. A page is `Title <id>.md`, with its title cut short and stripped of
//! signs, and begins with its whole title. Its subpages and files lie in a folder beside it, whose name has the same id,
//! a part of it, or none. A database is a CSV file whose rows are the pages in its folder.

use std::collections::HashMap;

use crate::{
    archive::{
        file_format::FileFormat,
        paths,
        plan::{Body, Plan, Title},
        source::{FileId, Source},
    },
    content::{self, Format},
};

const ID_LENGTH: usize = 32;

/// The id at the end of a file's name, or of a page's address.
pub fn id_of(path: &str) -> Option<&str> {
    let stem = paths::stem(path);
    let stem = stem.strip_suffix("_all").unwrap_or(stem);
    let (rest, id) = stem.split_at_checked(stem.len().checked_sub(ID_LENGTH)?)?;
    let is_apart = rest.ends_with("%20") || !rest.ends_with(|c: char| c.is_ascii_hexdigit());
    if is_apart && id.bytes().all(|byte| byte.is_ascii_hexdigit()) { Some(id) } else { None }
}

fn page_id(path: &str) -> Option<&str> {
    id_of(path).filter(|_| matches!(paths::extension(path).as_str(), "md" | "html" | "csv"))
}

/// A few pages of Notion's among other files don't make an export.
pub fn is_export(source: &Source) -> bool {
    let has_title_and_id = |path: &&str| page_id(path).is_some_and(|id| path.contains(&format!(" {id}")));
    let pages = source.files.iter().map(|file| file.path.as_str()).filter(has_title_and_id).count();
    pages > 0 && pages * 2 >= super::files::markup_files(source).len()
}

fn without_id(name: &str) -> &str {
    let name = name.strip_suffix("_all").unwrap_or(name);
    let is_id = |word: &str| word.len() == ID_LENGTH && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    name.rsplit_once(' ').filter(|(_, last)| is_id(last)).map_or(name, |(title, _)| title)
}

struct Page {
    file: FileId,
    id: String,
    title: String,
    /// For a database, the titles of its rows. For a page, the ids that it links to.
    mentions: Vec<String>,
}

pub fn plan(source: &mut Source) -> Plan {
    let mut plan = Plan::default();
    let pages: Vec<_> = page_files(source, &mut plan).into_iter().map(|file| read(source, file)).collect();
    let parents = parents(source, &pages);
    let mut children = HashMap::<&str, Vec<&Page>>::new();
    let mut folders = Vec::new();
    for page in &pages {
        let folder = paths::folder(source.path(page.file));
        children
            .entry(folder)
            .or_insert_with(|| {
                folders.push(folder);
                Vec::new()
            })
            .push(page);
    }
    for folder in folders.iter().flat_map(|folder| paths::upwards(folder)) {
        let name = paths::name(folder);
        let is_wrapper = name.starts_with("Export") && name.len() > ID_LENGTH && !name.contains(' ');
        let title = parents.get(folder).map_or(if is_wrapper { "" } else { without_id(name) }, |parent| &parent.title);
        plan.folder_titles.insert(folder.to_owned(), title.to_owned());
    }

    let mut rows = HashMap::<FileId, Vec<_>>::new();
    for folder in folders {
        let parent = parents.get(folder);
        for page in in_order(children.remove(folder).unwrap_or_default(), parent.copied()) {
            let path = source.path(page.file);
            let (body, title) = match FileFormat::of(path) {
                Some(FileFormat::Markdown) => {
                    (Body::Document(page.file, FileFormat::Markdown), Title::Exactly(page.title.clone()))
                }
                Some(format) => (Body::Document(page.file, format), Title::Repeated(page.title.clone())),
                None => (Body::Table(page.file, Vec::new()), Title::Exactly(page.title.clone())),
            };
            let item = plan.add_page(path, folder, body, title);
            if let Some(parent) = parent {
                rows.entry(parent.file).or_default().push((page.title.clone(), item));
            }
        }
    }
    for item in &mut plan.items {
        if let Body::Table(file, pages) = &mut item.body {
            *pages = rows.remove(file).unwrap_or_default();
        }
    }
    plan
}

/// One file for each id. A database can have three: a page, all its rows and columns (`_all.csv`), and one view of them.
fn page_files(source: &Source, plan: &mut Plan) -> Vec<FileId> {
    let rank = |file: &FileId| (source.path(*file).ends_with(".csv"), !source.path(*file).ends_with("_all.csv"));
    let mut best = HashMap::<&str, FileId>::new();
    let files = super::files::in_natural_order(source);
    for &file in &files {
        let path = source.path(file);
        match page_id(path) {
            Some(id) => {
                let known = best.entry(id).or_insert(file);
                *known = std::cmp::min_by_key(*known, file, rank);
            }
            None if paths::name(path) == "index.html" && path.matches('/').count() <= 1 => plan.settings.push(file),
            None => {}
        }
    }
    let with_id = files.into_iter().filter_map(|file| Some((file, best[page_id(source.path(file))?])));
    let (pages, views): (Vec<_>, Vec<_>) = with_id.partition(|(file, best)| file == best);
    plan.settings.extend(views.into_iter().map(|(file, _)| file).filter(|&file| source.path(file).ends_with(".csv")));
    pages.into_iter().map(|(file, _)| file).collect()
}

fn read(source: &mut Source, file: FileId) -> Page {
    let (text, path) = (source.peek(file), source.path(file));
    let declared = match FileFormat::of(path) {
        Some(FileFormat::Markdown) => {
            text.trim_start().lines().next().and_then(|line| line.strip_prefix("# ")).map(|title| {
                let title = title.trim();
                title.strip_prefix("**").and_then(|rest| rest.strip_suffix("**")).unwrap_or(title).to_owned()
            })
        }
        Some(_) => text
            .split_inclusive("</title>")
            .next()
            .and_then(|head| content::parse(head.as_bytes(), Format::Html, None).ok()?.title),
        None => None,
    };
    let mentions = if FileFormat::of(path).is_some() {
        let runs = text.split(|c: char| !c.is_ascii_hexdigit());
        runs.filter_map(|run| run.get(run.len().checked_sub(ID_LENGTH)?..)).map(str::to_owned).collect()
    } else {
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes());
        reader.records().flatten().filter_map(|row| Some(row.get(0)?.trim().to_owned())).collect()
    };
    let title = declared.filter(|title| !title.is_empty()).unwrap_or_else(|| without_id(paths::stem(path)).to_owned());
    Page { file, id: id_of(path).unwrap_or_default().to_owned(), title, mentions }
}

/// The page that each folder belongs to, by every name that the folder may have.
fn parents<'a>(source: &Source, pages: &'a [Page]) -> HashMap<String, &'a Page> {
    let mut parents = HashMap::new();
    for page in pages {
        let (id, path) = (&page.id, without_id(paths::without_extension(source.path(page.file))));
        for folder in [format!("{path} {id}"), format!("{path} {}-{}", &id[..4], &id[ID_LENGTH - 4..]), path.to_owned()]
        {
            parents.entry(folder).or_insert(page);
        }
    }
    parents
}

/// As the parent shows them. Those that it doesn't mention come last.
fn in_order<'a>(mut pages: Vec<&'a Page>, parent: Option<&Page>) -> Vec<&'a Page> {
    let mentions = parent.map_or(&[][..], |parent| &parent.mentions);
    let places: HashMap<_, _> = mentions.iter().enumerate().rev().map(|(place, key)| (key, place)).collect();
    pages.sort_by_key(|page| places.get(&page.id).or(places.get(&page.title)).copied().unwrap_or(usize::MAX));
    pages
}

//! Points a page's links and images at the imported pages and at attachments. One that leads nowhere becomes its text.

use std::collections::HashMap;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::targets::{Found, Target, Targets};
use crate::{
    archive::{
        paths,
        plan::ItemId,
        problem::{Problem, ProblemKind},
        source::{FileId, Source},
        vault::address_of,
    },
    content::{Mark, Node, is_text_block},
    model::RoomId,
    store::uploads::Upload,
};

const ESCAPED_IN_FRAGMENT: &AsciiSet =
    &CONTROLS.add(b' ').add(b'%').add(b'"').add(b'<').add(b'>').add(b'(').add(b')').add(b'\\');

pub struct Linker<'a> {
    pub source: &'a Source,
    pub targets: &'a Targets,
    /// What each item of the plan becomes.
    pub rooms: &'a [RoomId],
    pub page: &'a str,
    pub max_upload_bytes: u64,
    /// An editor's own JSON may have addresses that only its app knows.
    pub keeps_unknown: bool,
    pub outcome: Linked,
}

#[derive(Default)]
pub struct Linked {
    /// In the order of their first use.
    pub uploads: Vec<(FileId, Upload)>,
    /// Pages and notes that are linked to, once for each link.
    pub items: Vec<ItemId>,
    pub problems: Vec<Problem>,
    urls: HashMap<FileId, Option<String>>,
}

impl Linker<'_> {
    pub fn follow(&mut self, parent: &mut Node) {
        let is_line = is_text_block(parent);
        // A link with a bold word in it is several nodes, and still one link.
        let mut last: Option<(String, Option<String>)> = None;
        for node in &mut parent.content {
            let href = node.marks.iter().find(|mark| mark.kind == "link").and_then(|link| link.string("href"));
            let href = href.map(str::to_owned);
            // Notion links each image to its own file.
            let is_redundant = node.kind == "image" && href.as_deref() == node.string("src");
            last = match href {
                Some(href) if is_redundant => Some((href, None)),
                Some(href) => {
                    last.filter(|(known, _)| *known == href).or_else(|| Some((href.clone(), self.link(&href))))
                }
                None => None,
            };
            if let Some((_, address)) = &last {
                set_link(node, address.as_deref());
            }
            if node.kind != "image" {
                self.follow(node);
            } else if let Some(text) = self.image(node) {
                *node = if is_line { text } else { Node::plain("paragraph", vec![text]) };
            }
        }
        parent.tidy();
    }

    /// `None` if it leads nowhere.
    fn link(&mut self, href: &str) -> Option<String> {
        match self.targets.find(self.page, href) {
            Found::Inside(target, heading) => self.address(target, &heading),
            Found::Nothing if !self.keeps_unknown => self.dead(href),
            _ => Some(href.to_owned()),
        }
    }

    /// The text that takes the image's place, if it can't be shown as one.
    fn image(&mut self, image: &mut Node) -> Option<Node> {
        let source = image.string("src")?.to_owned();
        let address = match self.targets.find(self.page, &source) {
            Found::Inside(Target { file: Some(file), .. }, _) if is_image(self.source.path(file)) => {
                let Some(url) = self.attach(file) else { return Some(label(image, &source, None)) };
                image.attrs.insert("src".to_owned(), url.into());
                return None;
            }
            Found::Inside(target, heading) => self.address(target, &heading),
            Found::Nothing if !self.keeps_unknown => self.dead(&source),
            _ => return None,
        };
        Some(label(image, &source, address))
    }

    fn address(&mut self, target: Target, heading: &str) -> Option<String> {
        let Some(item) = target.item else { return self.attach(target.file?) };
        self.outcome.items.push(item);
        let hash = if heading.is_empty() { "" } else { "#" };
        Some(format!("{}{hash}{}", address_of(self.rooms[item]), utf8_percent_encode(heading, ESCAPED_IN_FRAGMENT)))
    }

    fn dead(&mut self, address: &str) -> Option<String> {
        let message = format!("\"{:.300}\" is not in the import, so its link is kept as text", readable(address));
        self.outcome.problems.push(Problem::new(ProblemKind::DeadLink, self.page, message));
        None
    }

    /// The address of the page's own copy of a file.
    pub fn attach(&mut self, id: FileId) -> Option<String> {
        if let Some(known) = self.outcome.urls.get(&id) {
            return known.clone();
        }
        let file = &self.source.files[id];
        let mut url = None;
        if file.size > self.max_upload_bytes {
            let message =
                format!("it is larger than max-upload-bytes ({}), so {} lacks it", self.max_upload_bytes, self.page);
            self.outcome.problems.push(Problem::new(ProblemKind::Failed, &file.path, message));
        } else {
            let name = paths::name(&file.path).replace(char::is_control, "");
            let upload = Upload { size: file.size, ..Upload::new(name, media_type(&file.path).to_owned()) };
            url = Some(format!("/api/uploads/{}", upload.name));
            self.outcome.uploads.push((id, upload));
        }
        self.outcome.urls.insert(id, url.clone());
        url
    }
}

fn set_link(node: &mut Node, address: Option<&str>) {
    match (address, node.marks.iter_mut().find(|mark| mark.kind == "link")) {
        (Some(address), Some(link)) => drop(link.attrs.insert("href".to_owned(), address.into())),
        _ => node.marks.retain(|mark| mark.kind != "link"),
    }
}

fn readable(address: &str) -> String {
    percent_decode_str(address.trim_start_matches('/')).decode_utf8_lossy().replace('\0', "")
}

/// An image's description or else its file's name, as a link if there is an address.
fn label(image: &Node, source: &str, address: Option<String>) -> Node {
    let name = readable(source);
    let name = paths::name(&name).trim_start_matches('#').replace('#', " > ");
    let text = image.string("alt").filter(|alt| !alt.trim().is_empty()).unwrap_or(&name);
    Node::text(text, address.map_or_else(|| image.marks.clone(), |address| vec![Mark::link(&address)]))
}

fn media_type(path: &str) -> &'static str {
    mime_guess::from_ext(&paths::extension(path)).first_raw().unwrap_or("application/octet-stream")
}

/// Notion saves some pictures without an extension, and a browser shows them all the same.
pub fn is_image(path: &str) -> bool {
    media_type(path).starts_with("image/") || paths::extension(path).is_empty()
}

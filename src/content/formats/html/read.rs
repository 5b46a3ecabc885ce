//! Reads a page or a fragment of HTML into a document of the common types. An unknown element gives its
//! children, and what a browser would not show as text gives nothing.

use scraper::node::Element;
use scraper::{ElementRef, Node as Dom};

use super::apps;
use super::dom::{self, MAX_ELEMENT_DEPTH};
use super::flow::{Flow, item};
use super::grid;
use super::leaves::{has_class, leaf, named, number};
use super::mathml::is_math_script;
use super::style::{Style, property};
use super::tags::{alignment, text_alignment};
use super::word::{self, ListParagraph};
use crate::content::formats::dialect::Dialect;
use crate::content::formats::parsed::{Format, Parsed};
use crate::content::model::invalid::InvalidContent;
use crate::content::model::kinds::is_text_block;
use crate::content::model::node::{Attrs, DOC, Node, attrs};

const MAX_SPAN: u32 = 1000;
/// A link's address is stored with each piece of its text, so a small page could otherwise fill the memory.
const SPARE_LINK_BYTES: usize = 8 << 20;
/// The same goes for the empty cells that fill a table's short rows.
const SPARE_CELLS: usize = 10_000;

const UNSHOWN: &str = "canvas datalist head noembed noframes noscript rp select style svg template textarea title xml";
const NOTION_LISTS: [&str; 3] = ["to-do-list", "bulleted-list", "numbered-list"];
const DIVIDING: &str = "address article aside caption center dd div dl dt fieldset figcaption figure footer \
    form header hgroup legend main nav section summary";

type Read<T = ()> = Result<T, InvalidContent>;

pub fn parse(text: &str, dialect: Dialect) -> Read<Parsed> {
    let page = dom::parse(text)?;
    let Some(root) = page.tree.root().children().find_map(ElementRef::wrap) else {
        return Ok(Parsed::new(Format::Html, Node::empty()));
    };
    let mut head = named(root, &["head"]).flat_map(|head| named(head, &["title"]));
    let title = head.next().map(|title| title.text().collect());
    let link_bytes_left = SPARE_LINK_BYTES + 4 * text.len();
    let mut reader = Reader { dialect, depth: 0, link_bytes_left, cells_left: SPARE_CELLS };
    let blocks = reader.flow(root, Style::default())?.finish();
    Ok(Parsed { title, ..Parsed::new(Format::Html, Node::plain(DOC, blocks)) })
}

fn is_one_of(names: &str, name: &str) -> bool {
    names.contains(name) && names.split(' ').any(|listed| listed == name)
}

fn is_unshown(element: ElementRef) -> bool {
    let tag = element.value();
    match tag.name() {
        // Word fills an empty paragraph with a no-break space in one of these.
        "o:p" => element.children().all(|child| child.value().as_text().is_some_and(|text| text.trim().is_empty())),
        // Google Docs draws a task's box as an image.
        "img" if tag.attr("aria-roledescription") == Some("checkbox") => true,
        "script" => !is_math_script(tag),
        "br" => matches!(tag.attr("class"), Some("Apple-interchange-newline" | "ProseMirror-trailingBreak")),
        name => {
            let is_hidden = tag.attr("hidden").is_some() || property(tag, "display") == Some("none");
            is_hidden || is_one_of(UNSHOWN, name) || word::is_bullet(tag)
        }
    }
}

struct Reader {
    dialect: Dialect,
    depth: usize,
    link_bytes_left: usize,
    cells_left: usize,
}

impl Reader {
    fn flow<'a>(&mut self, parent: ElementRef<'a>, style: Style<'a>) -> Read<Flow> {
        let mut flow = Flow::default();
        self.children(parent, style, &mut flow)?;
        Ok(flow)
    }

    fn children<'a>(&mut self, parent: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        self.depth += 1;
        if self.depth > MAX_ELEMENT_DEPTH {
            return Err(InvalidContent::too_deep());
        }
        let mut in_bullet = false;
        for child in parent.children() {
            match child.value() {
                Dom::Comment(comment) if in_bullet => in_bullet = !word::closes_bullet(comment),
                Dom::Comment(comment) => in_bullet = word::opens_bullet(comment),
                _ if in_bullet => {}
                Dom::Text(text) => self.text(text, &style, flow)?,
                _ => {
                    if let Some(element) = ElementRef::wrap(child).filter(|element| !is_unshown(*element)) {
                        self.element(element, style.within(element.value()), flow)?;
                    }
                }
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn text(&mut self, text: &str, style: &Style, flow: &mut Flow) -> Read {
        let pieces = if style.keeps_spaces { text.split('\n').count() } else { 1 };
        self.count_link(style, pieces)?;
        flow.text(text, style);
        Ok(())
    }

    fn count_link(&mut self, style: &Style, pieces: usize) -> Read {
        self.link_bytes_left = (self.link_bytes_left.checked_sub(style.link_bytes().saturating_mul(pieces)))
            .ok_or_else(|| InvalidContent::new("a link with a very long address covers too many pieces of text"))?;
        Ok(())
    }

    fn element<'a>(&mut self, element: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        let tag = element.value();
        if self.dialect.app_html && self.app_element(element, style, flow)? {
            return Ok(());
        }
        match tag.name() {
            "p" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" => self.text_block(element, style, flow),
            "ul" | "ol" | "menu" | "li" | "blockquote" => self.container(element, style, flow),
            "table" => self.table(element, style, flow),
            "details" => self.details(element, style, flow),
            _ if leaf(element, &style, flow) => self.count_link(&style, 1),
            name if is_one_of(DIVIDING, name) => {
                flow.end_line();
                let start = flow.blocks.len();
                self.children(element, style, flow)?;
                flow.end_line();
                hand_down_alignment(tag, flow.blocks.iter_mut().skip(start));
                Ok(())
            }
            _ => self.children(element, style, flow),
        }
    }

    /// Adds an element that a note app means in a way of its own, and says whether it is one.
    fn app_element<'a>(&mut self, element: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read<bool> {
        if let Some(word) = apps::callout_word(element.value()) {
            flow.block(apps::callout(&word, self.flow(element, style)?.finish()));
        } else if let Some(is_done) = apps::task_state(element.value()) {
            flow.block(item(Some(is_done), self.flow(element, style)?.finish()));
        } else if let Some(block) = apps::stand_in(element) {
            flow.block(block);
        } else if let Some(math) = apps::math(element) {
            if math.kind == "blockMath" { flow.block(math) } else { flow.inline(math) }
        } else {
            if apps::follows_value(element) {
                flow.text(", ", &style);
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn text_block<'a>(&mut self, element: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        let level = element.value().name().strip_prefix('h').and_then(|digit| digit.parse::<u8>().ok());
        let kind = if level.is_some() { "heading" } else { "paragraph" };
        let align = text_alignment(property(element.value(), "text-align").or(element.value().attr("align")));
        let attrs = attrs([("level", level.into()), ("textAlign", align.into())]);
        let mut inner = Flow::default();
        inner.text_block = Some((kind, attrs.clone()));
        self.children(element, style, &mut inner)?;
        if flow.is_empty() {
            flow.checked = flow.checked.or(inner.checked);
        }
        let mut blocks = inner.finish();
        if blocks.is_empty() {
            blocks.push(Node::element(kind, attrs, Vec::new()));
        }
        match ListParagraph::of(element).filter(|_| level.is_none()) {
            Some(paragraph) => paragraph.add_to(flow, blocks),
            None => {
                for block in blocks {
                    flow.block(block);
                }
            }
        }
        Ok(())
    }

    fn container<'a>(&mut self, element: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        let inner = self.flow(element, style)?;
        let class = NOTION_LISTS.into_iter().find(|class| has_class(element.value(), class));
        for block in contain(element.value(), inner) {
            flow.end_line();
            let continues = class.is_some() && flow.list_class == class;
            match flow.blocks.last_mut().filter(|last| continues && last.kind == block.kind) {
                Some(list) => list.content.extend(block.content),
                None => flow.block(block),
            }
            flow.list_class = class;
        }
        Ok(())
    }

    fn details<'a>(&mut self, element: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        let mut blocks = self.flow(element, style)?.finish();
        let summary = element.child_elements().next().filter(|first| first.value().name() == "summary");
        let has_summary = summary.is_some_and(|summary| summary.text().any(|text| !text.trim().is_empty()));
        let is_first_block = has_summary && blocks.first().is_some_and(is_text_block);
        let summary = if is_first_block { blocks.remove(0).content } else { Vec::new() };
        if blocks.is_empty() {
            blocks.push(Node::plain("paragraph", Vec::new()));
        }
        let parts = vec![Node::plain("detailsSummary", summary), Node::plain("detailsContent", blocks)];
        let is_open = element.value().attr("open").is_some();
        flow.block(Node::element("details", attrs([("open", is_open.then_some(true).into())]), parts));
        Ok(())
    }

    fn table<'a>(&mut self, table: ElementRef<'a>, style: Style<'a>, flow: &mut Flow) -> Read {
        for caption in named(table, &["caption"]) {
            self.element(caption, style, flow)?;
        }
        let mut rows = Vec::new();
        for row in named(table, &["thead", "tbody", "tfoot"]).flat_map(|section| named(section, &["tr"])) {
            let mut cells = Vec::new();
            for element in named(row, &["td", "th"]) {
                cells.push(cell(element.value(), self.flow(element, style.within(element.value()))?));
            }
            rows.push(Node::plain("tableRow", cells));
        }
        if rows.iter().any(|row| !row.content.is_empty()) {
            grid::complete(&mut rows, &mut self.cells_left);
            flow.block(Node::plain("table", rows));
        }
        Ok(())
    }
}

/// Aligns the paragraphs and headings in a `<center>` or a `<div align>`, unless they have an alignment of their own.
fn hand_down_alignment<'a>(tag: &Element, blocks: impl Iterator<Item = &'a mut Node>) {
    let stated = property(tag, "text-align").or(tag.attr("align")).or((tag.name() == "center").then_some("center"));
    let Some(align) = text_alignment(stated) else { return };
    for block in blocks.filter(|block| matches!(block.kind.as_str(), "paragraph" | "heading")) {
        block.attrs.entry("textAlign").or_insert_with(|| align.into());
    }
}

fn at_least_a_paragraph(inner: Flow) -> Vec<Node> {
    let blocks = inner.finish();
    if blocks.is_empty() { vec![Node::plain("paragraph", Vec::new())] } else { blocks }
}

fn contain(tag: &Element, inner: Flow) -> Vec<Node> {
    match tag.name() {
        "blockquote" => vec![Node::plain("blockquote", at_least_a_paragraph(inner))],
        "li" => {
            let stated =
                tag.attr("data-checked").or(tag.attr("aria-checked")).map(|state| matches!(state, "" | "true"));
            let checked = stated.or(inner.checked).or((tag.attr("data-type") == Some("taskItem")).then_some(false));
            vec![item(checked, inner.finish())]
        }
        "ol" => {
            let start = number(tag, "start").filter(|start| *start != 1);
            inner.finish_list("orderedList", &attrs([("start", start.into())]))
        }
        _ => inner.finish_list("bulletList", &Attrs::new()),
    }
}

fn cell(tag: &Element, inner: Flow) -> Node {
    let span = |name| (name, number(tag, name).filter(|span| *span > 1).map(|span| span.min(MAX_SPAN)).into());
    let align = alignment(property(tag, "text-align").or(tag.attr("align")));
    let kind = if tag.name() == "th" { "tableHeader" } else { "tableCell" };
    Node::element(kind, attrs([span("colspan"), span("rowspan"), ("align", align.into())]), at_least_a_paragraph(inner))
}

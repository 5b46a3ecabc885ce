//! Replaces each common node and mark that an editor lacks by the nearest thing that it has. The words always stay.

use super::{blocknote, labels, math};
use crate::content::model::kinds::{self, COMMON_MARKS, LABEL, WITHOUT_DOLLARS, is_text_block};
use crate::content::model::node::{Attrs, Mark, Node};
use crate::content::schema::vocabulary::Vocabulary;

pub fn simplify(document: &mut Node, vocabulary: &Vocabulary) {
    let has_inline_spec = vocabulary.schema.node("image").is_some_and(|image| image.is_inline);
    let has_inline_images = has_inline_spec || vocabulary.held.has_inline_images;
    let simplifier = Simplifier {
        vocabulary,
        has_inline_images,
        has_block_images: !has_inline_images || vocabulary.held.has_block_images,
        is_blocknote: vocabulary.schema.is_blocknote(),
    };
    document.content = simplifier.blocks(std::mem::take(&mut document.content));
}

struct Simplifier<'a> {
    vocabulary: &'a Vocabulary,
    has_inline_images: bool,
    has_block_images: bool,
    is_blocknote: bool,
}

fn text(text: &str) -> Node {
    Node::text(text, Vec::new())
}

fn paragraph(content: Vec<Node>) -> Node {
    Node::plain("paragraph", content)
}

impl Simplifier<'_> {
    fn has(&self, kind: &str) -> bool {
        match blocknote::own_name(kind).filter(|_| self.is_blocknote) {
            Some(own) => self.vocabulary.has_node(own),
            None => !kinds::is_common(kind) || self.vocabulary.node_name(kind).is_some(),
        }
    }

    fn blocks(&self, nodes: Vec<Node>) -> Vec<Node> {
        let mut out = Vec::with_capacity(nodes.len());
        for node in nodes {
            self.block(node, &mut out);
        }
        out
    }

    fn block(&self, mut node: Node, out: &mut Vec<Node>) {
        let is_lacking = !self.has(&node.kind);
        let replacement = match node.kind.as_str() {
            "image" if is_lacking || !self.has_block_images => vec![paragraph(vec![node])],
            "details" if is_lacking || !self.has("detailsSummary") => unfold_details(node),
            _ if is_lacking => self.replacement(node),
            _ if is_text_block(&node) => return self.text_block(node, out),
            _ => {
                node.content = self.blocks(std::mem::take(&mut node.content));
                return out.push(node);
            }
        };
        for block in replacement {
            // Nothing is simpler than a paragraph. If the editor lacks even that, the write is refused later.
            if block.kind == "paragraph" { self.text_block(block, out) } else { self.block(block, out) }
        }
    }

    fn replacement(&self, node: Node) -> Vec<Node> {
        match node.kind.as_str() {
            "blockMath" => vec![math::block_as_code(node)],
            "horizontalRule" => vec![paragraph(vec![text("* * *")])],
            "codeBlock" => node.to_inline_text().split('\n').map(|line| paragraph(vec![text(line)])).collect(),
            "table" => node.content.into_iter().map(row_as_paragraph).collect(),
            "tableHeader" => vec![Node { kind: "tableCell".to_owned(), ..node }],
            "taskList" => vec![Node::plain("bulletList", node.content.into_iter().map(task_as_item).collect())],
            "bulletList" | "orderedList" => {
                let start = (node.kind == "orderedList").then(|| node.number("start").unwrap_or(1));
                let mut blocks = Vec::new();
                for (index, item) in (0..).zip(node.content) {
                    let bullet = start.map_or("- ".to_owned(), |start| format!("{}. ", start.saturating_add(index)));
                    blocks.extend(with_prefix(item, &bullet));
                }
                blocks
            }
            _ if is_text_block(&node) => vec![Node { kind: "paragraph".to_owned(), ..node }],
            _ if kinds::is_leaf(&node.kind) => vec![paragraph(vec![node])],
            _ => node.content,
        }
    }

    /// Where images are blocks, a paragraph is cut at each one. Any other line stays whole, and its images follow it.
    fn text_block(&self, mut block: Node, out: &mut Vec<Node>) {
        block.content = self.line(std::mem::take(&mut block.content));
        if self.has_inline_images || block.content.iter().all(|node| node.kind != "image") {
            block.tidy();
            return out.push(block);
        }
        let (mut line, mut images) = (Vec::<Node>::new(), Vec::new());
        for mut node in std::mem::take(&mut block.content) {
            if node.kind != "image" {
                if !images.is_empty() && line.last().is_some_and(|last| last.text.ends_with(' ')) {
                    node.text = node.text.trim_start_matches(' ').to_owned();
                }
                line.push(node);
            } else if block.kind == "paragraph" {
                push_trimmed(&mut block, std::mem::take(&mut line), out);
                out.push(node);
            } else {
                images.push(node);
            }
        }
        push_trimmed(&mut block, line, out);
        out.extend(images);
    }

    fn line(&self, nodes: Vec<Node>) -> Vec<Node> {
        let mut out = Vec::with_capacity(nodes.len());
        for mut node in nodes {
            let marks = std::mem::take(&mut node.marks);
            let words = match node.kind.as_str() {
                LABEL => continue,
                "text" => std::mem::take(&mut node.text),
                "image" => {
                    self.image(node, marks, &mut out);
                    continue;
                }
                kind if self.has(kind) => {
                    node.attrs.remove(WITHOUT_DOLLARS);
                    node.content = self.line(std::mem::take(&mut node.content));
                    node.tidy();
                    out.push(node);
                    continue;
                }
                "hardBreak" => " ".to_owned(),
                "inlineMath" => math::inline_as_text(&node),
                _ => node.to_inline_text(),
            };
            out.push(self.text(words, marks));
        }
        out
    }

    /// Yjs 13 stores no mark on an image, so a link around one becomes a link after it.
    fn image(&self, image: Node, marks: Vec<Mark>, out: &mut Vec<Node>) {
        let name = |address: &str| image.string("alt").unwrap_or(address).to_owned();
        let link = marks.into_iter().find(|mark| mark.kind == "link");
        let link = link.map(|link| self.text(name(link.string("href").unwrap_or_default()), vec![link]));
        if self.has("image") {
            out.push(image);
        } else {
            let source = image.string("src").unwrap_or_default();
            out.push(self.text(name(source), vec![Mark::link(source)]));
            out.extend(link.iter().map(|_| text(" ")));
        }
        out.extend(link);
    }

    /// Where a lacking mark changes what the words mean, signs take its place.
    fn text(&self, mut words: String, mut marks: Vec<Mark>) -> Node {
        let is_lacking =
            |mark: &mut Mark| COMMON_MARKS.contains(&&*mark.kind) && self.vocabulary.mark_name(&mark.kind).is_none();
        for mark in marks.extract_if(.., is_lacking) {
            if let Some((before, after)) = labels::signs(&mark.kind, &words) {
                words = format!("{before}{words}{after}");
            } else if mark.kind == "strike" {
                words = format!("~~{words}~~");
            } else if let Some(address) = mark.string("href").filter(|address| *address != words) {
                words = format!("{words} ({address})");
            }
        }
        Node { text: words, ..Node::text("", marks) }
    }
}

/// Adds the part of a line that lies beside an image, unless it is only spacing. The first part gets the attributes.
fn push_trimmed(block: &mut Node, mut line: Vec<Node>, out: &mut Vec<Node>) {
    let is_spacing = |node: &Node| node.kind == "hardBreak" || node.is_text() && node.text.trim_ascii().is_empty();
    let Some(start) = line.iter().position(|node| !is_spacing(node)) else { return };
    line.drain(..start);
    while line.pop_if(|last| is_spacing(last)).is_some() {}
    line[0].text = line[0].text.trim_ascii_start().to_owned();
    if let Some(last) = line.last_mut() {
        last.text.truncate(last.text.trim_ascii_end().len());
    }
    out.push(Node::element(&block.kind, std::mem::take(&mut block.attrs), line));
}

fn unfold_details(details: Node) -> Vec<Node> {
    let mut blocks = Vec::new();
    for part in details.content {
        match part.kind.as_str() {
            "detailsSummary" if part.content.is_empty() => {}
            "detailsSummary" => blocks.push(paragraph(part.content)),
            "detailsContent" => blocks.extend(part.content),
            _ => blocks.push(part),
        }
    }
    blocks
}

/// An item's blocks, with these characters at the start of the first.
fn with_prefix(item: Node, prefix: &str) -> Vec<Node> {
    let mut blocks = item.content;
    match blocks.first_mut().filter(|first| first.kind == "paragraph") {
        Some(first) => first.content.insert(0, text(prefix)),
        None => blocks.insert(0, paragraph(vec![text(prefix)])),
    }
    blocks
}

fn task_as_item(task: Node) -> Node {
    let checkbox = if task.attrs.get("checked") == Some(&true.into()) { "[x] " } else { "[ ] " };
    Node::element("listItem", Attrs::new(), with_prefix(task, checkbox))
}

fn row_as_paragraph(row: Node) -> Node {
    let cells: Vec<_> = row.content.into_iter().map(|cell| cell.into_lines().join(&text(" "))).collect();
    paragraph(cells.join(&text(" | ")))
}

//! Reads and writes a document in the format that a caller names.

use super::dialect::Dialect;
use super::parsed::{Format, Parsed};
use super::text::unix_lines;
use super::{encoding, html, json, markdown, text};
use crate::content::model::invalid::InvalidContent;
use crate::content::model::kinds::is_empty_paragraph;
use crate::content::model::node::{MAX_NODE_DEPTH, Node};

const MAX_TITLE_CHARS: usize = 200;

/// HTML and Markdown are safe to embed, whatever the document holds. They know the common types, and other nodes give
/// their children.
pub fn render(node: &Node, format: Format) -> String {
    let mut text = match format {
        Format::Json => return serde_json::to_string(node).unwrap_or_default(),
        Format::Markdown => markdown::render(node),
        Format::Html => html::render(node),
        Format::Text => node.to_text(),
    };
    // It would make the result binary data to `parse`.
    text.retain(|c| c != '\0');
    text
}

/// Reads a file or a request body. `charset` is the encoding that came with it, if any.
pub fn parse(bytes: &[u8], format: Format, charset: Option<&str>) -> Result<Parsed, InvalidContent> {
    parse_dialect(&encoding::decode(bytes, charset, format == Format::Html)?, format, Dialect::default())
}

pub fn parse_dialect(text: &str, format: Format, dialect: Dialect) -> Result<Parsed, InvalidContent> {
    let parsed = read(text, format, dialect)?;
    let first = parsed.node.content.iter().find(|block| !is_empty_paragraph(block));
    let heading = first.filter(|first| is_main_heading(first)).map(Node::to_inline_text);
    let title = parsed.title.iter().chain(&heading).map(|title| one_line(title)).find(|title| !title.is_empty());
    Ok(Parsed { title, text: (format == Format::Text).then(|| text.to_owned()), ..parsed })
}

pub fn parse_text(text: &str, format: Format) -> Result<Parsed, InvalidContent> {
    read(text, format, Dialect::default())
}

fn read(text: &str, format: Format, dialect: Dialect) -> Result<Parsed, InvalidContent> {
    let parsed = match format {
        Format::Json => Parsed::new(format, json::parse(text)?),
        Format::Markdown => markdown::parse(&unix_lines(text), dialect)?,
        Format::Html => html::parse(text, dialect)?,
        Format::Text => Parsed::new(format, text::parse(text)),
    };
    if is_within(&parsed.node, MAX_NODE_DEPTH) { Ok(parsed) } else { Err(InvalidContent::too_deep()) }
}

pub fn is_within(node: &Node, levels: usize) -> bool {
    node.content.iter().all(|child| levels > 0 && is_within(child, levels - 1))
}

fn is_main_heading(block: &Node) -> bool {
    block.kind == "heading" && block.number("level").is_none_or(|level| level == 1)
}

/// Removes the heading with which an app begins an exported page. A cover picture and an icon may come before it.
pub fn remove_title_heading(document: &mut Node, title: &str) {
    let is_title = |block: &Node| {
        is_main_heading(block) && (block.content.is_empty() || one_line(&block.to_inline_text()) == one_line(title))
    };
    if let Some(index) = document.content.iter().take(3).position(is_title) {
        document.content.remove(index);
    }
}

fn one_line(title: &str) -> String {
    let words: Vec<_> = title.split(char::is_control).flat_map(str::split_ascii_whitespace).collect();
    words.join(" ").trim().chars().take(MAX_TITLE_CHARS).collect()
}

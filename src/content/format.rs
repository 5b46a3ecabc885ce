//! The formats in which content is read and written from outside.

use super::node::{DOC, MAX_NODE_DEPTH, Node};
use super::{InvalidContent, encoding, html, markdown};

const MAX_TITLE_CHARS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Markdown,
    Html,
    Text,
}

#[derive(Debug)]
pub struct Parsed {
    pub node: Node,
    /// From the front matter, `<title>` or the first heading: one short line without U+0000.
    pub title: Option<String>,
}

/// HTML and Markdown are safe to embed, whatever the document holds. Unknown nodes give their children.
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
    let Parsed { node, title } = parse_text(&encoding::decode(bytes, charset, format == Format::Html)?, format)?;
    let headings = node.content.iter().filter(|block| block.kind == "heading").map(Node::to_inline_text);
    let title = title.into_iter().chain(headings).map(|title| one_line(&title)).find(|title| !title.is_empty());
    Ok(Parsed { node, title })
}

pub(super) fn parse_text(text: &str, format: Format) -> Result<Parsed, InvalidContent> {
    let parsed = match format {
        Format::Json => Parsed { node: json(text)?, title: None },
        Format::Markdown => markdown::parse(&unix_lines(text))?,
        Format::Html => html::parse(text)?,
        Format::Text => Parsed { node: paragraphs(&unix_lines(text)), title: None },
    };
    if is_within(&parsed.node, MAX_NODE_DEPTH) { Ok(parsed) } else { Err(InvalidContent::too_deep()) }
}

pub(super) fn unix_lines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn is_within(node: &Node, levels: usize) -> bool {
    node.content.iter().all(|child| levels > 0 && is_within(child, levels - 1))
}

fn one_line(title: &str) -> String {
    let words: Vec<_> = title.split(char::is_control).flat_map(str::split_ascii_whitespace).collect();
    words.join(" ").trim().chars().take(MAX_TITLE_CHARS).collect()
}

fn paragraphs(text: &str) -> Node {
    Node::plain(DOC, text.lines().map(|line| Node::plain("paragraph", vec![Node::text(line, Vec::new())])).collect())
}

fn json(text: &str) -> Result<Node, InvalidContent> {
    let value = serde_json::from_str(text).map_err(|error| {
        // serde_json tells these causes apart only in its message, which ends with the line and column.
        let message = error.to_string();
        let place = format!("at line {} column {}", error.line(), error.column());
        InvalidContent::new(if message.contains("hex escape") {
            format!("the JSON has a lone surrogate, half of a character, in the \\u escape {place}")
        } else if message.contains("recursion limit") {
            format!("the JSON is nested too deep {place}")
        } else {
            format!("this is not valid JSON: {message}")
        })
    })?;
    Node::from_json(&value)
}

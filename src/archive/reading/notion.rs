//! What Notion writes as plain text, though it means a title, a link or a file.

use percent_encoding::percent_decode_str;

use crate::{
    archive::{layouts::notion::id_of, paths},
    content::{Mark, Node},
};

/// The page without its first line, which is its title as it was typed, and not Markdown.
pub fn without_title(markdown: &str) -> &str {
    let text = markdown.trim_start();
    if text.starts_with("# ") { text.find(['\r', '\n']).map_or("", |end| &text[end..]) } else { markdown }
}

/// Makes links of the relations and files in a cell, or in a property's line after its name.
/// `is_file` tells an address that leads to something in the import.
pub fn link_values(node: Node, is_file: &impl Fn(&str) -> bool) -> Vec<Node> {
    if !node.is_text() || !node.marks.is_empty() {
        return vec![node];
    }
    let text = node.text.as_str();
    let (name, values) = text.split_at(text.find(": ").map_or(0, |at| at + 2));
    let is_address = |value: &str| {
        !value.contains(char::is_whitespace) && (value.starts_with("https://") || value.contains('.') && is_file(value))
    };
    if !values.split(", ").all(is_address) {
        return link_relations(text);
    }
    let links: Vec<_> = values.split(", ").map(|address| [link(&shown_name(address), address)]).collect();
    [vec![plain(name)], links.join(&plain(", "))].concat()
}

fn plain(text: &str) -> Node {
    Node::text(text, Vec::new())
}

fn link(text: &str, address: &str) -> Node {
    Node::text(text, vec![Mark::link(address)])
}

fn shown_name(address: &str) -> String {
    if address.contains("://") {
        address.to_owned()
    } else {
        percent_decode_str(paths::name(address)).decode_utf8_lossy().into_owned()
    }
}

/// A relation to another page is `Title (Path%20id.md)` or `Title (https://…id)`, in a list with commas.
fn link_relations(text: &str) -> Vec<Node> {
    let (mut out, mut done, mut at) = (Vec::new(), 0, 0);
    for word in text.split_inclusive(' ') {
        let address = word.trim_end_matches([' ', ',']).strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let address = address.filter(|it| at > done + 1 && it.split('?').next().and_then(id_of).is_some());
        if let Some(address) = address.filter(|it| it.ends_with(".md") || it.starts_with("https://")) {
            let before = &text[done..at - 1];
            let start = if out.is_empty() { before.find(": ") } else { before.starts_with(", ").then_some(0) };
            let (lead, title) = before.split_at(start.map_or(0, |at| at + 2));
            out.extend([plain(lead), link(if title.is_empty() { "Untitled" } else { title }, address)]);
            done = at + address.len() + "()".len();
        }
        at += word.len();
    }
    out.push(plain(&text[done..]));
    out
}

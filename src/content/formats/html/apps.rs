//! How Notion, Outline, Docmost and Trilium write callouts, tasks and math in the HTML that they export.

use scraper::ElementRef;
use scraper::node::Element;

use super::leaves::has_class;
use crate::content::model::node::{Mark, Node, attrs};

/// The word for the alert that an element is, as in `[!WARNING]`.
pub fn callout_word(tag: &Element) -> Option<String> {
    let class_after = |name| tag.attr("class")?.split_ascii_whitespace().skip_while(|class| *class != name).nth(1);
    let word = match tag.name() {
        "aside" => class_after("admonition"),
        "figure" if has_class(tag, "callout") => None,
        "div" if tag.attr("data-type") == Some("callout") => tag.attr("data-callout-type"),
        "div" if has_class(tag, "notice-block") => class_after("notice-block"),
        _ => return None,
    };
    let is_word = |word: &&str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic());
    Some(word.filter(is_word).unwrap_or("note").to_ascii_uppercase())
}

pub fn callout(word: &str, blocks: Vec<Node>) -> Node {
    let marker = Node::plain("paragraph", vec![Node::text(&format!("[!{word}]"), Vec::new())]);
    Node::plain("blockquote", [marker].into_iter().chain(blocks).collect())
}

/// Whether one of Outline's tasks is done.
pub fn task_state(tag: &Element) -> Option<bool> {
    (tag.attr("data-type") == Some("checkbox_item")).then(|| has_class(tag, "checked"))
}

/// Math whose LaTeX is the element's text.
pub fn math(element: ElementRef) -> Option<Node> {
    let tag = element.value();
    let is_block = match tag.attr("data-type").unwrap_or(tag.name()) {
        "mathBlock" | "math-block" | "math-display" => true,
        "mathInline" | "math-inline" => false,
        _ if has_class(tag, "math-tex") => false,
        _ => return None,
    };
    let text: String = element.text().collect();
    let between = |open, close| text.trim().strip_prefix(open)?.strip_suffix(close);
    let displayed = between("\\[", "\\]");
    let latex = displayed.or(between("\\(", "\\)")).unwrap_or(&text).trim();
    let kind = if is_block || displayed.is_some() { "blockMath" } else { "inlineMath" };
    Some(Node::element(kind, attrs([("latex", latex.into())]), Vec::new()))
}

/// Notion parts the values of a property, such as its tags, only by their look.
pub fn follows_value(element: ElementRef) -> bool {
    let is_value = |element: ElementRef| has_class(element.value(), "selected-value");
    is_value(element) && element.prev_sibling().and_then(ElementRef::wrap).is_some_and(is_value)
}

/// What has no text of its own to show: a box in one of Notion's tables, or a note that Trilium shows inside another.
pub fn stand_in(element: ElementRef) -> Option<Node> {
    let tag = element.value();
    if let Some(id) = tag.attr("data-note-id").filter(|_| has_class(tag, "include-note")) {
        return Some(Node::plain(
            "paragraph",
            vec![Node::text("Included note", vec![Mark::link(&format!("#root/{id}"))])],
        ));
    }
    let (_, word) =
        [("checkbox-on", "Yes"), ("checkbox-off", "No")].into_iter().find(|(class, _)| has_class(tag, class))?;
    let is_in_cell = element.parent().and_then(ElementRef::wrap).is_some_and(|parent| parent.value().name() == "td");
    is_in_cell.then(|| Node::plain("paragraph", vec![Node::text(word, Vec::new())]))
}

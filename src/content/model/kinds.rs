//! The common node types and marks: those that Markdown, HTML and text have a form for. They have TipTap's names,
//! and other editors' documents are translated to them.

use super::node::Node;

/// An inline node that shows its attribute `text`, such as the `^` before a superscript. It is never stored.
pub const LABEL: &str = "\0label";
/// On math that was found in a rendered page, whose reader never saw dollar signs around it.
pub const WITHOUT_DOLLARS: &str = "\0without_dollars";

pub const COMMON_MARKS: [&str; 9] =
    ["link", "italic", "bold", "strike", "underline", "highlight", "subscript", "superscript", "code"];

pub fn is_list(kind: &str) -> bool {
    matches!(kind, "bulletList" | "orderedList" | "taskList")
}

pub fn is_item(kind: &str) -> bool {
    matches!(kind, "listItem" | "taskItem")
}

pub fn is_cell(kind: &str) -> bool {
    matches!(kind, "tableCell" | "tableHeader")
}

/// Whether one can become the other and still be the same node, as a bullet list becomes a numbered one.
pub fn are_related(one: &str, other: &str) -> bool {
    one == other || [is_list, is_item, is_cell].iter().any(|family| family(one) && family(other))
}

pub fn is_container(kind: &str) -> bool {
    let is_other = matches!(kind, "blockquote" | "table" | "tableRow" | "details" | "detailsContent");
    is_other || is_list(kind) || is_item(kind) || is_cell(kind)
}

pub fn is_inline(kind: &str) -> bool {
    matches!(kind, "text" | "hardBreak" | "mention" | "inlineMath" | "emoji" | "footnoteReference" | LABEL)
}

pub fn holds_text(kind: &str) -> bool {
    matches!(kind, "paragraph" | "heading" | "codeBlock" | "detailsSummary")
}

/// Whether this is a common type that has no children.
pub fn is_leaf(kind: &str) -> bool {
    is_inline(kind) || matches!(kind, "image" | "horizontalRule" | "blockMath")
}

pub fn is_common(kind: &str) -> bool {
    is_leaf(kind) || holds_text(kind) || is_container(kind)
}

/// Whether the node's children form one line of text. For an unknown type, the children tell.
pub fn is_text_block(node: &Node) -> bool {
    holds_text(&node.kind) || node.content.iter().any(|child| is_inline(&child.kind))
}

pub fn is_empty_paragraph(node: &Node) -> bool {
    node.kind == "paragraph" && node.content.is_empty()
}

/// The word in a line such as `[!NOTE]`, which makes an alert of the quote that begins with it.
pub fn alert_word(line: &str) -> Option<&str> {
    let (word, _) = line.strip_prefix("[!")?.split_once(']')?;
    let is_word = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic());
    if is_word { Some(word) } else { None }
}

/// Whether LaTeX may stand between dollar signs as it is. A renderer that knows no math must find no tag or link in it.
pub fn is_harmless_latex(latex: &str) -> bool {
    let opens_tag = |(at, _)| may_open_tag(&latex[..at], &latex[at + 1..]);
    let has_markup = latex.match_indices('<').any(opens_tag) || latex.contains("](") || latex.contains("]:");
    !has_markup && !latex.trim().is_empty() && !latex.contains(['$', '\r', '\0'])
}

/// Whether a `<` between these parts of a formula could begin HTML or a link, as that of `a<b` can't.
fn may_open_tag(before: &str, after: &str) -> bool {
    if !after.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return after.starts_with(['/', '!', '?']);
    }
    // At the start of a line, a tag needs no end to begin a block of HTML.
    let follows_operand =
        before.trim_end_matches(' ').ends_with(|c: char| c.is_ascii_alphanumeric() || "}|".contains(c));
    let after_names =
        after.trim_start_matches(|c: char| c.is_alphanumeric() || c.is_whitespace() || "_.-+/".contains(c));
    !follows_operand || after_names.starts_with(['=', '>', ':', '@'])
}

impl Node {
    /// The content of each block of text in it. An image is a line of its own.
    pub fn into_lines(self) -> Vec<Vec<Node>> {
        if is_text_block(&self) {
            return vec![self.content];
        }
        if self.kind == "image" {
            return vec![vec![self]];
        }
        self.content.into_iter().flat_map(Self::into_lines).collect()
    }
}

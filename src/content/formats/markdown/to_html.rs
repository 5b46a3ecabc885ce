//! Turns Markdown into HTML for our own reader only: raw tags are kept, so it is not safe to show. Unlike comrak's
//! HTML, it keeps runs of spaces, and keeps words in angle brackets, such as `Vec<T>`, as text.

use std::collections::HashSet;

use comrak::nodes::{ListType, NodeValue, TableAlignment};
use comrak::{Arena, Node, Options, parse_document};

use super::raw_html::{identity, is_never_closed, missing_end_tags, tags_that_are_words};
use super::{tables, wiki};
use crate::content::formats::dialect::Dialect;
use crate::content::formats::html::tags::{self, KEEP_SPACES, attribute, escape};
use crate::content::model::invalid::InvalidContent;
use crate::content::model::kinds::alert_word;

/// Past what a document may have, and short of where comrak stops nesting blocks without saying so.
const MAX_DEPTH: usize = 90;
const MAX_OPEN_BRACKETS: usize = 1000;
/// The text after a block that is never closed is parsed again. Each time counts as this many levels.
const REPARSE_DEPTH: usize = 10;

type Written = Result<(), InvalidContent>;

pub fn convert(markdown: &str) -> Result<String, InvalidContent> {
    convert_dialect(markdown, Dialect::default())
}

pub fn convert_dialect(markdown: &str, dialect: Dialect) -> Result<String, InvalidContent> {
    if markdown.as_bytes().split(|&byte| byte != b'[').any(|run| run.len() > MAX_OPEN_BRACKETS) {
        return Err(InvalidContent::too_deep());
    }
    let mut html = String::with_capacity(markdown.len() * 2);
    write_document(markdown, dialect, 0, &mut html)?;
    Ok(html)
}

pub fn options() -> Options<'static> {
    let mut options = Options::default();
    let extension = &mut options.extension;
    (extension.table, extension.tasklist, extension.strikethrough) = (true, true, true);
    (extension.autolink, extension.highlight, extension.cjk_friendly_emphasis) = (true, true, true);
    (extension.math_dollars, extension.math_dollars_block) = (true, true);
    (extension.footnotes, extension.block_directive, extension.subscript) = (true, true, true);
    options.parse.leave_footnote_definitions = true;
    // Keeps an escaped character from becoming part of an autolink or a task's box.
    options.parse.escaped_char_spans = true;
    options
}

fn write_document(markdown: &str, dialect: Dialect, depth: usize, out: &mut String) -> Written {
    let (arena, mut options) = (Arena::new(), options());
    options.extension.wikilinks_title_after_pipe = dialect.wiki_links;
    options.extension.underline = dialect.underscores_underline;
    options.extension.ofm_block_ids = dialect.block_ids;
    let mut document = parse_document(&arena, markdown, &options);
    if let Some(mended) = tables::with_extra_bars_escaped(markdown, document) {
        document = parse_document(&arena, &mended, &options);
    }
    write(document, dialect, depth, &HashSet::new(), out)
}

/// `words` are the tags of the block around the node that are not markup.
fn write(node: Node, dialect: Dialect, depth: usize, words: &HashSet<usize>, out: &mut String) -> Written {
    if depth > MAX_DEPTH {
        return Err(InvalidContent::too_deep());
    }
    if let Some((first_line, rest)) = never_closed(node) {
        out.extend(["<p>", &escape(&first_line), "</p>"]);
        return write_document(&rest, dialect, depth + REPARSE_DEPTH, out);
    }
    if let NodeValue::CodeBlock(block) = &node.data().value
        && !block.fenced
        && dialect.indents_are_not_code
    {
        return write_document(&block.literal, dialect, depth + REPARSE_DEPTH, out);
    }
    if let Some(html) = dialect_leaf(node, dialect).or_else(|| leaf(node, words)) {
        out.push_str(&html);
        return Ok(());
    }
    let is_line = matches!(node.data().value, NodeValue::Paragraph | NodeValue::Heading(_) | NodeValue::TableCell);
    let words = if is_line { &tags_that_are_words(node)? } else { words };
    let (before, after) = around(node);
    out.push_str(&before);
    for child in node.children() {
        write(child, dialect, depth + 1, words, out)?;
    }
    out.push_str(&after);
    Ok(())
}

/// The line that opens a block which is never closed, and the text that the block would swallow.
fn never_closed(node: Node) -> Option<(String, String)> {
    match &node.data().value {
        NodeValue::MathBlock(math) if !math.closed => Some(("$$".to_owned(), math.literal.clone())),
        NodeValue::HtmlBlock(block) if is_never_closed(&block.literal) => {
            let (first_line, rest) = block.literal.split_once('\n').unwrap_or((&block.literal, ""));
            Some((first_line.to_owned(), rest.to_owned()))
        }
        _ => None,
    }
}

/// What goes before and after a node's children.
fn around(node: Node) -> (String, String) {
    let (name, attributes) = match tag(node) {
        _ if is_comparison(node) => return ("==".to_owned(), "==".to_owned()),
        _ if is_range(node) => return ("~".to_owned(), "~".to_owned()),
        Some(tag) => tag,
        None => return (footnote_name(node).map(|name| format!("<p>{name}</p>")).unwrap_or_default(), String::new()),
    };
    let start = match &node.data().value {
        // The cell's end closes it.
        NodeValue::TableCell => format!("<p{KEEP_SPACES}>"),
        NodeValue::BlockDirective(directive) => directive_marker(&directive.info),
        NodeValue::Paragraph if node.previous_sibling().is_none() => {
            node.parent().and_then(footnote_label).unwrap_or_default()
        }
        _ => String::new(),
    };
    (format!("<{name}{attributes}>{start}"), format!("</{name}>"))
}

/// Few editors have footnotes, so a note stays text: its blocks, the first beginning with `[^name]: `.
fn footnote_label(node: Node) -> Option<String> {
    let NodeValue::FootnoteDefinition(note) = &node.data().value else { return None };
    Some(format!("[^{}]: ", escape(&note.name)))
}

/// The label of a note that doesn't begin with a paragraph.
fn footnote_name(node: Node) -> Option<String> {
    let has_paragraph = || node.first_child().is_some_and(|first| matches!(first.data().value, NodeValue::Paragraph));
    footnote_label(node).filter(|_| !has_paragraph())
}

/// `:::warning Title` is an alert in another spelling.
fn directive_marker(info: &str) -> String {
    let info = info.trim();
    let (word, title) = info.split_at(info.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(info.len()));
    match word {
        "" if title.is_empty() => String::new(),
        "" => format!("<p>{}</p>", escape(title)),
        _ => format!("<p>[!{}]{}</p>", word.to_ascii_uppercase(), escape(title)),
    }
}

/// Whether what looks like a highlight is two operators, as in `x==1 and y==2`.
fn is_comparison(node: Node) -> bool {
    let has_text =
        |node: Option<Node>, test: fn(&str) -> bool| node.is_some_and(|it| it.data().value.text().is_some_and(test));
    matches!(node.data().value, NodeValue::Highlight)
        && (has_text(node.previous_sibling(), |text| text.ends_with(|c: char| c.is_ascii_alphanumeric()))
            || has_text(node.next_sibling(), |text| text.starts_with(|c: char| c.is_ascii_alphanumeric())))
}

/// The last character of the text just before a node.
fn character_before(node: Node) -> Option<char> {
    node.previous_sibling()?.data().value.text()?.chars().next_back()
}

/// Whether single tildes are those of `H~2~O`. Around whole words they strike, as on GitHub.
fn is_subscript(node: Node) -> bool {
    let is_index = |text: &str| text.chars().all(|c| c.is_ascii_alphanumeric() || "+-".contains(c));
    character_before(node).is_some_and(|c| c.is_alphabetic() || c == ')')
        && node.children().all(|child| child.data().value.text().is_some_and(is_index))
}

/// Whether single tildes are only characters, as in `5~10 or 20~30`.
fn is_range(node: Node) -> bool {
    matches!(node.data().value, NodeValue::Subscript)
        && character_before(node).is_some_and(char::is_alphanumeric)
        && !is_subscript(node)
}

/// Whether this is the end of the first line of a quote that begins like `[!NOTE]`.
fn ends_alert_marker(line_end: Node) -> bool {
    let Some(paragraph) = line_end.parent().filter(|parent| parent.previous_sibling().is_none()) else { return false };
    let is_quote = paragraph.parent().is_some_and(|parent| matches!(parent.data().value, NodeValue::BlockQuote));
    let is_marker = |first: Node| first.data().value.text().and_then(alert_word).is_some();
    let is_line_end = |node: Node| matches!(node.data().value, NodeValue::SoftBreak | NodeValue::LineBreak);
    is_quote
        && paragraph.first_child().is_some_and(is_marker)
        && !line_end.preceding_siblings().skip(1).any(is_line_end)
}

/// The formula that is all of a paragraph, as in `$$a+b$$`.
fn lone_formula(paragraph: Node) -> Option<String> {
    let only = paragraph.first_child().filter(|first| first.next_sibling().is_none())?;
    match &only.data().value {
        NodeValue::Math(math) if math.display_math => Some(tags::math(&math.literal, true, escape)),
        _ => None,
    }
}

fn dialect_leaf(node: Node, dialect: Dialect) -> Option<String> {
    Some(match &node.data().value {
        NodeValue::SoftBreak if dialect.line_ends_break => "<br>".to_owned(),
        NodeValue::Text(text) if dialect.wiki_links => {
            let has_label = node.next_sibling().is_some_and(|next| matches!(next.data().value, NodeValue::BlockId(_)));
            wiki::text(if has_label { text.trim_end() } else { text })
        }
        NodeValue::Text(text) if dialect.backslash_breaks => escape(text).replace("\\n", "<br>"),
        // As after a task's box, where Notion and Docmost put two spaces.
        NodeValue::Text(text) if dialect.app_html && starts_paragraph(node) => {
            with_bold(text.trim_start_matches(' '), dialect)
        }
        NodeValue::Text(text) if dialect.loose_bold => with_bold(text, dialect),
        // No reader could follow it, but its writer still needs to know which file was meant.
        NodeValue::Link(link) if dialect.wiki_links && link.url.starts_with("file:") => {
            escape(&format!("{} ({})", text_within(node), link.url))
        }
        NodeValue::WikiLink(link) => {
            // Without an alias, the label repeats the target.
            let label = text_within(node);
            let inner = if label == link.url { label } else { format!("{}|{label}", link.url) };
            wiki::link(&inner, link.embed)
        }
        _ => return None,
    })
}

/// Pairs of `**` that the parser has left, for the spaces or signs beside them.
fn with_bold(text: &str, dialect: Dialect) -> String {
    let mut html = String::new();
    let mut rest = text;
    while let Some((before, (inner, after))) = rest
        .split_once("**")
        .and_then(|(before, rest)| Some((before, rest.split_once("**")?)))
        .filter(|_| dialect.loose_bold)
    {
        html.extend([&escape(before), "<strong>", &escape(inner), "</strong>"]);
        rest = after;
    }
    html + &escape(rest)
}

fn starts_paragraph(node: Node) -> bool {
    node.previous_sibling().is_none() && node.parent().is_some_and(|it| matches!(it.data().value, NodeValue::Paragraph))
}

fn text_within(node: Node) -> String {
    node.descendants().filter_map(|part| part.data().value.text().map(str::to_owned)).collect()
}

fn leaf(node: Node, words: &HashSet<usize>) -> Option<String> {
    Some(match &node.data().value {
        NodeValue::Text(text) => escape(text),
        NodeValue::SoftBreak if ends_alert_marker(node) => "<br>".to_owned(),
        NodeValue::SoftBreak => " ".to_owned(),
        NodeValue::LineBreak => "<br>".to_owned(),
        NodeValue::ThematicBreak(_) => "<hr>".to_owned(),
        NodeValue::EscapedTag(delimiter) if node.first_child().is_none() => (*delimiter).to_owned(),
        NodeValue::Code(code) => format!("<code>{}</code>", escape(&code.literal)),
        NodeValue::CodeBlock(code) => {
            let class = code.info.split_whitespace().next().map(|language| format!("language-{language}"));
            let text = code.literal.strip_suffix('\n').unwrap_or(&code.literal);
            format!("<pre><code{}>{}</code></pre>", attribute("class", class), escape(text))
        }
        NodeValue::Image(link) => {
            let alt = text_within(node);
            let pairs = [("src", &link.url), ("alt", &alt), ("title", &link.title)];
            format!("<img{}>", pairs.map(|(name, value)| attribute(name, Some(value))).concat())
        }
        NodeValue::HtmlInline(html) if words.contains(&identity(node)) => escape(html),
        NodeValue::HtmlInline(html) => html.clone(),
        NodeValue::HtmlBlock(block) => block.literal.clone() + &missing_end_tags(node),
        NodeValue::FootnoteReference(reference) => format!("[^{}]", escape(&reference.name)),
        NodeValue::Math(math) if math.display_math => escape(&format!("$${}$$", math.literal.replace('\n', " "))),
        NodeValue::Math(math) => tags::math(&math.literal.replace('\n', " "), false, escape),
        NodeValue::MathBlock(math) => {
            tags::math(math.literal.strip_suffix('\n').unwrap_or(&math.literal), true, escape)
        }
        NodeValue::Paragraph if node.parent().and_then(footnote_label).is_none() => lone_formula(node)?,
        _ => return None,
    })
}

/// The name and the attributes of the element around a node's children.
fn tag(node: Node) -> Option<(&'static str, String)> {
    let plain = |name| (name, String::new());
    Some(match &node.data().value {
        NodeValue::Paragraph => ("p", KEEP_SPACES.to_owned()),
        NodeValue::Heading(heading) => {
            let name = ["h1", "h2", "h3", "h4", "h5", "h6"].get(usize::from(heading.level).checked_sub(1)?)?;
            (name, KEEP_SPACES.to_owned())
        }
        NodeValue::BlockQuote | NodeValue::BlockDirective(_) => plain("blockquote"),
        NodeValue::List(list) if list.list_type == ListType::Ordered => ("ol", attribute("start", Some(list.start))),
        NodeValue::List(_) => plain("ul"),
        NodeValue::Item(_) => plain("li"),
        NodeValue::TaskItem(task) => ("li", attribute("data-checked", Some(task.symbol.is_some()))),
        NodeValue::Table(_) => plain("table"),
        NodeValue::TableRow(_) => plain("tr"),
        NodeValue::TableCell => cell(node)?,
        NodeValue::Emph(_) => plain("em"),
        NodeValue::Strong(_) => plain("strong"),
        NodeValue::Subscript if is_subscript(node) => plain("sub"),
        NodeValue::Strikethrough(_) | NodeValue::Subscript => plain("s"),
        NodeValue::Highlight => plain("mark"),
        NodeValue::Underline => plain("u"),
        NodeValue::Link(link) => ("a", attribute("href", Some(&link.url)) + &attribute("title", Some(&link.title))),
        _ => return None,
    })
}

fn cell(node: Node) -> Option<(&'static str, String)> {
    /// Finding a cell's column takes a step for each one before it.
    const MAX_ALIGNED_COLUMNS: usize = 100;
    let row = node.parent()?;
    let NodeValue::Table(table) = &row.parent()?.data().value else { return None };
    let column = row.children().take(MAX_ALIGNED_COLUMNS).position(|cell| cell.same_node(node));
    let align = column.and_then(|column| match table.alignments.get(column)? {
        TableAlignment::None => None,
        TableAlignment::Left => Some("left"),
        TableAlignment::Center => Some("center"),
        TableAlignment::Right => Some("right"),
    });
    Some((if row.previous_sibling().is_none() { "th" } else { "td" }, attribute("align", align)))
}

//! What each app hides in the ordinary places of Markdown: an image's size in its description, a file's in its link.

use crate::{
    archive::{layouts::notion, tool::Tool},
    content::{Mark, Node, Property},
};

/// Front matter that Obsidian acts on, and that says nothing to a reader.
const UNSHOWN: [&str; 3] = ["cssclass", "cssclasses", "publish"];
/// How far a line is searched for the end of one of Notion's links.
const MAX_LINK_BYTES: usize = 4096;

pub fn mend(node: &mut Node, tool: Tool) {
    match (tool, node.kind.as_str()) {
        (_, "codeBlock") => return,
        (Tool::Obsidian, "image") => take_size(node, "alt", "|"),
        (Tool::Obsidian, "blockquote") => remove_fold_sign(node),
        (Tool::Outline, "image") => take_size(node, "title", "="),
        (Tool::Outline, "text") => mend_outline_link(node),
        (Tool::Notion, "paragraph") => node.content = node.content.drain(..).flat_map(link_relations).collect(),
        _ => {}
    }
    for child in &mut node.content {
        mend(child, tool);
    }
}

/// Moves the `300` or `300x200` after a sign at the end of an attribute to where editors look for it.
fn take_size(image: &mut Node, attr: &str, sign: &str) {
    let Some((mut rest, size)) = image.string(attr).and_then(|text| text.rsplit_once(sign)) else { return };
    let (width, height) = size.split_once('x').unwrap_or((size, ""));
    let [width, height] = [width, height].map(|number| number.trim().parse::<f64>().ok().filter(|it| it.is_finite()));
    if width.or(height).is_none() {
        rest = image.string(attr).unwrap_or_default();
    }
    let rest = rest.trim_start_matches('|').trim().to_owned();
    let is_layout = matches!(rest.as_str(), "left-50" | "right-50" | "full-width");
    if rest.is_empty() || is_layout {
        image.attrs.remove(attr);
    } else {
        image.attrs.insert(attr.to_owned(), rest.into());
    }
    for (name, number) in [("width", width), ("height", height)] {
        image.attrs.extend(number.map(|number| (name.to_owned(), (number as u32).into())));
    }
}

/// `[!faq]-` is a callout that starts folded.
fn remove_fold_sign(quote: &mut Node) {
    let Some(first) = quote.content.first_mut().and_then(|paragraph| paragraph.content.first_mut()) else { return };
    if let Some(end) = first.text.find(']').filter(|_| first.text.starts_with("[!"))
        && first.text[end + 1..].starts_with(['+', '-'])
    {
        first.text.remove(end + 1);
    }
}

/// A link to a file ends with the file's size, and a mention has an address that only Outline can open.
fn mend_outline_link(text: &mut Node) {
    text.marks.retain(|mark| !mark.string("href").is_some_and(|href| href.starts_with("mention://")));
    let is_to_file = text.marks.iter().any(|mark| mark.string("href").is_some_and(|href| href.starts_with("uploads/")));
    let is_size = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_digit()) && word.chars().all(|c| c.is_ascii_digit() || c == 'x')
    };
    if let Some((name, _)) =
        text.text.rsplit_once(' ').filter(|(name, size)| is_to_file && name.contains('.') && is_size(size))
    {
        text.text.truncate(name.len());
    }
}

/// Notion writes a relation to another page as `Title (Path%20id.md)`, in a list after the property's name.
fn link_relations(node: Node) -> Vec<Node> {
    if !node.is_text() || !node.marks.is_empty() {
        return vec![node];
    }
    let (mut out, mut rest) = (Vec::new(), node.text.as_str());
    while let Some(end) = rest.find(".md)").map(|at| at + ".md".len()) {
        match rest[..end].rsplit_once(" (").filter(|(_, path)| notion::id_of(path).is_some() && !path.contains(' ')) {
            Some((before, path)) => {
                let start = if out.is_empty() { before.find(": ") } else { before.starts_with(", ").then_some(0) };
                let (lead, title) = before.split_at(start.map_or(0, |at| at + 2));
                out.extend([Node::text(lead, Vec::new()), Node::text(title, vec![Mark::link(path)])]);
            }
            None => out.push(Node::text(&rest[..=end], Vec::new())),
        }
        rest = &rest[end + 1..];
    }
    out.push(Node::text(rest, Vec::new()));
    out
}

/// Notion cuts a title short for its file's name, also between two brackets, and leaves those unescaped in links.
pub fn escape_notion_links(markdown: &str) -> String {
    let mut parts = markdown.split("](");
    let mut out = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let word =
            part.split(char::is_whitespace).next().filter(|word| word.len() < MAX_LINK_BYTES).unwrap_or_default();
        let ends = word.match_indices(')').map(|(end, _)| end);
        let is_file = |end: &usize| {
            word[..*end].rsplit_once('.').is_some_and(|(_, it)| it.bytes().all(|it| it.is_ascii_alphanumeric()))
        };
        let end = ends.into_iter().find(is_file).filter(|_| !word.contains("://")).unwrap_or(0);
        out.extend(["](", &part[..end].replace('(', "%28").replace(')', "%29"), &part[end..]]);
    }
    out
}

pub fn is_tags(property: &Property) -> bool {
    ["tags", "tag"].iter().any(|name| property.name.eq_ignore_ascii_case(name))
}

/// A list has a tag in each item. In a text, commas part them, or else spaces.
pub fn tags_of(property: &Property) -> Vec<String> {
    let split = |value: &String| -> Vec<String> {
        let separator = if property.is_list {
            '\n'
        } else if value.contains(',') {
            ','
        } else {
            ' '
        };
        value.split(separator).map(|tag| tag.trim().trim_start_matches('#').to_owned()).collect()
    };
    property.values.iter().flat_map(split).collect()
}

/// The Markdown for the properties that Obsidian shows above a page: a line for each, with its links and no other markup.
pub fn shown_properties(properties: &[Property]) -> String {
    let is_shown = |it: &&Property| !is_tags(it) && !it.values.is_empty() && !UNSHOWN.contains(&it.name.as_str());
    let plain = |text: &str| -> String {
        if text.starts_with("[[") && text.ends_with("]]") || text.starts_with("http") && !text.contains(' ') {
            return text.to_owned();
        }
        text.chars().flat_map(|c| c.is_ascii_punctuation().then_some('\\').into_iter().chain([c])).collect()
    };
    let line = |property: &Property| {
        let values: Vec<_> = property.values.iter().map(|value| plain(value)).collect();
        format!("{}: {}", plain(&property.name), values.join(if property.is_list { ", " } else { " " }))
    };
    properties.iter().filter(is_shown).map(line).collect::<Vec<_>>().join("\\\n")
}

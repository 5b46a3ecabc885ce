//! What each app hides in the ordinary places of Markdown: an image's size in its description, a file's in its link.

use super::notion;
use crate::{
    archive::tool::Tool,
    content::{Node, Property},
};

/// Front matter that Obsidian acts on, and that says nothing to a reader.
const UNSHOWN: [&str; 3] = ["cssclass", "cssclasses", "publish"];
/// How far a line is searched for the end of one of Notion's links.
const MAX_LINK_BYTES: usize = 4096;

/// `is_file` tells an address that leads to something in the import.
pub fn mend(node: &mut Node, tool: Tool, is_file: &impl Fn(&str) -> bool) {
    match (tool, node.kind.as_str()) {
        (Tool::Trilium, "codeBlock") => return mend_language(node),
        (_, "codeBlock") => return,
        (Tool::Obsidian, "image") => take_size(node, "alt", "|"),
        (Tool::Obsidian, "blockquote") => remove_fold_sign(node),
        (Tool::Outline, "image") => take_size(node, "title", "="),
        (Tool::Outline, "text") => mend_outline_link(node),
        (Tool::Notion, "paragraph") => {
            node.content = node.content.drain(..).flat_map(|text| notion::link_values(text, is_file)).collect()
        }
        _ => {}
    }
    for child in &mut node.content {
        mend(child, tool, is_file);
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

/// A link to a file ends with the file's size, and a mention of a person has an address that only Outline can open.
fn mend_outline_link(text: &mut Node) {
    text.marks.retain(|mark| {
        !mark.string("href").is_some_and(|href| href.starts_with("mention://") && !href.contains("/document/"))
    });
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

/// Notion leaves brackets in a file's address unescaped, also where it has cut a title short between two. Docmost leaves
/// spaces too.
pub fn escape_addresses(markdown: &str) -> String {
    let mut parts = markdown.split("](");
    let mut out = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let ends_address =
            |c: char| if part.starts_with("files/") { matches!(c, '\n' | '"') } else { c.is_whitespace() };
        let word = part.split(ends_address).next().unwrap_or_default();
        let is_file = |end: &usize| {
            word[..*end].rsplit_once('.').is_some_and(|(_, it)| it.bytes().all(|it| it.is_ascii_alphanumeric()))
        };
        let mut ends = word.match_indices(')').map(|(end, _)| end).take_while(|end| *end < MAX_LINK_BYTES);
        let end = ends.find(is_file).filter(|end| !word[..*end].contains("://")).unwrap_or(0);
        out.extend(["](", &part[..end].replace('(', "%28").replace(')', "%29").replace(' ', "%20"), &part[end..]]);
    }
    out
}

/// Trilium names a language by its media type, as in `text/x-python` or `application-javascript-env-frontend`.
fn mend_language(code: &mut Node) {
    let Some(media_type) = code.string("language").map(|language| language.replace(['/', ';', '='], "-")) else {
        return;
    };
    let Some(rest) = ["text-", "application-"].iter().find_map(|kind| media_type.strip_prefix(kind)) else { return };
    match rest.trim_start_matches("x-").split("-env-").next() {
        Some("trilium-auto" | "plain") | None => code.attrs.remove("language"),
        Some(name) => code.attrs.insert("language".to_owned(), name.into()),
    };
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

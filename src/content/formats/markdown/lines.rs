//! Rewrites the lines of a note app's Markdown so that CommonMark reads them as the app does. Code stays as it is.

use std::borrow::Cow;

use crate::content::formats::dialect::Dialect;

const TAB: usize = 4;
/// How far past its parent's text an item may start before CommonMark takes it for code.
const MAX_EXTRA_INDENT: usize = 3;
const MAX_QUOTE_DEPTH: usize = 8;
const MAX_ROW_LINES: usize = 50;
const MAX_LIST_DEPTH: usize = 100;

pub fn standardise(text: &str, dialect: Dialect) -> Cow<'_, str> {
    if !(dialect.loose_indents || dialect.backslash_breaks || dialect.app_html) {
        return text.into();
    }
    rewrite(&text.split('\n').collect::<Vec<_>>(), dialect, 0).join("\n").into()
}

fn rewrite(mut lines: &[&str], dialect: Dialect, depth: usize) -> Vec<String> {
    let mut out = Vec::with_capacity(lines.len());
    let mut lists = Lists::default();
    let mut fence: Option<(&str, isize)> = None;
    while let Some((&line, rest)) = lines.split_first() {
        let text = line.trim_start_matches([' ', '\t']);
        if let Some((opening, shift)) = fence {
            out.push(shifted(line, shift));
            let is_closed = if opening == "$$" { text.trim_end().ends_with("$$") } else { closes(text, opening) };
            fence = fence.filter(|_| !is_closed);
        } else if line.starts_with('>') && depth < MAX_QUOTE_DEPTH {
            let quoted: Vec<_> = lines.iter().map_while(|line| unquoted(line)).collect();
            out.extend(rewrite(&quoted, dialect, depth + 1).iter().map(|line| format!("> {line}")));
            (lines, lists) = (&lines[quoted.len()..], Lists::default());
            continue;
        } else if let Some(count) = lines_of_broken_row(lines).filter(|_| dialect.rows_span_lines) {
            out.push(lines[..count].join("<br>"));
            lines = &lines[count..];
            continue;
        } else if text.is_empty() || dialect.backslash_breaks && is_outline_spacer(text.trim_end()) {
            lists.follows_blank = true;
            out.push(String::new());
        } else {
            let shift = if dialect.loose_indents { lists.shift_for(indent_of(line), text) } else { 0 };
            fence = opening_fence(&text[marker_width(text).unwrap_or(0)..]).map(|opening| (opening, shift));
            // Markdown right after a tag would be taken for HTML.
            let is_callout_edge = dialect.app_html && matches!(text.trim_end(), "<aside>" | "</aside>");
            let gap = is_callout_edge.then(String::new);
            out.extend(gap.clone().into_iter().chain([shifted(line, shift)]).chain(gap));
        }
        lines = rest;
    }
    out
}

fn is_outline_spacer(text: &str) -> bool {
    text == "\\" || text.len() >= 3 && text.bytes().all(|byte| byte == b'+')
}

/// How many lines the row has that the first of these begins, if that is more than one.
fn lines_of_broken_row(lines: &[&str]) -> Option<usize> {
    let is_closed = |line: &&str| line.trim_end().ends_with('|');
    lines.first().filter(|first| first.trim_start().starts_with("| ") && !is_closed(first))?;
    let last = lines.iter().take(MAX_ROW_LINES).position(is_closed)?;
    // Otherwise this was no row, and the bar belongs to a table further down.
    if lines[last].trim_start().starts_with("| ") { None } else { Some(last + 1) }
}

fn unquoted(line: &str) -> Option<&str> {
    let rest = line.strip_prefix('>')?;
    Some(rest.strip_prefix(' ').unwrap_or(rest))
}

fn opening_fence(text: &str) -> Option<&str> {
    if text.trim_end() == "$$" {
        return Some("$$");
    }
    let sign = text.chars().next().filter(|sign| matches!(sign, '`' | '~'))?;
    let info = text.trim_start_matches(sign);
    let opening = &text[..text.len() - info.len()];
    if opening.len() >= 3 && !info.contains('`') { Some(opening) } else { None }
}

fn closes(text: &str, opening: &str) -> bool {
    text.starts_with(opening) && text.trim_start_matches(&opening[..1]).trim().is_empty()
}

fn indent_of(line: &str) -> usize {
    let spacing = line.chars().take_while(|c| matches!(c, ' ' | '\t'));
    spacing.fold(0, |column, c| if c == '\t' { (column / TAB + 1) * TAB } else { column + 1 })
}

fn shifted(line: &str, shift: isize) -> String {
    if shift == 0 {
        return line.to_owned();
    }
    " ".repeat(indent_of(line).saturating_add_signed(shift)) + line.trim_start_matches([' ', '\t'])
}

/// The width of the bullet or number that a text starts with, and of the spaces after it.
fn marker_width(text: &str) -> Option<usize> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let rest = match digits {
        0 => text.strip_prefix(['-', '*', '+'])?,
        1..=9 => text[digits..].strip_prefix(['.', ')'])?,
        _ => return None,
    };
    let words = rest.trim_start_matches(' ');
    let is_rule =
        digits == 0 && text.matches(&text[..1]).count() >= 3 && text.replace(&text[..1], "").trim().is_empty();
    match rest.len() - words.len() {
        _ if is_rule => None,
        0 => None,
        spaces @ 1..=4 if !words.is_empty() => Some(digits + 1 + spaces),
        _ => Some(digits + 2),
    }
}

/// The list items that are open, from the outermost.
#[derive(Default)]
struct Lists {
    items: Vec<Item>,
    follows_blank: bool,
}

#[derive(Clone, Copy)]
struct Item {
    marker_column: usize,
    text_column: usize,
    /// How far its lines have to move.
    shift: isize,
}

impl Lists {
    fn shift_for(&mut self, indent: usize, text: &str) -> isize {
        let width = marker_width(text);
        // One space is not a level: numbers that are aligned to the right differ by that much.
        let open = self.items.iter().take_while(|item| indent >= item.marker_column + 2).count();
        if std::mem::take(&mut self.follows_blank) || width.is_some() {
            self.items.truncate(open);
        }
        let parent = open.checked_sub(1).and_then(|last| self.items.get(last));
        let shift = match parent {
            Some(parent) if indent < parent.text_column => parent.shift + (parent.text_column - indent).cast_signed(),
            Some(parent) if width.is_some() && indent > parent.text_column + MAX_EXTRA_INDENT => {
                parent.shift - (indent - parent.text_column).cast_signed()
            }
            Some(parent) => parent.shift,
            None => 0,
        };
        let is_code = parent.is_none() && indent >= TAB;
        if let Some(width) = width.filter(|_| !is_code && open < MAX_LIST_DEPTH) {
            self.items.push(Item { marker_column: indent, text_column: indent + width, shift });
        }
        shift
    }
}

//! Keeps the words of a table's row that has more cells than its header. The standard drops them, but they are nearly
//! always the rest of a cell that has a `|` in it.

use std::collections::HashMap;

use comrak::Node;
use comrak::nodes::NodeValue;

/// The Markdown with the extra bars escaped, or `None` if no row has any. `document` is what it was parsed to.
pub fn with_extra_bars_escaped(markdown: &str, document: Node) -> Option<String> {
    let rows = document.descendants().filter(|node| matches!(node.data().value, NodeValue::TableRow(_)));
    let widths: HashMap<_, _> = rows.map(|row| (row.data().sourcepos.start.line, row.children().count())).collect();
    if widths.is_empty() {
        return None;
    }
    let lines = markdown.split('\n').zip(1..);
    let mended: Vec<_> =
        lines.map(|(line, number)| (line, widths.get(&number).and_then(|&width| mend(line, width)))).collect();
    let lines = mended.iter().map(|(line, mended)| mended.as_deref().unwrap_or(line));
    mended.iter().any(|(_, mended)| mended.is_some()).then(|| lines.collect::<Vec<_>>().join("\n"))
}

fn mend(line: &str, width: usize) -> Option<String> {
    let start = line.len() - line.trim_start_matches([' ', '\t', '>']).len();
    let end = line.trim_end_matches([' ', '\t', '|']).len();
    let mut bars = Vec::new();
    let (mut is_in_code, mut is_in_link) = (false, false);
    for (at, byte) in line.bytes().enumerate().take(end).skip(start) {
        let previous = line.as_bytes()[..at].last();
        match byte {
            b'`' if previous != Some(&b'`') => is_in_code = !is_in_code,
            b'[' | b']' if previous == Some(&byte) => is_in_link = byte == b'[',
            b'|' if at > start && previous != Some(&b'\\') => bars.push((at, is_in_code || is_in_link)),
            _ => {}
        }
    }
    let extra = (bars.len() + 1).checked_sub(width).filter(|extra| *extra > 0)?;
    // First those that are plainly no border, and then the last ones.
    bars.sort_by_key(|&(at, is_enclosed)| std::cmp::Reverse((is_enclosed, at)));
    bars.truncate(extra);
    bars.sort_unstable();
    let (mut out, mut done) = (String::new(), 0);
    for (at, _) in bars {
        out.extend([&line[done..at], "\\"]);
        done = at;
    }
    Some(out + &line[done..])
}

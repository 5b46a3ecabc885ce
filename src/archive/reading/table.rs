//! Makes a table of one of Notion's CSV files.

use std::collections::HashMap;

use crate::content::{Mark, Node};

/// An editor is slow well before this.
const MAX_CELLS: usize = 200_000;

/// `rows` gives the address of each row's page by its title.
pub fn read(text: &str, rows: &[(&str, String)]) -> Result<Node, String> {
    let (delimiter, text) = delimiter_of(text);
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let (mut records, mut width) = (Vec::new(), 0);
    for record in reader.records() {
        let record = record.map_err(|error| error.to_string())?;
        if record.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        width = width.max(record.len());
        records.push(record);
        if records.len() * width > MAX_CELLS {
            return Err(format!("the table has more than {MAX_CELLS} cells"));
        }
    }
    // Nothing tells which of two rows with one title is which page, so neither gets a link.
    let mut pages = HashMap::new();
    for (title, address) in rows {
        pages.entry(*title).and_modify(|known| *known = None).or_insert(Some(address));
    }
    let mut table = Vec::new();
    for (index, record) in records.iter().enumerate() {
        let kind = if index == 0 { "tableHeader" } else { "tableCell" };
        let cell = |column| {
            let text = record.get(column).unwrap_or_default().trim();
            let title = if text.is_empty() { "Untitled" } else { text };
            let page = pages.get(title).copied().flatten().filter(|_| index > 0 && column == 0);
            let line = page.map_or_else(|| line_of(text), |page| vec![Node::text(title, vec![Mark::link(page)])]);
            Node::plain(kind, vec![Node::plain("paragraph", line)])
        };
        table.push(Node::plain("tableRow", (0..width).map(cell).collect()));
    }
    Ok(Node::plain("doc", if table.is_empty() { table } else { vec![Node::plain("table", table)] }))
}

/// Notion writes commas, but a spreadsheet saves the file again with what its language uses.
fn delimiter_of(text: &str) -> (u8, &str) {
    let (first, rest) = text.split_once(['\r', '\n']).unwrap_or((text, ""));
    if let [b's', b'e', b'p', b'=', stated] = first.as_bytes() {
        return (*stated, rest);
    }
    let unquoted: String = text.split('"').step_by(2).flat_map(str::chars).take(4096).collect();
    let header = unquoted.lines().find(|line| line.contains([',', ';', '\t'])).unwrap_or_default();
    let count = |sign: &u8| header.matches(char::from(*sign)).count();
    ([b'\t', b';', b','].into_iter().max_by_key(count).unwrap_or(b','), text)
}

fn line_of(text: &str) -> Vec<Node> {
    let lines: Vec<_> = text.lines().map(|line| [Node::text(line, Vec::new())]).collect();
    lines.join(&Node::plain("hardBreak", Vec::new()))
}

//! Puts a suggestion's text in the place of a range, as a typist would. Words that stay keep their marks, new ones take
//! those of the text that they replace, a new line splits its block, and a removed one joins two.

use std::ops::Range;

use uuid::Uuid;
use yrs::TransactionMut;

use super::{
    passage::{Block, Passage},
    reading::inline_text,
};
use crate::content::{
    diff::hunks::{Differ, Hunk},
    document::Document,
    edit::{Mode, write},
    formats::parsed::{Format, Parsed},
    model::{
        invalid::WriteError,
        kinds::{is_cell, is_item},
        node::{Mark, Node},
    },
    yjs::layout::Layout,
};

/// Also takes away the marks that name the thread.
pub fn replace(
    txn: &mut TransactionMut,
    (layout, passage): (&Layout, &Passage),
    range: Range<usize>,
    (replacement, thread): (&str, &str),
) -> Result<(), WriteError> {
    let document = Document::read(txn, layout);
    let wanted = if let Some(old) = &document.plain_text {
        let count = |end: usize| passage.text[..end].chars().count();
        let (before, after) = (old.chars().take(count(range.start)), old.chars().skip(count(range.end)));
        let text = before.chain(replacement.chars()).chain(after).collect();
        // Only for a Y.Text is this the text that the range is in, but any other is refused.
        Parsed { text: Some(text), ..Parsed::new(Format::Text, Node::empty()) }
    } else {
        let mut node = document.node().clone();
        replace_in_tree(&mut node, passage, range, replacement, thread)
            .ok_or_else(|| WriteError::Conflict("the replacement would join the cells of a table".to_owned()))?;
        Parsed::new(Format::Json, node)
    };
    write(txn, layout, wanted, Mode::Replace)
}

fn replace_in_tree(root: &mut Node, passage: &Passage, range: Range<usize>, new: &str, thread: &str) -> Option<()> {
    let block_at = |offset| passage.blocks.partition_point(|block| block.text.start <= offset).checked_sub(1);
    let blocks = &passage.blocks[block_at(range.start)?..=block_at(range.end)?];
    let hunks = hunks(&passage.text[range.clone()], range.start, new);
    let mut typist = Typist { hunks: &hunks, new, start: range.start, has_typed: false, lines: Vec::new() };
    for (index, block) in blocks.iter().enumerate() {
        let mut content = std::mem::take(&mut element(root, &block.path)?.content);
        for node in &mut content {
            node.marks.retain(|mark| !mark.attrs.values().any(|value| value == thread));
        }
        typist.block(index, block, content);
    }
    typist.insert(usize::MAX, None);

    // From the end, so that the paths before stay true.
    for (index, block) in blocks.iter().enumerate().rev() {
        let mut lines = typist.lines.iter_mut().filter(|line| line.block == index).map(Line::take);
        match lines.next() {
            Some(first) => {
                element(root, &block.path)?.content = first;
                add_after(root, &block.path, lines.collect())?;
            }
            None => remove(root, &block.path)?,
        }
    }
    Some(())
}

/// With as many lines as before, each is compared by itself, so that all blocks and line breaks stay.
fn hunks(old: &str, start: usize, new: &str) -> Vec<Hunk> {
    let keeps_lines = old.matches('\n').count() == new.matches('\n').count();
    let is_cut = |it| keeps_lines && it == '\n';
    let (mut differ, mut hunks, mut old_at, mut new_at) = (Differ::new(), Vec::new(), start, 0);
    for (old, new) in old.split(is_cut).zip(new.split(is_cut)) {
        for Hunk { old, new } in differ.texts(old, new) {
            hunks.push(Hunk { old: old_at + old.start..old_at + old.end, new: new_at + new.start..new_at + new.end });
        }
        (old_at, new_at) = (old_at + old.len() + 1, new_at + new.len() + 1);
    }
    hunks
}

/// The content of a block, or of a new one after it.
struct Line {
    block: usize,
    is_code: bool,
    content: Vec<Node>,
}

impl Line {
    fn take(&mut self) -> Vec<Node> {
        Node::plain("", std::mem::take(&mut self.content)).content
    }
}

/// Goes through the old text, and writes the lines as they are to be.
struct Typist<'a> {
    /// Those that aren't passed yet, with their old ranges in the whole text.
    hunks: &'a [Hunk],
    new: &'a str,
    start: usize,
    /// Whether the first hunk's new text is written.
    has_typed: bool,
    lines: Vec<Line>,
}

impl Typist<'_> {
    fn block(&mut self, index: usize, block: &Block, content: Vec<Node>) {
        let joins = index > 0 && !self.keeps(block.text.start - 1, None);
        // Nothing is joined to a block that has been emptied. That one goes, and this one keeps its type.
        if !joins || self.lines.pop_if(|line| line.content.is_empty()).is_some() {
            let is_code = matches!(block.kind.as_str(), "codeBlock" | "code_block");
            self.lines.push(Line { block: index, is_code, content: Vec::new() });
        }
        let mut at = block.text.start;
        for node in content {
            let text = inline_text(&node);
            let end = at + text.len();
            let is_touched = self.hunks.iter().any(|hunk| hunk.old.start < end && at < hunk.old.end);
            if !is_touched || text.is_empty() {
                self.insert(at, Some(&node.marks));
                self.push(node);
                at = end;
                continue;
            }
            let values = if node.is_text() { &node.text } else { &text };
            for (value, stored) in values.chars().zip(text.chars()) {
                if self.keeps(at, Some(&node.marks)) {
                    self.push(Node::text(value.encode_utf8(&mut [0; 4]), node.marks.clone()));
                }
                at += stored.len_utf8();
            }
        }
    }

    /// Writes what comes before the character at this offset, and says whether that stays.
    fn keeps(&mut self, at: usize, marks: Option<&[Mark]>) -> bool {
        self.insert(at, marks);
        self.hunks.first().is_none_or(|hunk| at < hunk.old.start)
    }

    /// Writes the new text of the hunks up to this offset, where the old text has `marks`.
    fn insert(&mut self, at: usize, marks: Option<&[Mark]>) {
        while let Some(hunk) = self.hunks.first().filter(|hunk| hunk.old.start <= at) {
            if !std::mem::replace(&mut self.has_typed, true) {
                let previous = self.lines.last().and_then(|line| line.content.last()).map(|node| &node.marks[..]);
                let marks = marks.filter(|_| !hunk.old.is_empty() || at == self.start).or(previous);
                let marks = marks.unwrap_or_default().to_vec();
                self.write(&self.new[hunk.new.clone()], &marks);
            }
            if at < hunk.old.end {
                return;
            }
            (self.hunks, self.has_typed) = (&self.hunks[1..], false);
        }
    }

    fn write(&mut self, text: &str, marks: &[Mark]) {
        let Some(&Line { block, is_code, .. }) = self.lines.last() else { return };
        for (index, part) in text.split(|it| it == '\n' && !is_code).enumerate() {
            if index > 0 {
                self.lines.push(Line { block, is_code, content: Vec::new() });
            }
            if !part.is_empty() {
                self.push(Node::text(part, marks.to_vec()));
            }
        }
    }

    fn push(&mut self, node: Node) {
        if let Some(line) = self.lines.last_mut() {
            line.content.push(node);
        }
    }
}

fn element<'a>(root: &'a mut Node, path: &[usize]) -> Option<&'a mut Node> {
    path.iter().try_fold(root, |node, &place| node.content.iter_mut().filter(|it| !it.is_text()).nth(place))
}

/// New blocks are like the one before, but for a heading's. After an item's only block, each is an item of its own.
fn add_after(root: &mut Node, path: &[usize], lines: Vec<Vec<Node>>) -> Option<()> {
    fn like(model: &Node, content: Vec<Node>) -> Node {
        let mut attrs = model.attrs.clone();
        if let Some(id) = attrs.get_mut("id") {
            *id = Uuid::new_v4().to_string().into();
        }
        if model.kind == "heading" {
            Node::plain("paragraph", content)
        } else {
            Node::element(&model.kind, attrs, content)
        }
    }
    let (&place, above) = path.split_last()?;
    let parent = element(root, above)?;
    let blocks: Vec<_> = lines.into_iter().filter_map(|line| Some(like(parent.content.get(place)?, line))).collect();
    let is_an_item = is_item(&parent.kind) || matches!(parent.kind.as_str(), "list_item" | "blockContainer");
    if !is_an_item || parent.content.len() > 1 {
        parent.content.splice(place + 1..place + 1, blocks);
        return Some(());
    }
    let items: Vec<_> = blocks.into_iter().map(|block| like(parent, vec![block])).collect();
    let (&place, above) = above.split_last()?;
    element(root, above)?.content.splice(place + 1..place + 1, items);
    Some(())
}

/// Removes a block, and whatever held nothing else. `None` if that would be a cell.
fn remove(root: &mut Node, path: &[usize]) -> Option<()> {
    let (&place, above) = path.split_last()?;
    let parent = element(root, above)?;
    parent.content.remove(place);
    if !parent.content.is_empty() {
        return Some(());
    }
    let is_a_cell = is_cell(&parent.kind) || matches!(parent.kind.as_str(), "table_cell" | "table_header");
    if is_a_cell { None } else { remove(root, above) }
}

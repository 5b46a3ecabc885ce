//! A document as one text, in which every character knows its Yjs id.
//!
//! Anchors are compared by *letters*: the characters that aren't white space. Enter, a join and a change of block type
//! leave the sequence of letters as it was.

use std::{collections::HashMap, ops::Range, sync::Arc};

use yrs::{Any, BranchID};

use crate::content::{diff::hunks::FIRST_UNSPACED, yjs::marks::Formats};

/// A Yjs client and one of its clocks.
pub type Id = (u64, u32);

/// Words that stand more often than this are only ever followed by their ids.
pub const MAX_OCCURRENCES: usize = 5000;

#[derive(Clone, Copy)]
pub enum Side {
    Before,
    After,
}

pub const SIDES: [Side; 2] = [Side::Before, Side::After];

pub struct Letter {
    pub value: char,
    /// Its offset in the text, and in the key.
    pub at: u32,
    key_at: u32,
    clock: u32,
    span: u32,
    pub line: u32,
    pub sentence: u32,
}

/// One Yjs item: characters with consecutive clocks, or an inline node with the text that stands for it.
pub struct Span {
    pub id: Id,
    pub text: Range<usize>,
    pub is_node: bool,
    pub parent: BranchID,
    /// Its place in the parent, in UTF-16 units.
    pub index: u32,
    pub formats: Arc<Formats>,
}

/// A block that holds text, with the way to it: on each level, how many elements come before.
pub struct Block {
    pub kind: String,
    pub path: Vec<usize>,
    pub text: Range<usize>,
}

/// Ties a place in a Yjs type to an offset in the text.
pub struct Stop {
    pub parent: BranchID,
    pub index: u32,
    pub at: usize,
}

#[derive(Default)]
pub struct Passage {
    /// A line for each block, as in the format `text`.
    pub(super) text: String,
    pub(super) spans: Vec<Span>,
    pub(super) blocks: Vec<Block>,
    pub(super) stops: Vec<Stop>,
    /// The number of each client's clocks in the whole document.
    pub(super) extent: HashMap<u64, u32>,
    pub(super) letters: Vec<Letter>,
    /// The letters as a string, for searching.
    pub(super) key: String,
    /// The indexes of the spans, in the order of their ids.
    pub(super) by_id: Vec<usize>,
}

impl Passage {
    /// Derives the letters, once the text and the spans are there.
    pub(super) fn index(&mut self) {
        let (mut line, mut sentence, mut end) = (0, 0, 0);
        for (number, span) in self.spans.iter().enumerate() {
            if span.text.start > end {
                (line, sentence) = (line + 1, sentence + 1);
            }
            end = span.text.end;
            let mut clock = span.id.1;
            for (offset, value) in self.text[span.text.clone()].char_indices() {
                if !value.is_whitespace() {
                    let (at, key_at) = ((span.text.start + offset) as u32, self.key.len() as u32);
                    self.letters.push(Letter { value, at, key_at, clock, span: number as u32, line, sentence });
                    self.key.push(value);
                }
                line += u32::from(value == '\n');
                sentence += u32::from("\n.!?。！？".contains(value));
                clock += if span.is_node { 0 } else { value.len_utf16() as u32 };
            }
        }
        self.by_id = (0..self.spans.len()).collect();
        self.by_id.sort_unstable_by_key(|&span| self.spans[span].id);
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The letters of an inline node all have the node's id.
    pub(super) fn id(&self, letter: usize) -> Id {
        (self.span_of(letter).id.0, self.letters[letter].clock)
    }

    pub(super) fn span_of(&self, letter: usize) -> &Span {
        &self.spans[self.letters[letter].span as usize]
    }

    /// The first letter with this id, unless it has been deleted.
    pub(super) fn letter_with(&self, id: Id) -> Option<usize> {
        let place = self.by_id.partition_point(|&span| self.spans[span].id <= id).checked_sub(1)?;
        let letters = self.letters_in(&self.spans[self.by_id[place]].text);
        let found = letters.start + self.letters[letters.clone()].partition_point(|letter| letter.clock < id.1);
        (found < letters.end && self.id(found) == id).then_some(found)
    }

    pub(super) fn letters_in(&self, text: &Range<usize>) -> Range<usize> {
        let place = |offset| self.letters.partition_point(|letter| (letter.at as usize) < offset);
        place(text.start)..place(text.end)
    }

    /// From the first of these letters to the last, of which there must be one.
    pub(super) fn text_range(&self, letters: &Range<usize>) -> Range<usize> {
        let last = &self.letters[letters.end - 1];
        self.letters[letters.start].at as usize..last.at as usize + last.value.len_utf8()
    }

    pub(super) fn key_of(&self, letters: &Range<usize>) -> &str {
        let offset = |index: usize| self.letters.get(index).map_or(self.key.len(), |letter| letter.key_at as usize);
        &self.key[offset(letters.start)..offset(letters.end)]
    }

    /// Wherever these letters stand, also overlapping each other, up to [`MAX_OCCURRENCES`].
    pub(super) fn occurrences(&self, key: &str) -> Vec<Range<usize>> {
        let (mut found, mut from) = (Vec::new(), 0);
        let (Some(first), length) = (key.chars().next(), key.chars().count()) else { return found };
        // A long quote of one repeated letter would be compared in full at every offset.
        let mut budget = 4 * self.key.len() + (1 << 20);
        while let Some(offset) = self.key[from..].find(key).filter(|_| found.len() < MAX_OCCURRENCES) {
            let start = self.letters.partition_point(|letter| (letter.key_at as usize) < from + offset);
            found.push(start..start + length);
            budget = budget.saturating_sub(key.len());
            from += offset + if budget > 0 { first.len_utf8() } else { key.len() };
        }
        found
    }

    /// The indexes of the letters on one side of a range, the nearest first.
    pub(super) fn beside(&self, range: &Range<usize>, side: Side) -> impl Iterator<Item = usize> + use<> {
        let Range { start, end } = *range;
        let count = if matches!(side, Side::Before) { start } else { self.letters.len() - end };
        (0..count).map(move |step| if matches!(side, Side::Before) { start - 1 - step } else { end + step })
    }

    /// How many of the first `most` letters on one side share their line or sentence with that end of the range.
    pub(super) fn reach(&self, range: &Range<usize>, side: Side, most: usize, unit: fn(&Letter) -> u32) -> usize {
        let own = unit(&self.letters[end_of(range, side)]);
        self.beside(range, side).take(most).take_while(|&index| unit(&self.letters[index]) == own).count()
    }

    /// Whether a word begins at this letter, or the text ends here. Punctuation counts as words of its own.
    pub(super) fn starts_word(&self, index: usize) -> bool {
        let (Some(previous), Some(letter)) = (index.checked_sub(1), self.letters.get(index)) else { return true };
        let previous = &self.letters[previous];
        previous.at + previous.value.len_utf8() as u32 != letter.at || !are_one_word(previous.value, letter.value)
    }

    /// Whether a mark on this letter names the thread.
    pub(super) fn is_marked(&self, letter: usize, thread: &str) -> bool {
        self.span_of(letter).formats.values().any(|attrs| names(attrs, thread))
    }
}

/// The outermost letter of a range on one side.
pub fn end_of(range: &Range<usize>, side: Side) -> usize {
    if matches!(side, Side::Before) { range.start } else { range.end - 1 }
}

pub fn are_one_word(left: char, right: char) -> bool {
    [left, right].iter().all(|it| it.is_alphanumeric() && *it < FIRST_UNSPACED)
}

pub fn key_of(text: &str) -> String {
    text.chars().filter(|it| !it.is_whitespace()).collect()
}

/// Whether one of a mark's attributes is the thread's id.
pub fn names(attrs: &Any, thread: &str) -> bool {
    matches!(attrs, Any::Map(attrs) if attrs.values().any(|value| matches!(value, Any::String(id) if **id == *thread)))
}

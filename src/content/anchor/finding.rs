//! Turns what a request names, a quote or two relative positions, into a range of the text. It never guesses: where
//! there isn't exactly one such range, the caller gets candidates to choose from.

use std::{cmp::Reverse, collections::HashSet, ops::Range};

use serde::Serialize;
use yrs::ReadTxn;

use super::{
    passage::{MAX_OCCURRENCES, Passage, key_of},
    position::Position,
};

const MAX_CANDIDATES: usize = 20;
const MAX_SIMILAR: usize = 5;
/// In characters.
const CONTEXT: usize = 40;
const LONGEST_SIMILAR: usize = 300;

/// Words of the document, and what must stand right before and after them.
pub struct Quote<'a> {
    pub prefix: &'a str,
    pub text: &'a str,
    pub suffix: &'a str,
}

/// A range that the caller may have meant. Sent back as it is, it names exactly that range.
#[derive(Serialize)]
pub struct Candidate {
    prefix: String,
    quote: String,
    suffix: String,
    from: Position,
    to: Position,
}

pub enum Misplaced {
    /// With the first of them.
    Ambiguous { count: usize, candidates: Vec<Candidate> },
    /// With the text that is most like it.
    Missing(Vec<Candidate>),
    /// A position names an item that hasn't arrived.
    Ahead,
    /// A position is none, or lies outside of the editor's text.
    Outside,
    /// No text is between the positions, or none any more.
    Empty,
}

impl Passage {
    /// Any white space in a quote stands for any in the document.
    pub fn find_quote(&self, quote: &Quote) -> Result<Range<usize>, Misplaced> {
        let [prefix, key, suffix] = [quote.prefix, quote.text, quote.suffix].map(key_of);
        let (before, after) = (prefix.chars().count(), suffix.chars().count());
        let inner = |whole: Range<usize>| self.text_range(&(whole.start + before..whole.end - after));
        let occurrences = if key.is_empty() { Vec::new() } else { self.occurrences(&[prefix, key, suffix].concat()) };
        let is_complete = occurrences.len() < MAX_OCCURRENCES;
        let found: Vec<_> = occurrences
            .into_iter()
            .map(inner)
            .filter(|range| self.text[range.clone()].split_whitespace().eq(quote.text.split_whitespace()))
            .filter_map(|range| self.with_spaces_of(quote.text, range))
            .collect();
        match found.as_slice() {
            [only] if is_complete => Ok(only.clone()),
            [] => Err(Misplaced::Missing(self.similar_to(quote.text))),
            all => Err(Misplaced::Ambiguous {
                count: all.len(),
                candidates: all.iter().take(MAX_CANDIDATES).filter_map(|range| self.candidate(range)).collect(),
            }),
        }
    }

    /// Widens a range of letters by as much white space as the quote has around its own, if there is any.
    pub(super) fn with_spaces_of(&self, quote: &str, range: Range<usize>) -> Option<Range<usize>> {
        fn width(wanted: impl Iterator<Item = char>, there: impl Iterator<Item = char>) -> Option<usize> {
            let wanted = wanted.take_while(|it| it.is_whitespace()).count();
            let width = there.take(wanted).take_while(|it| it.is_whitespace()).map(char::len_utf8).sum();
            (wanted == 0 || width > 0).then_some(width)
        }
        let before = width(quote.chars(), self.text[..range.start].chars().rev())?;
        let after = width(quote.chars().rev(), self.text[range.end..].chars())?;
        Some(range.start - before..range.end + after)
    }

    /// The text between two positions, in either order, without line ends around it.
    pub fn find_between(&self, txn: &impl ReadTxn, ends: [&Position; 2]) -> Result<Range<usize>, Misplaced> {
        let (one, other) = (self.offset_of(txn, ends[0])?, self.offset_of(txn, ends[1])?);
        let (start, end) = (one.min(other), one.max(other));
        let text = &self.text[start..end];
        if text.trim().is_empty() {
            return Err(Misplaced::Empty);
        }
        Ok(end - text.trim_start_matches('\n').len()..start + text.trim_end_matches('\n').len())
    }

    fn offset_of(&self, txn: &impl ReadTxn, position: &Position) -> Result<usize, Misplaced> {
        let sticky = position.to_sticky().ok_or(Misplaced::Outside)?;
        if position.id().is_some_and(|(client, clock)| self.extent.get(&client).is_none_or(|end| clock >= *end)) {
            return Err(Misplaced::Ahead);
        }
        let offset = sticky.get_offset(txn).ok_or(Misplaced::Empty)?;
        let parent = offset.branch.id();
        let Some(stop) = self.stops.iter().rfind(|stop| stop.parent == parent && stop.index <= offset.index) else {
            return Err(if offset.branch.is_deleted() { Misplaced::Empty } else { Misplaced::Outside });
        };
        let mut units = 0;
        let is_passed = |it: &char| {
            units += it.len_utf16() as u32;
            units <= offset.index - stop.index
        };
        Ok(stop.at + self.text[stop.at..].chars().take_while(is_passed).map(char::len_utf8).sum::<usize>())
    }

    /// The positions before the first and after the last of these letters.
    pub(super) fn ends_of(&self, letters: &Range<usize>) -> (Position, Position) {
        let last = letters.end - 1;
        let (client, clock) = self.id(last);
        let extra = if self.span_of(last).is_node { 0 } else { self.letters[last].value.len_utf16() as u32 - 1 };
        (Position::before(self.id(letters.start)), Position::after((client, clock + extra)))
    }

    pub fn candidate(&self, range: &Range<usize>) -> Option<Candidate> {
        let letters = Some(self.letters_in(range)).filter(|letters| !letters.is_empty())?;
        let (Range { start, end }, (from, to)) = (self.text_range(&letters), self.ends_of(&letters));
        let prefix: Vec<_> = self.text[..start].chars().rev().take(CONTEXT).collect();
        let (prefix, suffix) = (prefix.iter().rev().collect(), self.text[end..].chars().take(CONTEXT).collect());
        Some(Candidate { prefix, quote: self.text[start..end].to_owned(), suffix, from, to })
    }

    /// The sentences that share the most with the quote, by the lengths of their words and whatever the case.
    fn similar_to(&self, quote: &str) -> Vec<Candidate> {
        let words = |text: &str| -> HashSet<String> {
            text.split(|it: char| !it.is_alphanumeric()).map(str::to_lowercase).collect()
        };
        let wanted = words(quote);
        let (mut scored, mut start) = (Vec::new(), 0);
        for sentence in self.letters.chunk_by(|left, right| left.sentence == right.sentence) {
            let range = self.text_range(&(start..start + sentence.len().min(LONGEST_SIMILAR)));
            let score: usize = words(&self.text[range.clone()]).intersection(&wanted).map(String::len).sum();
            if score > 0 {
                scored.push((score, range));
            }
            start += sentence.len();
        }
        scored.sort_by_key(|(score, _)| Reverse(*score));
        scored.iter().take(MAX_SIMILAR).filter_map(|(_, range)| self.candidate(range)).collect()
    }
}

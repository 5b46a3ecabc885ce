//! Why an edit doesn't fit a document, with the text that lets its caller try again.

use std::{cmp::Reverse, collections::HashSet, ops::Range};

use crate::content::diff::hunks::tokens;

pub const MAX_EXCERPTS: usize = 5;
/// How much is shown on each side of a place.
const CONTEXT_BYTES: usize = 80;
/// How much is shown of the place itself.
const MAX_PLACE_BYTES: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MismatchKind {
    NoMatch,
    SeveralMatches,
    /// Two edits of one batch match the same text.
    Overlap,
    /// Someone else has changed the same words.
    Conflict,
    /// The edit is wrong in any document.
    Invalid,
}

#[derive(Debug)]
pub struct Mismatch {
    pub kind: MismatchKind,
    pub message: String,
    /// Excerpts of the present source, exactly as it has them.
    pub nearby: Vec<String>,
}

impl Mismatch {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self { kind: MismatchKind::Invalid, message: message.into(), nearby: Vec::new() }
    }
}

pub fn excerpt(text: &str, place: Range<usize>) -> String {
    let start = text.floor_char_boundary(place.start.saturating_sub(CONTEXT_BYTES));
    let end = text.ceil_char_boundary(place.end.min(place.start + MAX_PLACE_BYTES) + CONTEXT_BYTES);
    text[start..end].to_owned()
}

/// Excerpts of the lines that share the most words with `wanted`. Escapes, markup and case make no difference.
pub fn most_like(text: &str, wanted: &str) -> Vec<String> {
    let is_word = |word: &&str| word.starts_with(char::is_alphanumeric);
    let words: HashSet<String> = tokens(wanted).map(|at| &wanted[at]).filter(is_word).map(str::to_lowercase).collect();
    let mut scored = Vec::new();
    let mut line_start = 0;
    for line in text.split_inclusive('\n') {
        let shared: Vec<_> = tokens(line).filter(|at| words.contains(&line[at.clone()].to_lowercase())).collect();
        // A line can be a long paragraph, so its place is where such words are the densest.
        let stretches = shared.chunk_by(|left, right| right.start - left.end < CONTEXT_BYTES / 4);
        let score = |stretch: &[Range<usize>]| {
            let distinct: HashSet<&str> = stretch.iter().map(|at| &line[at.clone()]).collect();
            distinct.into_iter().map(str::len).sum::<usize>()
        };
        if let Some(best) = stretches.max_by_key(|stretch| score(stretch)) {
            scored.push((score(best), line_start + best[0].start..line_start + best[best.len() - 1].end));
        }
        line_start += line.len();
    }
    scored.sort_by_key(|(score, _)| Reverse(*score));
    let best = scored.first().map_or(0, |(score, _)| *score);
    let good = scored.into_iter().take(MAX_EXCERPTS).filter(|(score, _)| 2 * score > best);
    good.map(|(_, place)| excerpt(text, place)).collect()
}

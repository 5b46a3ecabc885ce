//! Cuts the text around a match, and says which parts of it match.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::{fold::Words, query::Query};

const CHARACTERS: usize = 200;
const CHARACTERS_BEFORE: usize = 60;

/// A part of a snippet, in UTF-16 code units: JavaScript's `snippet.slice(start, end)`.
#[derive(Serialize, ToSchema)]
pub struct Highlight {
    start: usize,
    end: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Snippet {
    /// Plain text around the first match.
    snippet: String,
    /// The matches in `snippet`, in order and apart from each other.
    highlights: Vec<Highlight>,
}

impl Snippet {
    /// From the first of `texts` that has a match, or else the start of `otherwise`.
    pub fn new(query: &Query, texts: &[&str], otherwise: &str) -> Self {
        let needles = query.needles();
        for text in texts {
            let matches = find(text, &needles);
            if let Some(first) = matches.first() {
                let before = text[..first.start].char_indices().rev().take(CHARACTERS_BEFORE).last();
                return Self::cut(text, before.map_or(0, |(at, _)| at), matches);
            }
        }
        Self::cut(otherwise, 0, Vec::new())
    }

    fn cut(text: &str, from: usize, mut matches: Vec<Range<usize>>) -> Self {
        let snippet: String = text[from..].chars().take(CHARACTERS).collect();
        let units = |at: usize| text[from..at.clamp(from, from + snippet.len())].encode_utf16().count();
        matches.sort_by_key(|found| found.start);
        let mut highlights: Vec<Highlight> = Vec::new();
        for found in matches {
            let (start, end) = (units(found.start), units(found.end));
            match highlights.last_mut() {
                _ if start == end => {}
                Some(last) if start <= last.end => last.end = last.end.max(end),
                _ => highlights.push(Highlight { start, end }),
            }
        }
        Self { snippet, highlights }
    }
}

/// The bytes of `text` that each needle matches, needle by needle.
fn find(text: &str, needles: &[String]) -> Vec<Range<usize>> {
    // For each folded character, the letter that it comes from.
    let mut letters = vec![0..0; 1];
    let mut words = Words::new();
    words.add(text, |source, folded| letters.resize(folded.end, source));
    let words = words.into_text();

    let mut matches = Vec::new();
    for needle in needles {
        let inner = needle.trim();
        let (lead, length) = (usize::from(needle.starts_with(' ')), inner.chars().count());
        // Two matches may share the space between them, so `match_indices` would miss one.
        for (place, (at, _)) in words.char_indices().enumerate() {
            if words[at..].starts_with(needle.as_str())
                && let Some([first, .., last] | [first @ last]) = letters.get(place + lead..place + lead + length)
            {
                matches.push(first.start..last.end);
            }
        }
    }
    matches
}

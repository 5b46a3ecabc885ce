//! Splits text into search terms. Where a script puts no spaces between words, each pair of neighbouring characters
//! is a term, so any word inside Japanese text is found with no dictionary and no Postgres extension.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};
use uuid::Uuid;

const MAX_WORD_CHARACTERS: usize = 64;
/// Stands before a term of the title. No word has it.
pub(super) const IN_TITLE: &str = "^";

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || is_combining_mark(character)
}

/// Thai and Lao, kana, Han and Hangul.
pub(super) fn is_unspaced(character: char) -> bool {
    matches!(character, '\u{e00}'..='\u{eff}' | '\u{3005}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}')
}

/// Lower case, and one form for characters that have several, such as the half-width kana.
pub fn normalize(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().flat_map(char::to_lowercase).collect() }
}

/// The words of normalised text, each with whether it is a run of unspaced characters.
pub(super) fn runs(text: &str) -> impl Iterator<Item = (&str, bool)> {
    text.split(|character| !is_word_character(character)).flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let unspaced = is_unspaced(rest.chars().next()?);
            let run;
            (run, rest) = rest.split_at(rest.find(|it| is_unspaced(it) != unspaced).unwrap_or(rest.len()));
            Some((run, unspaced))
        })
    })
}

fn first_characters(text: &str, count: usize) -> &str {
    text.char_indices().nth(count).map_or(text, |(end, _)| &text[..end])
}

/// A run's last character is a term by itself, so that every character starts some term.
pub(super) fn terms_of(run: &str, unspaced: bool) -> impl Iterator<Item = &str> {
    let (starts, length) = if unspaced { (usize::MAX, 2) } else { (1, MAX_WORD_CHARACTERS) };
    run.char_indices().take(starts).map(move |(start, _)| first_characters(&run[start..], length))
}

/// The one term that stands for a whole title, given as its folded words.
pub(super) fn title_term(words: &str) -> String {
    format!("={}", Uuid::new_v5(&Uuid::nil(), words.trim().as_bytes()).simple())
}

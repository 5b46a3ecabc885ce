//! What the index holds of one document's text.

use std::collections::HashSet;

use super::{
    fold::Words,
    terms::{IN_TITLE, normalize, runs, terms_of, title_term},
};

/// Postgres allows a megabyte of terms for one document.
const MAX_TERM_BYTES: usize = 900_000;
/// How exactly an entry knows where in the content a word stands.
pub const BLOCK_CHARACTERS: usize = 500;

pub struct Entry {
    /// Distinct, with spaces between them.
    pub terms: String,
    /// The folded words in their order, the content's first.
    pub words: String,
    /// Where in `words` each block of the content starts, and then where the content ends.
    pub blocks: Vec<usize>,
}

impl Entry {
    pub fn new(title: &str, content: &str, details: &[&str]) -> Self {
        let (mut words, mut blocks, mut characters) = (Words::new(), Vec::new(), 0);
        words.add(content, |source, folded| {
            characters += content[source].chars().count();
            while blocks.len() * BLOCK_CHARACTERS < characters {
                blocks.push(folded.start);
            }
        });
        blocks.push(words.length());
        let content_bytes = words.bytes();
        for field in [title].iter().chain(details) {
            words.end_field();
            words.add(field, |_, _| {});
        }
        let words = words.into_text();

        let title_words = Words::of(title);
        let mut terms = title_term(&title_words);
        add_terms(&mut terms, IN_TITLE, &[&title_words]);
        // The words as they are written come last. A server from before folding looks for those, during an upgrade.
        let fields = details.iter().copied().chain([title, content]);
        let written: Vec<String> = fields.filter(|field| !field.is_ascii()).map(normalize).collect();
        let mut texts = vec![&words[content_bytes..], &words[..content_bytes]];
        texts.extend(written.iter().map(String::as_str));
        add_terms(&mut terms, "", &texts);
        Self { terms, words, blocks }
    }
}

fn add_terms(list: &mut String, prefix: &str, texts: &[&str]) {
    let mut seen = HashSet::new();
    for term in texts.iter().flat_map(|text| runs(text)).flat_map(|(run, unspaced)| terms_of(run, unspaced)) {
        if list.len() >= MAX_TERM_BYTES {
            return;
        }
        if seen.insert(term) {
            list.extend([" ", prefix, term]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn japanese_is_indexed_in_pairs_and_other_words_whole() {
        let entry = Entry::new("", "Ｒｕｓｔで東京, rust's", &[]);
        assert_eq!(entry.terms.split_once(' ').unwrap().1, "rust で東 東京 京 s");
    }
}

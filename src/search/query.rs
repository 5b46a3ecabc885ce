//! Reads what someone typed into a search box: words, "phrases", and either with a minus before it.
//!
//! Terms are in the syntax of `tsquery`. They hold only letters and digits, so none can break out of its quotes.

use super::{
    fold::{Words, is_filler},
    terms::{IN_TITLE, is_unspaced, is_word_character, normalize, runs, terms_of, title_term},
};

/// The index is asked for so many parts, and so many terms of each. The rest is checked in the text.
const INDEXED_PARTS: usize = 16;
const TERMS_PER_PART: usize = 8;
const QUOTES: [char; 8] = ['"', '“', '”', '„', '«', '»', '「', '」'];

/// A word or a phrase.
#[derive(Debug)]
pub struct Part {
    /// Its words, with a space between them.
    pub folded: String,
    /// The same with its accents, as an entry from before folding has it.
    pub written: String,
    /// If not, its last word may be the start of a longer one.
    is_whole: bool,
}

impl Part {
    /// `text` is normalised.
    fn new(text: &str, is_whole: bool) -> Option<Self> {
        let folded = Words::of(text).trim().to_owned();
        if folded.is_empty() {
            return None;
        }
        let written = runs(text).map(|(run, _)| run).collect::<Vec<_>>().join(" ");
        Some(Self { folded, written, is_whole })
    }

    /// What a document's folded words hold if they have this part.
    pub fn needle(&self) -> String {
        self.bounded(&self.folded)
    }

    pub fn written_needle(&self) -> String {
        self.bounded(&self.written)
    }

    fn bounded(&self, words: &str) -> String {
        let before = if words.starts_with(is_unspaced) { "" } else { " " };
        let after = if words.ends_with(is_unspaced) || !self.is_whole { "" } else { " " };
        format!("{before}{words}{after}")
    }

    fn terms_in(&self, words: &str, prefix: &str) -> Vec<String> {
        let mut terms = Vec::new();
        let mut runs = runs(words).peekable();
        while let Some((run, unspaced)) = runs.next() {
            let pairs = if unspaced { run.chars().count() - 1 } else { 0 };
            let is_start = if unspaced { pairs == 0 } else { !self.is_whole && runs.peek().is_none() };
            let suffix = if is_start { ":*" } else { "" };
            terms.extend(terms_of(run, unspaced).take(pairs.max(1)).map(|term| format!("'{prefix}{term}'{suffix}")));
        }
        terms.truncate(TERMS_PER_PART);
        terms
    }

    /// Every document with this part has these terms. They may occur apart.
    pub fn terms(&self) -> String {
        let folded = self.terms_in(&self.folded, "").join(" & ");
        let written = self.terms_in(&self.written, "").join(" & ");
        if written == folded || written.is_empty() { format!("({folded})") } else { format!("({folded} | {written})") }
    }

    fn title_terms(&self) -> String {
        format!("({})", self.terms_in(&self.folded, IN_TITLE).join(" & "))
    }
}

/// How well a title answers a query, from the least.
#[derive(Clone, Copy, PartialEq)]
pub enum Rank {
    NoWords,
    SomeWords,
    AllWords,
    Exact,
}

/// What someone searches for.
#[derive(Debug, Default)]
pub struct Query {
    pub wanted: Vec<Part>,
    pub unwanted: Vec<Part>,
}

impl Query {
    pub fn new(text: &str) -> Self {
        let text = normalize(text).replace(is_filler, "");
        let (mut query, mut rest) = (Self::default(), text.trim_start());
        while !rest.is_empty() {
            // A dash by itself, or two as in `--help`, are only punctuation.
            let negated =
                rest.strip_prefix('-').filter(|it| it.starts_with(is_word_character) || it.starts_with(QUOTES));
            rest = negated.unwrap_or(rest);
            let parts = if negated.is_some() { &mut query.unwanted } else { &mut query.wanted };
            if let Some(quoted) = rest.strip_prefix(QUOTES) {
                // Without its closing quote, a phrase is still being typed.
                let closed = quoted.split_once(QUOTES);
                let (phrase, after) = closed.unwrap_or((quoted, ""));
                parts.extend(Part::new(phrase, closed.is_some()));
                rest = after.trim_start();
                continue;
            }
            let (word, after) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
            match negated {
                Some(_) => parts.extend(Part::new(word, true)),
                None => parts.extend(runs(word).filter_map(|(run, _)| Part::new(run, false))),
            }
            rest = after.trim_start();
        }
        query
    }

    pub fn is_empty(&self) -> bool {
        self.wanted.is_empty() && self.unwanted.is_empty()
    }

    /// The terms of a match, or of one with this rank. None if nothing is wanted.
    pub fn terms(&self, rank: Option<Rank>) -> Option<String> {
        if self.wanted.is_empty() {
            return None;
        }
        let anywhere = self.joined(Part::terms, " & ");
        Some(match rank {
            None => anywhere,
            // A title that has all the words needs no others.
            Some(rank @ (Rank::Exact | Rank::AllWords)) => self.title_terms(rank),
            Some(rank) => format!("{anywhere} & {}", self.title_terms(rank)),
        })
    }

    /// The terms of a title with this rank, and of no other.
    pub fn title_terms(&self, rank: Rank) -> String {
        let words: Vec<&str> = self.wanted.iter().map(|part| part.folded.as_str()).collect();
        let exact = format!("'{}'", title_term(&words.join(" ")));
        let (all, any) = (self.joined(Part::title_terms, " & "), self.joined(Part::title_terms, " | "));
        match rank {
            Rank::Exact => exact,
            Rank::AllWords => format!("{all} & !{exact}"),
            Rank::SomeWords => format!("{any} & !{all}"),
            Rank::NoWords => format!("!{any}"),
        }
    }

    /// The ranks that a match can have, the best first.
    pub fn ranks(&self) -> Vec<Rank> {
        match self.wanted.len() {
            0 => Vec::new(),
            1 => vec![Rank::Exact, Rank::AllWords, Rank::NoWords],
            _ => vec![Rank::Exact, Rank::AllWords, Rank::SomeWords, Rank::NoWords],
        }
    }

    /// The wanted parts that [`Self::terms`] doesn't settle.
    pub fn unsettled(&self) -> impl Iterator<Item = &Part> {
        let (indexed, others) = self.wanted.split_at(self.wanted.len().min(INDEXED_PARTS));
        indexed.iter().filter(|part| part.terms_in(&part.folded, "").len() > 1).chain(others)
    }

    /// The needles of the wanted parts. Phrases come first, since a snippet shows the first that is found.
    pub fn needles(&self) -> Vec<String> {
        let (phrases, words): (Vec<_>, Vec<_>) = self.wanted.iter().partition(|part| part.folded.contains(' '));
        phrases.into_iter().chain(words).map(Part::needle).collect()
    }

    /// Whether a tag's name holds all that is wanted. A word may stand anywhere inside one of the name's.
    pub fn is_met_by_tag(&self, name: &str) -> bool {
        let words = Words::of(name);
        let has =
            |part: &Part| if part.is_whole { words.contains(&part.needle()) } else { words.contains(&part.folded) };
        !self.wanted.is_empty() && self.wanted.iter().all(has)
    }

    pub fn rules_out_tag(&self, name: &str) -> bool {
        let words = Words::of(name);
        self.unwanted.iter().any(|part| words.contains(&part.needle()))
    }

    fn joined(&self, terms: fn(&Part) -> String, operator: &str) -> String {
        format!("({})", self.wanted.iter().take(INDEXED_PARTS).map(terms).collect::<Vec<_>>().join(operator))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_holds_nothing_but_terms() {
        let query = Query::new("東京都 o'k | !猫");
        assert_eq!(query.terms(None).unwrap(), "(('東京' & '京都') & ('o':*) & ('k':*) & ('猫':*))");
        assert_eq!(query.unsettled().map(Part::needle).collect::<Vec<_>>(), ["東京都"]);
    }
}

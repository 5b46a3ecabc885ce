//! What one side of a merge has changed in a passage, word by word.
//!
//! The shortest diff would piece an old sentence together out of the words of a new one nearby, and the other side's
//! edit would land there. So the longest common run is matched first, and a doubtful one not at all.

use std::{collections::HashMap, ops::Range};

use similar::Algorithm;

use crate::content::diff::hunks::{Differ, FIRST_UNSPACED, Hunk, equal_pairs};

/// Between texts with at most this many tokens, any common word is taken for the same one.
const SHORT_STRETCH: usize = 80;
/// In longer ones, a run needs this many words.
const MIN_WORDS_IN_RUN: usize = 3;
/// Texts with more tokens are first cut up at the phrases that they share.
const LONG_STRETCH: usize = 400;
const PHRASE_TOKENS: usize = 7;
/// How many pairs of tokens one merge may compare. After that, passages count as rewritten whole.
const MAX_STEPS: usize = 20_000_000;

pub struct Matcher {
    steps_left: usize,
    differ: Differ,
}

#[derive(Clone, Copy)]
struct Run {
    old: usize,
    new: usize,
    length: usize,
}

impl Matcher {
    pub fn new() -> Self {
        Self { steps_left: MAX_STEPS, differ: Differ::new() }
    }

    /// The hunks, in order, as ranges of bytes that hold whole words.
    pub fn hunks(&mut self, old_text: &str, new_text: &str) -> Vec<Hunk> {
        let [old, new] = [old_text, new_text].map(split);
        let [old_bounds, new_bounds] = [&old, &new].map(|tokens| bounds(tokens));
        let mut hunks: Vec<Hunk> = Vec::new();
        let mut to_match = vec![Hunk { old: 0..old.len(), new: 0..new.len() }];
        while let Some(gap) = to_match.pop() {
            let runs = self.runs(&old[gap.old.clone()], &new[gap.new.clone()]);
            if !runs.is_empty() {
                to_match.extend(between(&gap, &runs).into_iter().rev());
                continue;
            }
            let gap = without_common_ends(gap, &old, &new);
            if !gap.old.is_empty() || !gap.new.is_empty() {
                let in_bytes = |bounds: &[usize], range: Range<usize>| bounds[range.start]..bounds[range.end];
                hunks.push(Hunk { old: in_bytes(&old_bounds, gap.old), new: in_bytes(&new_bounds, gap.new) });
            }
        }
        hunks
    }

    /// Common runs, in order, around which the rest is matched.
    fn runs(&mut self, old: &[&str], new: &[&str]) -> Vec<Run> {
        if old.is_empty() || new.is_empty() || self.spend(old.len() + new.len()).is_none() {
            return Vec::new();
        }
        let phrases = if old.len().min(new.len()) > LONG_STRETCH { self.unique_phrases(old, new) } else { Vec::new() };
        if !phrases.is_empty() {
            return phrases;
        }
        self.best_run(old, new).map_or_else(|| line_ends(old, new), |run| vec![run])
    }

    /// The phrases that each text has exactly once, as far as they are in the same order.
    fn unique_phrases(&mut self, old: &[&str], new: &[&str]) -> Vec<Run> {
        let mut counts: HashMap<&[&str], [usize; 2]> = HashMap::new();
        for (side, tokens) in [old, new].into_iter().enumerate() {
            for phrase in tokens.windows(PHRASE_TOKENS) {
                counts.entry(phrase).or_default()[side] += 1;
            }
        }
        let [(old_places, old_phrases), (new_places, new_phrases)]: [(Vec<_>, Vec<_>); 2] = [old, new]
            .map(|tokens| tokens.windows(PHRASE_TOKENS).enumerate().filter(|(_, it)| counts[it] == [1, 1]).unzip());
        let moved = self.differ.sequences(Algorithm::Myers, &old_phrases, &new_phrases);
        let mut runs: Vec<Run> = Vec::new();
        for (in_old, in_new) in equal_pairs(&moved, old_phrases.len()) {
            let (old, new) = (old_places[in_old], new_places[in_new]);
            match runs.last_mut() {
                Some(last) if old < last.old + last.length || new < last.new + last.length => {
                    if old - last.old == new - last.new {
                        last.length = old + PHRASE_TOKENS - last.old;
                    }
                }
                _ => runs.push(Run { old, new, length: PHRASE_TOKENS }),
            }
        }
        runs
    }

    /// The longest common run that has a word, if it can be trusted.
    fn best_run(&mut self, old: &[&str], new: &[&str]) -> Option<Run> {
        let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
        for (index, token) in new.iter().enumerate().filter(|(_, token)| is_word(token)) {
            places.entry(token).or_default().push(index);
        }
        // For each offset between the two texts, where in the old one its last run has ended.
        let mut reached = vec![0; old.len() + new.len()];
        let (mut best, mut is_tied) = (None::<Run>, false);
        for (at_old, token) in old.iter().enumerate() {
            for &at_new in places.get(token).into_iter().flatten() {
                self.spend(1)?;
                let end = &mut reached[old.len() + at_new - at_old];
                if at_old < *end {
                    continue;
                }
                let back = common(old[..at_old].iter().rev(), new[..at_new].iter().rev());
                let ahead = common(old[at_old..].iter(), new[at_new..].iter());
                *end = at_old + ahead;
                let run = Run { old: at_old - back, new: at_new - back, length: back + ahead };
                self.spend(run.length)?;
                match best {
                    Some(best) if run.length <= best.length => is_tied |= run.length == best.length,
                    _ => (best, is_tied) = (Some(run), false),
                }
            }
        }
        let run = best?;
        let is_short = old.len().max(new.len()) <= SHORT_STRETCH;
        let words = old[run.old..run.old + run.length].iter().filter(|token| is_word(token)).count();
        // Of two equally long runs, one may be in a pasted copy. That takes a text that has grown or shrunk by as much.
        let may_be_copy = is_tied && old.len().abs_diff(new.len()) >= run.length;
        (is_short || words >= MIN_WORDS_IN_RUN && !may_be_copy).then_some(run)
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        (self.steps_left > 0).then_some(())
    }
}

/// Where both texts have as many lines, each is taken for the other's.
fn line_ends(old: &[&str], new: &[&str]) -> Vec<Run> {
    let [old, new] = [old, new].map(|tokens| (0..tokens.len()).filter(|&at| tokens[at] == "\n").collect::<Vec<_>>());
    if old.len() != new.len() {
        return Vec::new();
    }
    old.into_iter().zip(new).map(|(old, new)| Run { old, new, length: 1 }).collect()
}

/// What is left of `gap` around runs that count from its start.
fn between(gap: &Hunk, runs: &[Run]) -> Vec<Hunk> {
    let (mut old_at, mut new_at) = (gap.old.start, gap.new.start);
    let mut gaps = Vec::new();
    for run in runs {
        let (old, new) = (gap.old.start + run.old, gap.new.start + run.new);
        gaps.push(Hunk { old: old_at..old, new: new_at..new });
        (old_at, new_at) = (old + run.length, new + run.length);
    }
    gaps.push(Hunk { old: old_at..gap.old.end, new: new_at..gap.new.end });
    gaps
}

fn without_common_ends(mut gap: Hunk, old: &[&str], new: &[&str]) -> Hunk {
    let start = common(old[gap.old.clone()].iter(), new[gap.new.clone()].iter());
    gap.old.start += start;
    gap.new.start += start;
    let end = common(old[gap.old.clone()].iter().rev(), new[gap.new.clone()].iter().rev());
    gap.old.end -= end;
    gap.new.end -= end;
    gap
}

fn common<T: PartialEq>(one: impl Iterator<Item = T>, other: impl Iterator<Item = T>) -> usize {
    one.zip(other).take_while(|(a, b)| a == b).count()
}

fn is_word(token: &str) -> bool {
    token.starts_with(char::is_alphanumeric)
}

/// Each word, each character reference, and each other character. In scripts without spaces, every character.
pub fn split(mut text: &str) -> Vec<&str> {
    let is_letter = |c: char| c.is_alphanumeric() && c < FIRST_UNSPACED;
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = if is_letter(first) {
            text.find(|c| !is_letter(c)).unwrap_or(text.len())
        } else {
            escape_length(text).unwrap_or(first.len_utf8())
        };
        tokens.push(&text[..length]);
        text = &text[length..];
    }
    tokens
}

/// That of a `\*` or an `&#32;` at the start, which stand for one character.
fn escape_length(text: &str) -> Option<usize> {
    if let Some(rest) = text.strip_prefix('\\') {
        return rest.starts_with(|c: char| c.is_ascii_punctuation()).then_some(2);
    }
    let name = text.strip_prefix('&')?;
    let length = name.bytes().take(8).position(|byte| !byte.is_ascii_alphanumeric() && byte != b'#')?;
    name[length..].starts_with(';').then_some(length + 2)
}

/// The offset of each piece, and that of the end.
pub fn bounds(pieces: &[&str]) -> Vec<usize> {
    let mut bounds = vec![0];
    for piece in pieces {
        bounds.push(bounds[bounds.len() - 1] + piece.len());
    }
    bounds
}

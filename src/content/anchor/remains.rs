//! Finds what is left of an anchor whose words have been edited. More than half of it must be there, in whole words.

use std::ops::Range;

use super::{
    memory::Anchor,
    passage::{Passage, Side, are_one_word, key_of},
};

/// So many letters on each side find the anchor's old place, and tell its remains from a neighbour's text.
const LANDMARK: usize = 16;
const GLANCE: usize = 8;

/// Some of the anchor's words: where they are now, and which of its letters they were.
struct Word {
    now: Range<usize>,
    was: Range<usize>,
}

/// `survivors` has the present place of each of the anchor's letters.
pub fn find(anchor: &Anchor, passage: &Passage, survivors: &[Option<usize>]) -> Option<Range<usize>> {
    if survivors.iter().all(Option::is_some) {
        return Some((*survivors.first()?)?..(*survivors.last()?)? + 1);
    }
    let words = words_of(&anchor.placement.quote);
    let by_ids = words.iter().filter_map(|was| {
        let start = survivors[was.start]?;
        let now = start..start + was.len();
        let is_intact = now.clone().map(Some).eq(survivors[was.clone()].iter().copied());
        (is_intact && is_word(passage, &now)).then(|| Word { now, was: was.clone() })
    });
    let size = |words: &Vec<Word>| words.iter().map(|word| word.now.len()).sum::<usize>();
    let ways = [by_place(anchor, passage, &words).unwrap_or_default(), by_ids.collect()];
    let kept = ways.into_iter().max_by_key(size).filter(|kept| 2 * size(kept) > survivors.len())?;

    let (first, last) = (kept.first()?, kept.last()?);
    let range = first.now.start..last.now.end;
    let has_lost = [first.was.start > 0, last.was.end < survivors.len()];
    (!is_a_neighbours(anchor, passage, &range, has_lost)).then_some(range)
}

/// The words of a text, as ranges of its letters.
fn words_of(text: &str) -> Vec<Range<usize>> {
    let (mut words, mut count) = (Vec::new(), 0);
    for part in text.split_whitespace() {
        for word in part.chars().collect::<Vec<_>>().chunk_by(|left, right| are_one_word(*left, *right)) {
            words.push(count..count + word.len());
            count += word.len();
        }
    }
    words
}

fn is_word(passage: &Passage, range: &Range<usize>) -> bool {
    passage.starts_word(range.start) && passage.starts_word(range.end)
}

/// For words that were both edited and moved: those with which the text between the old neighbours starts and ends.
fn by_place(anchor: &Anchor, passage: &Passage, words: &[Range<usize>]) -> Option<Vec<Word>> {
    let landmark = |side| {
        let mut letters: Vec<_> = anchor.context.side(side).chars().take(LANDMARK).collect();
        if matches!(side, Side::Before) {
            letters.reverse();
        }
        match passage.occurrences(&String::from_iter(&letters)).as_slice() {
            [only] => Some(only.clone()),
            _ if letters.is_empty() => Some(passage.letters.len()..0),
            _ => None,
        }
    };
    let (start, end) = (landmark(Side::Before)?.end, landmark(Side::After)?.start);
    let key: Vec<_> = key_of(&anchor.placement.quote).chars().collect();
    if end < start || end - start > 2 * key.len() + LANDMARK {
        return None;
    }
    let word_at = |first: Option<usize>, was: &Range<usize>, bounds: Range<usize>| {
        let now = first?..first? + was.len();
        let is_there = now.start >= bounds.start
            && now.end <= bounds.end
            && is_word(passage, &now)
            && passage.key_of(&now).chars().eq(key[was.clone()].iter().copied());
        is_there.then(|| Word { now, was: was.clone() })
    };
    let mut kept: Vec<_> = words.iter().map_while(|was| word_at(Some(start + was.start), was, start..end)).collect();
    let rest = kept.last().map_or(start, |word| word.now.end)..end;
    let from_the_end = |was: &Range<usize>| word_at((end + was.start).checked_sub(key.len()), was, rest.clone());
    let tail: Vec<_> = words[kept.len()..].iter().rev().map_while(from_the_end).collect();
    kept.extend(tail.into_iter().rev());
    Some(kept)
}

/// Whether the range, with what now adjoins the ends that it has lost, was already near the anchor. Then a binding has
/// only reused the anchor's ids, as when the first of two sentences that begin alike is deleted.
fn is_a_neighbours(anchor: &Anchor, passage: &Passage, range: &Range<usize>, has_lost: [bool; 2]) -> bool {
    let glance = |side: Side| passage.reach(range, side, GLANCE * usize::from(has_lost[side as usize]), |it| it.line);
    let text = passage.key_of(&(range.start - glance(Side::Before)..range.end + glance(Side::After)));
    let before: String = anchor.context.side(Side::Before).chars().rev().collect();
    before.contains(text) || anchor.context.side(Side::After).contains(text)
}

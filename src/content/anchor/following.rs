//! Finds an anchor's words again after edits, or gives up. A thread that is detached does less harm than one that is
//! on the wrong words, so every doubt ends that way.
//!
//! Ids alone don't tell. ProseMirror's bindings move text by deleting and inserting it, which loses them, and they keep
//! the items that an old and a new text start or end with, which lends them to other words. So an occurrence of the
//! words is judged by three things: its ids, the letters around it, and whether a twin explains it as well.

use std::ops::Range;

use super::{
    memory::{Anchor, Twin, WINDOW, is_whole},
    old_place,
    passage::{Letter, MAX_OCCURRENCES, Passage, SIDES, Side, end_of, key_of},
    remains,
};

/// A difference of fewer letters may be chance.
const MARGIN: usize = 4;
/// So many letters of context show that the words have come with their surroundings.
const STRONG: usize = 16;
/// Words that come with less are taken for pasted if they have at least so many letters, context included.
const DISTINCT: usize = 8;

impl Anchor {
    /// The anchor as it is now, leaving aside a paste of its words alone.
    pub fn follow(&self, passage: &Passage, thread: &str) -> Self {
        // The words may have been pasted elsewhere, and have left their ids to a twin.
        let is_sure =
            |text: &Range<usize>| self.twin_count == 0 || self.search(passage, thread, true).as_ref() == Some(text);
        self.locate(passage, thread)
            .filter(is_sure)
            .and_then(|text| Self::new(passage, text))
            .unwrap_or_else(|| self.detached())
    }

    /// Where the words of a detached anchor seem to have been pasted. The text doesn't tell by whom.
    pub fn pasted(&self, passage: &Passage, thread: &str) -> Option<Self> {
        if self.lost.is_empty() {
            return None;
        }
        Self::new(passage, self.search(passage, thread, true)?)
    }

    /// Its range in the text.
    pub fn locate(&self, passage: &Passage, thread: &str) -> Option<Range<usize>> {
        self.search(passage, thread, false)
    }

    fn search(&self, passage: &Passage, thread: &str, takes_paste: bool) -> Option<Range<usize>> {
        let occurrences = passage.occurrences(&key_of(&self.placement.quote));
        let search =
            Search { anchor: self, passage, thread, takes_paste, survivors: self.survivors(passage), occurrences };
        let text = passage.text_range(&search.run()?);
        Some(passage.with_spaces_of(&self.placement.quote, text.clone()).unwrap_or(text))
    }
}

struct Search<'a> {
    anchor: &'a Anchor,
    passage: &'a Passage,
    thread: &'a str,
    takes_paste: bool,
    survivors: Vec<Option<usize>>,
    occurrences: Vec<Range<usize>>,
}

impl Search<'_> {
    fn run(&self) -> Option<Range<usize>> {
        let in_place = self.in_place();
        let moved = self.moved(in_place.as_ref());
        let kept = match in_place {
            Some(range) if !self.is_marked(&range) && self.reads_as_twin(&range) => None,
            Some(range) => Some((range, true)),
            None => remains::find(self.anchor, self.passage, &self.survivors).map(|range| (range, false)),
        };
        let (Some((kept, is_exact)), Some(other)) = (&kept, &moved) else { return kept.map(|it| it.0).or(moved) };

        // Either the words were copied, or they have moved and left their ids behind. The mark or their sentence tells.
        let (here, there) = (self.in_sentence(kept), self.in_sentence(other));
        let has_moved = if *is_exact && self.is_marked(kept) != self.is_marked(other) {
            self.is_marked(other)
        } else if *is_exact {
            here < MARGIN - 1 && there >= here + MARGIN
        } else {
            self.total(other) >= STRONG && (here < MARGIN || here < there)
        };
        Some(if has_moved { other.clone() } else { kept.clone() })
    }

    /// The occurrence that has the most of the anchor's own letters in their places, and otherwise only fresh ones.
    fn in_place(&self) -> Option<Range<usize>> {
        let key = key_of(&self.anchor.placement.quote);
        let own = |index: usize| self.survivors[index].and_then(|letter| letter.checked_sub(index));
        let starts: Vec<_> = (0..self.survivors.len()).filter_map(own).collect();
        let ranges = starts.chunk_by(usize::eq).map(|same| (same.len(), same[0]..same[0] + self.survivors.len()));
        let is_possible = |range: &Range<usize>| {
            let is_own_or_fresh =
                |(letter, own): (usize, &Option<usize>)| *own == Some(letter) || self.is_fresh(letter);
            self.passage.key_of(range) == key && range.clone().zip(&self.survivors).all(is_own_or_fresh)
        };
        ranges.filter(|(_, range)| is_possible(range)).max_by_key(|(count, _)| *count).map(|(_, range)| range)
    }

    /// Whether a range goes on in its line as a twin did, which no longer does so itself.
    fn reads_as_twin(&self, range: &Range<usize>) -> bool {
        let own = self.anchor.context.agreement(self.passage, range);
        self.anchor.twins.iter().any(|twin| {
            let theirs = twin.context.agreement(self.passage, range);
            let at_home = self.place_of(twin).map_or([0; 2], |home| twin.context.agreement(self.passage, &home));
            SIDES.into_iter().zip(0..).any(|(side, index)| {
                let in_line = theirs[index].min(self.passage.reach(range, side, WINDOW, |letter| letter.line));
                in_line >= own[index] + MARGIN - 1 && at_home[index] < in_line
            })
        })
    }

    /// The one other occurrence that is clearly the anchor's.
    fn moved(&self, in_place: Option<&Range<usize>>) -> Option<Range<usize>> {
        if self.occurrences.len() >= MAX_OCCURRENCES {
            return None;
        }
        let others: Vec<_> = self.occurrences.iter().filter(|range| Some(*range) != in_place).collect();
        let twins: Vec<_> = self.anchor.twins.iter().map(|twin| (twin, self.place_of(twin).is_none())).collect();
        let accounted_for = others.iter().filter(|range| !self.has_fresh(range)).count()
            + twins.iter().filter(|(_, is_displaced)| *is_displaced).count();
        let are_far_twins_displaced = accounted_for < self.anchor.twin_count;

        let accepted = others.into_iter().filter(|range| self.accepts(range, &twins, are_far_twins_displaced));
        let score = |range| self.total(range) + if self.is_marked(range) { 4 * WINDOW } else { 0 };
        let mut scored: Vec<_> = accepted.map(|range| (score(range), range)).collect();
        scored.sort_by_key(|(score, _)| *score);
        let (best, range) = scored.pop()?;
        scored.last().is_none_or(|(second, _)| best >= second + MARGIN).then(|| range.clone())
    }

    /// Each twin comes with whether it has left its own place, and so may be this occurrence.
    fn accepts(&self, range: &Range<usize>, twins: &[(&Twin, bool)], are_far_twins_displaced: bool) -> bool {
        let own = self.anchor.context.agreement(self.passage, range);
        let (total, is_fresh) = (own[0] + own[1], self.has_fresh(range));
        let is_marked = is_fresh && self.is_marked(range);
        let is_strong = is_fresh && total >= STRONG;
        // Old letters become the anchor's only if a binding has reused a twin's, and then both sides are the anchor's.
        let is_reused = !is_fresh && own[0].min(own[1]) >= STRONG / 2;
        let is_candidate = is_marked || is_strong || is_reused || is_fresh && self.looks_pasted(range, own);
        if !is_candidate || !is_marked && old_place::is_filled(self.anchor, self.passage, range, total + MARGIN) {
            return false;
        }
        for &(twin, is_displaced) in twins {
            let theirs = twin.context.agreement(self.passage, range);
            let exceeds =
                |one: [usize; 2], other: [usize; 2]| one[0] >= other[0] + MARGIN || one[1] >= other[1] + MARGIN;
            let is_refuted = exceeds(theirs, own) && (is_displaced || !is_marked);
            let needs_proof = !is_marked && (is_displaced || !is_strong);
            if is_refuted || needs_proof && !exceeds(own, theirs) {
                return false;
            }
        }
        let has_far_twins = self.anchor.twin_count > twins.len();
        let needs_proof = has_far_twins && !is_marked && (are_far_twins_displaced || !is_strong);
        !needs_proof || total >= self.anchor.likeness + MARGIN
    }

    /// Whether the words were cut, and have come alone or with their old neighbours, not as a part of a new sentence.
    fn looks_pasted(&self, range: &Range<usize>, own: [usize; 2]) -> bool {
        let is_distinct =
            range.len() + self.in_sentence(range) >= DISTINCT || self.anchor.is_whole && is_whole(self.passage, range);
        // A binding takes letters that the paste starts with from the text after it, and inserts those anew.
        let borrowed = range.clone().filter(|&letter| !self.is_fresh(letter)).count();
        let is_alone = |(side, own): (Side, usize)| self.inserted_beside(range, side) <= own + borrowed;
        self.takes_paste
            && is_distinct
            && SIDES.into_iter().zip(own).all(is_alone)
            && old_place::is_closed(self.anchor, self.passage, range, own)
    }

    /// How many letters on one side, in the same line, were inserted together with the range.
    fn inserted_beside(&self, range: &Range<usize>, side: Side) -> usize {
        let (client, clock) = self.passage.id(end_of(range, side));
        let in_line = self.passage.reach(range, side, DISTINCT, |letter| letter.line);
        let is_along = |letter: &usize| {
            let id = self.passage.id(*letter);
            self.is_fresh(*letter) && id.0 == client && id.1.abs_diff(clock) as usize <= 4 * DISTINCT
        };
        self.passage.beside(range, side).take(in_line).take_while(is_along).count()
    }

    /// Where a twin is, if it still has the letters that it had.
    fn place_of(&self, twin: &Twin) -> Option<Range<usize>> {
        let start = self.passage.letter_with(twin.id)?;
        let index = self.occurrences.binary_search_by_key(&start, |range| range.start).ok()?;
        Some(self.occurrences[index].clone()).filter(|range| !self.has_fresh(range))
    }

    fn total(&self, range: &Range<usize>) -> usize {
        self.anchor.context.agreement(self.passage, range).iter().sum()
    }

    /// How much of the context a range has within its own sentence.
    fn in_sentence(&self, range: &Range<usize>) -> usize {
        let sentence = |letter: &Letter| letter.sentence;
        let own = self.anchor.context.agreement(self.passage, range);
        SIDES.into_iter().zip(own).map(|(side, own)| self.passage.reach(range, side, own, sentence)).sum()
    }

    fn is_fresh(&self, letter: usize) -> bool {
        self.anchor.is_fresh(self.passage.id(letter))
    }

    fn has_fresh(&self, range: &Range<usize>) -> bool {
        range.clone().any(|letter| self.is_fresh(letter))
    }

    fn is_marked(&self, range: &Range<usize>) -> bool {
        SIDES.iter().any(|&side| self.passage.is_marked(end_of(range, side), self.thread))
    }
}

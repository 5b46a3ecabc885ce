//! Finds the text that an edit has only moved. Yjs can't move, so an editor deletes it and inserts it again.

use std::{collections::HashMap, ops::Range};

use similar::Algorithm;

use super::hunks::{Differ, FIRST_UNSPACED, Hunk};

/// A UTF-16 unit, or any larger number for a node without text.
pub type Symbol = u32;

/// A shorter match may be chance, unless it is all of a run, or most of the edit is matched.
const LONG: usize = 10;
const SHORT: usize = 3;

/// The symbols that an edit deletes or inserts, in reading order.
#[derive(Default)]
pub struct Passage {
    pub symbols: Vec<Symbol>,
    /// The stretches that lie together in the document.
    pub runs: Vec<Range<usize>>,
}

/// The pairs of indexes, in `old` and in `new`, of what has been moved.
pub fn moved(old: &Passage, new: &Passage) -> Vec<(usize, usize)> {
    // Whole runs first, since their order may have changed.
    let mut unmatched = HashMap::<&[Symbol], Vec<&Range<usize>>>::new();
    for run in old.runs.iter().rev() {
        unmatched.entry(&old.symbols[run.clone()]).or_default().push(run);
    }
    let (mut pairs, mut new_rest) = (Vec::new(), Vec::new());
    for run in &new.runs {
        match unmatched.get_mut(&new.symbols[run.clone()]).and_then(Vec::pop) {
            Some(equal) => pairs.extend(equal.clone().zip(run.clone())),
            None => new_rest.push(run),
        }
    }
    let mut old_rest: Vec<_> = unmatched.into_values().flatten().collect();
    old_rest.sort_unstable_by_key(|run| run.start);

    let (old, new) = (Rest::of(old, &old_rest), Rest::of(new, &new_rest));
    let stretches = equal_stretches(&old, &new);
    let is_mostly_kept = stretches.iter().map(|it| it.old.len()).sum::<usize>() * 2 > old.symbols.len();
    for Hunk { old: from, new: to } in stretches {
        let is_likely = from.len() >= SHORT && (is_mostly_kept || new.is_whole(&to));
        if from.len() >= LONG || is_likely || old.is_whole(&from) {
            pairs.extend(from.zip(to).map(|(from, to)| (old.indexes[from], new.indexes[to])));
        }
    }
    pairs
}

/// Some runs of a passage, end to end.
struct Rest {
    symbols: Vec<Symbol>,
    indexes: Vec<usize>,
    bounds: Vec<usize>,
}

impl Rest {
    fn of(passage: &Passage, runs: &[&Range<usize>]) -> Self {
        let (mut indexes, mut bounds) = (Vec::new(), vec![0]);
        for &run in runs {
            indexes.extend(run.clone());
            bounds.push(indexes.len());
        }
        Self { symbols: indexes.iter().map(|&index| passage.symbols[index]).collect(), indexes, bounds }
    }

    /// Whether the stretch takes in all of some run.
    fn is_whole(&self, stretch: &Range<usize>) -> bool {
        let first = self.bounds.partition_point(|&bound| bound < stretch.start);
        self.bounds.get(first + 1).is_some_and(|&end| end <= stretch.end)
    }

    /// The words in a range, and the offsets of their boundaries.
    fn words(&self, range: Range<usize>) -> (Vec<&[Symbol]>, Vec<usize>) {
        let is_letter =
            |at: usize| char::from_u32(self.symbols[at]).is_some_and(|it| it.is_alphanumeric() && it < FIRST_UNSPACED);
        let mut bounds = vec![range.start];
        for end in range.start + 1..=range.end {
            if end == range.end || !is_letter(end - 1) || self.bounds.binary_search(&end).is_ok() {
                bounds.push(end);
            }
        }
        (bounds.windows(2).map(|word| &self.symbols[word[0]..word[1]]).collect(), bounds)
    }
}

fn equal_stretches(old: &Rest, new: &Rest) -> Vec<Hunk> {
    let (old_end, new_end) = (old.symbols.len(), new.symbols.len());
    let narrow = |mut hunk: Hunk| {
        let are_equal = |(from, to): &(usize, usize)| old.symbols[*from] == new.symbols[*to];
        let start = hunk.old.clone().zip(hunk.new.clone()).take_while(are_equal).count();
        (hunk.old.start, hunk.new.start) = (hunk.old.start + start, hunk.new.start + start);
        let end = hunk.old.clone().rev().zip(hunk.new.clone().rev()).take_while(are_equal).count();
        (hunk.old.end, hunk.new.end) = (hunk.old.end - end, hunk.new.end - end);
        hunk
    };
    let changed = narrow(Hunk { old: 0..old_end, new: 0..new_end });
    let ((old_words, old_bounds), (new_words, new_bounds)) = (old.words(changed.old), new.words(changed.new));
    let hunks = Differ::new().sequences(Algorithm::Myers, &old_words, &new_words).into_iter().map(|hunk| {
        narrow(Hunk {
            old: old_bounds[hunk.old.start]..old_bounds[hunk.old.end],
            new: new_bounds[hunk.new.start]..new_bounds[hunk.new.end],
        })
    });

    let (mut stretches, mut old_at, mut new_at) = (Vec::new(), 0, 0);
    for hunk in hunks.chain([Hunk { old: old_end..old_end, new: new_end..new_end }]) {
        // Two emoji may share one half.
        let equal = &old.symbols[old_at..hunk.old.start];
        let start = usize::from(matches!(equal.first(), Some(0xdc00..0xe000)));
        let end = equal.len() - usize::from(matches!(equal.last(), Some(0xd800..0xdc00)));
        if start < end {
            stretches.push(Hunk { old: old_at + start..old_at + end, new: new_at + start..new_at + end });
        }
        (old_at, new_at) = (hunk.old.end, hunk.new.end);
    }
    stretches
}

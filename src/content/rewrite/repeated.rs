//! Recognises a merge that has been made already, as when a request is sent again after a timeout.

use std::collections::HashMap;

use super::runs::{Matcher, split};
use crate::content::diff::hunks::Hunk;

/// Whether their text is ours with further edits, which leave all our changes standing.
pub fn is_made(base: &str, theirs: &str, ours: &str) -> bool {
    if !has_our_words([base, theirs, ours]) {
        return false;
    }
    let mut matcher = Matcher::new();
    let (changes, since) = (matcher.hunks(base, ours), matcher.hunks(ours, theirs));
    // A diff can also find our words in another place of theirs, but only by a detour.
    let size = |hunks: &[Hunk]| hunks.iter().map(|hunk| hunk.old.len() + hunk.new.len()).sum::<usize>();
    if size(&since) + size(&changes) / 2 >= size(&matcher.hunks(base, theirs)) {
        return false;
    }
    changes.iter().all(|our| {
        let removed = base[our.old.clone()].trim();
        let from = since.partition_point(|later| later.old.end < our.new.start);
        since[from..].iter().take_while(|later| later.old.start <= our.new.end).all(|later| {
            let takes_ours = later.old.start.max(our.new.start) < later.old.end.min(our.new.end);
            let has_removed = !removed.is_empty() && theirs[later.new.clone()].contains(removed);
            !our.new.is_empty() && !takes_ours && !has_removed
        })
    })
}

/// Whether each word that we make more or less frequent is so in their text too. Of two equal words, a diff can't tell
/// which is the new one.
fn has_our_words(texts: [&str; 3]) -> bool {
    let mut counts: HashMap<&str, [usize; 3]> = HashMap::new();
    for (side, text) in texts.into_iter().enumerate() {
        for token in split(text).into_iter().filter(|token| *token != " ") {
            counts.entry(token).or_default()[side] += 1;
        }
    }
    counts.into_values().all(|[base, theirs, ours]| (ours <= base || theirs >= ours) && (ours >= base || theirs < base))
}

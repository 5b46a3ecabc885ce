//! Merges two changes of one text: *theirs*, which people have made since the base, and *ours*, which the caller
//! asks for. Lines that only one side has changed are taken from it. The others are merged word by word.

use std::ops::Range;

use similar::Algorithm;

use super::{
    mismatch::{MAX_EXCERPTS, Mismatch, MismatchKind, excerpt},
    repeated,
    runs::{Matcher, bounds},
};
use crate::content::diff::hunks::Differ;

/// One side's replacement for a range of the base.
struct Change<'a> {
    old: Range<usize>,
    new: &'a str,
    is_ours: bool,
}

/// The same lines as the base has them, as they are now, and as the caller wants them.
pub struct Passage<'a> {
    pub base: &'a str,
    pub theirs: &'a str,
    pub ours: &'a str,
}

/// `is_sound` judges the result for each passage that both sides have changed.
pub fn merge(whole: &Passage, is_sound: impl Fn(&Passage, &str) -> bool) -> Result<String, Mismatch> {
    if repeated::is_made(whole.base, whole.theirs, whole.ours) {
        return Ok(whole.theirs.to_owned());
    }
    let base_lines = lines(whole.base);
    let mut changes = line_changes(&base_lines, whole.theirs, false);
    changes.extend(line_changes(&base_lines, whole.ours, true));
    sort(&mut changes);

    let (mut out, mut conflicts, mut matcher) = (String::new(), Vec::new(), Matcher::new());
    // The ends of what is done, in the base and in their text.
    let (mut at, mut their_at) = (0, 0);
    for (range, group) in groups(&changes) {
        out.push_str(&whole.base[at..range.start]);
        let side = |is_ours| apply(whole.base, range.clone(), group.iter().filter(|it| it.is_ours == is_ours));
        let (theirs, ours) = (side(false), side(true));
        let their_start = their_at + (range.start - at);
        (at, their_at) = (range.end, their_start + theirs.len());

        let passage = Passage { base: &whole.base[range], theirs: &theirs, ours: &ours };
        if ours == passage.base || ours == theirs {
            out.push_str(&theirs);
        } else if theirs == passage.base {
            out.push_str(&ours);
        } else if let Some(merged) = merge_words(&mut matcher, &passage).filter(|it| is_sound(&passage, it)) {
            out.push_str(&merged);
        } else if conflicts.len() < MAX_EXCERPTS {
            conflicts.push(excerpt(whole.theirs, their_start..their_at));
        }
    }
    if !conflicts.is_empty() {
        let message = "content: it changes words that someone else has changed since `base`; read again".to_owned();
        return Err(Mismatch { kind: MismatchKind::Conflict, message, nearby: conflicts });
    }
    Ok(out + &whole.base[at..])
}

/// Each line with the empty ones after it, so that removing a paragraph is the same change wherever it stands.
fn lines(mut text: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    while !text.is_empty() {
        let rest = text.find('\n').map_or("", |end| text[end..].trim_start_matches('\n'));
        lines.push(&text[..text.len() - rest.len()]);
        text = rest;
    }
    lines
}

fn line_changes<'a>(old: &[&str], text: &'a str, is_ours: bool) -> Vec<Change<'a>> {
    let new = lines(text);
    let (old_bounds, new_bounds) = (bounds(old), bounds(&new));
    let hunks = Differ::new().sequences(Algorithm::Patience, old, &new).into_iter();
    let changes = hunks.map(|hunk| Change {
        old: old_bounds[hunk.old.start]..old_bounds[hunk.old.end],
        new: &text[new_bounds[hunk.new.start]..new_bounds[hunk.new.end]],
        is_ours,
    });
    changes.collect()
}

/// At one place, an insertion comes before a replacement, and theirs before ours: their caret is at the end of it.
fn sort(changes: &mut [Change]) {
    changes.sort_by_key(|change| (change.old.start, change.old.end, change.is_ours));
}

/// The changes that overlap or insert at the same place, with the range that they cover.
fn groups<'a, 'b>(mut changes: &'a [Change<'b>]) -> Vec<(Range<usize>, &'a [Change<'b>])> {
    let mut groups = Vec::new();
    while let Some(first) = changes.first() {
        let (mut range, mut count) = (first.old.clone(), 1);
        while let Some(next) = changes.get(count).filter(|next| next.old.start < range.end || next.old == range) {
            range.end = range.end.max(next.old.end);
            count += 1;
        }
        groups.push((range, &changes[..count]));
        changes = &changes[count..];
    }
    groups
}

/// A range of the base after changes that are in order and don't overlap.
fn apply<'a>(base: &str, range: Range<usize>, changes: impl Iterator<Item = &'a Change<'a>>) -> String {
    let (mut out, mut at) = (String::new(), range.start);
    for change in changes {
        out.extend([&base[at..change.old.start], change.new]);
        at = change.old.end;
    }
    out + &base[at..range.end]
}

/// `None` for a conflict.
fn merge_words(matcher: &mut Matcher, passage: &Passage) -> Option<String> {
    let base = passage.base;
    let [theirs, mut ours] = [(passage.theirs, false), (passage.ours, true)].map(|(text, is_ours)| {
        let hunks = matcher.hunks(base, text).into_iter();
        hunks.map(|hunk| Change { old: hunk.old, new: &text[hunk.new], is_ours }).collect::<Vec<_>>()
    });
    let (repeated, own): (Vec<_>, Vec<_>) =
        theirs.into_iter().partition(|their| at_place(&ours, their).is_some_and(|our| includes(their, our)));
    ours.retain(|our| at_place(&repeated, our).is_none());
    if clashes(base, &own, &ours) || clashes(base, &ours, &own) {
        return None;
    }
    let mut changes: Vec<_> = [repeated, own, ours].into_iter().flatten().collect();
    sort(&mut changes);
    Some(apply(base, 0..base.len(), changes.iter()))
}

/// The one of `changes` that replaces the same range as `other`.
fn at_place<'a, 'b>(changes: &'a [Change<'b>], other: &Change) -> Option<&'a Change<'b>> {
    let place = |change: &Change| (change.old.start, change.old.end);
    changes.binary_search_by_key(&place(other), place).ok().map(|index| &changes[index])
}

/// Whether their change at the same place has ours in it, as when a request is sent again.
fn includes(their: &Change, our: &Change) -> bool {
    let adds_to_our_lines = our.new.ends_with('\n') && their.new.starts_with(our.new);
    their.new == our.new || their.old.is_empty() && adds_to_our_lines
}

/// Whether any of `others` lies in what one of `changes` takes away.
fn clashes(base: &str, changes: &[Change], others: &[Change]) -> bool {
    changes.iter().any(|change| {
        let removed = &base[change.old.clone()];
        let takes_lines = removed.contains('\n') && removed.contains(char::is_alphanumeric);
        // What is left of such lines is joined to another, and what was typed there would go along.
        let claimed = if takes_lines { whole_lines(base, change.old.clone()) } else { change.old.clone() };
        let from = others.partition_point(|other| other.old.end < claimed.start);
        others[from..].iter().take_while(|other| other.old.start < claimed.end).any(|other| {
            let starts_the_line = takes_lines && other.old.is_empty() && !other.new.ends_with('\n');
            other.old.end > claimed.start || starts_the_line
        })
    })
}

fn whole_lines(text: &str, range: Range<usize>) -> Range<usize> {
    let start = text[..range.start].rfind('\n').map_or(0, |before| before + 1);
    if text[..range.end].ends_with('\n') {
        return start..range.end;
    }
    start..text[range.end..].find('\n').map_or(text.len(), |length| range.end + length + 1)
}

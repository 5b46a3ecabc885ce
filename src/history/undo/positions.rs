//! The items that can't stay where they are, because what was around them is elsewhere: typing in a paragraph that
//! goes back to its old place, and text that comes back to one that has since been moved.

use std::collections::HashMap;

use super::{
    fates::{Fate, Fates},
    order::{self, Anchor},
};
use crate::history::weave::At;

#[derive(Default)]
pub struct Positions {
    anchors: HashMap<At, Anchor>,
    followers: HashMap<Anchor, Vec<At>>,
}

impl Positions {
    pub fn find(fates: &Fates) -> Self {
        let (weave, mut positions) = (&fates.history.weave, Self::default());
        for parent in 0..weave.pieces.list.len() {
            let children = &weave.container(parent).children;
            if children.is_empty() {
                continue;
            }
            let (back, neighbours) = (going_back(fates, parent), Neighbours::of(fates, children));
            let new_parent = Some(fates.home(parent)).filter(|home| *home != parent).map(Anchor::Inside);
            let replaced = order::replaced_words(fates, children);
            let mut shifted = HashMap::new();
            if new_parent.is_none() && back.is_empty() {
                shifted = order::replaced_blocks(fates, children);
                shifted.extend(order::rejoined_words(fates, children));
            }
            for (index, &at) in children.iter().enumerate() {
                // Blocks stay in a parent that does, whatever has become of those beside them.
                let may_follow = weave[at].is_deleted && (weave[at].is_text() || new_parent.is_some());
                let onward = || neighbours.anchor(fates, index, at).filter(|_| may_follow);
                let mut anchor = None;
                if has_position(fates, at) {
                    anchor = replaced.get(&at).or(back.get(&at)).copied().or_else(onward).or(new_parent);
                }
                if let Some(anchor) = anchor.or(shifted.get(&at).copied()) {
                    positions.anchors.insert(at, anchor);
                    positions.followers.entry(anchor).or_default().push(at);
                }
            }
        }
        positions
    }

    pub fn stays(&self, at: At) -> bool {
        !self.anchors.contains_key(&at)
    }

    pub fn followers(&self, anchor: Anchor) -> &[At] {
        self.followers.get(&anchor).map_or(&[], Vec::as_slice)
    }
}

/// Whether it may be shown, or others may be anchored to it.
pub fn has_position(fates: &Fates, at: At) -> bool {
    let (piece, life) = (&fates.history.weave[at], fates.history.lives[at]);
    let matters = fates.of(at) != Fate::Deleted || life.copy.is_some() || piece.shared_type().is_some();
    fates.home(at) == at && !piece.is_format() && matters
}

/// The children that were put among copies which go back, each with the place that it goes to.
fn going_back(fates: &Fates, parent: At) -> HashMap<At, Anchor> {
    let (weave, mut anchors) = (&fates.history.weave, HashMap::new());
    let children = &weave.container(parent).children;
    let leaves = |at: At| fates.goes_back(at) && weave.parent(fates.home(at)).is_some_and(|home| home != parent);
    let Some(&first) = children.iter().find(|&&at| leaves(at)) else { return anchors };
    let is_new = fates.goes_back(parent) || fates.of(parent) == Fate::Withdrawn;
    let mut latest = Anchor::Before(fates.home(first));
    for &at in children {
        if leaves(at) {
            latest = Anchor::After(fates.home(at));
            anchors.insert(at, latest);
        } else if is_new {
            anchors.insert(at, latest);
        } else if weave[at].is_text() || weave[at].is_format() {
            // In an older text, only what was typed after such a copy: the rest was there before it.
            let left = weave[at].origin.left.and_then(|id| weave.find(id));
            anchors.extend(left.filter(|left| anchors.contains_key(left)).map(|_| (at, latest)));
        }
    }
    anchors
}

/// For each child, the nearest on either side that is shown, here or where someone else has moved it.
struct Neighbours {
    left: Vec<Option<At>>,
    right: Vec<Option<At>>,
}

impl Neighbours {
    fn of(fates: &Fates, children: &[At]) -> Self {
        let weave = &fates.history.weave;
        let counts = |at: At| {
            let is_here = !weave[at].is_deleted && !fates.goes_back(at) && !weave[at].is_format();
            fates.of(at) == Fate::Shown && (is_here || fates.has_moved_on(at))
        };
        let nearest = |nearest: &mut Option<At>, &at: &At| {
            let before = *nearest;
            *nearest = Some(at).filter(|&at| counts(at)).or(before);
            Some(before)
        };
        let mut right: Vec<_> = children.iter().rev().scan(None, nearest).collect();
        right.reverse();
        Self { left: children.iter().scan(None, nearest).collect(), right }
    }

    /// A deleted piece follows the neighbours that it had then, if they have all been moved on since.
    fn anchor(&self, fates: &Fates, index: usize, at: At) -> Option<Anchor> {
        let (lives, removed) = (&fates.history.lives, fates.history.lives[at].removed);
        let was_there = |other: &At| {
            let left_with_it = lives[at].copy.is_some() && fates.has(lives[*other].removed);
            !left_with_it
                && lives[*other].inserted <= removed
                && lives[*other].removed.is_none_or(|step| Some(step) >= removed)
        };
        let (left, right) = (self.left[index].filter(was_there), self.right[index].filter(was_there));
        if left.into_iter().chain(right).any(|other| !fates.has_moved_on(other)) {
            return None;
        }
        let home = |other: At| Some(fates.home(other)).filter(|&home| fates.history.weave.is_child(home));
        left.and_then(home).map(Anchor::After).or(right.and_then(home).map(Anchor::Before))
    }
}

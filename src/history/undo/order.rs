//! Where things come back among their siblings. A deleted item has a place, but what was inserted there since lies on
//! either side of it by chance, so that place alone doesn't give the order that people saw.

use std::collections::HashMap;

use super::fates::{Fate, Fates};
use crate::{crdt::Id, history::weave::At};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Anchor {
    Before(At),
    After(At),
    /// At the end of a type.
    Inside(At),
}

/// The siblings on each side of where a piece was inserted, going outwards.
fn sides<'a>(
    fates: &Fates,
    children: &'a [At],
    new: At,
) -> (impl Iterator<Item = At> + use<'a>, impl Iterator<Item = At> + use<'a>) {
    let weave = &fates.history.weave;
    let index =
        |id: Option<Id>| children.binary_search_by_key(&weave.rank_of(weave.find(id?)?), |&at| weave.rank_of(at)).ok();
    let left = index(weave[new].origin.left).map_or(&[][..], |index| &children[..=index]);
    let right = index(weave[new].origin.right).map_or(&[][..], |index| &children[index..]);
    (left.iter().rev().copied(), right.iter().copied())
}

/// Words that were replaced come back where their replacement is, whatever has been typed around that.
pub fn replaced_words(fates: &Fates, children: &[At]) -> HashMap<At, Anchor> {
    let (weave, lives, mut anchors) = (&fates.history.weave, &fates.history.lives, HashMap::new());
    for &new in children {
        let step = lives[new].inserted;
        if !(weave[new].is_text() && fates.has(step) && lives[new].source.is_none() && fates.is_live(new)) {
            continue;
        }
        let is_replaced = |&at: &At| weave[at].is_text() && lives[at].removed == step && lives[at].copy.is_none();
        let (left, right) = sides(fates, children, new);
        for old in left.take_while(is_replaced).chain(right.take_while(is_replaced)) {
            if anchors.contains_key(&old) {
                break;
            }
            anchors.insert(old, Anchor::Before(fates.home(new)));
        }
    }
    anchors
}

/// The same for blocks, whoever has replaced them, and for those that had been deleted beside them.
pub fn replaced_blocks(fates: &Fates, children: &[At]) -> HashMap<At, Anchor> {
    let (weave, lives, mut all) = (&fates.history.weave, &fates.history.lives, HashMap::new());
    let comes_back = |&at: &At| fates.home(at) == at && fates.has(lives[at].removed) && weave[at].tag().is_some();
    if !children.iter().any(comes_back) {
        return all;
    }
    let mut blocks: Vec<At> = children.iter().copied().filter(|&at| weave[at].tag().is_some()).collect();
    blocks.retain(|&at| lives[at].inserted.is_some());
    blocks.sort_by_key(|&at| lives[at].inserted);
    for new in blocks {
        let step = lives[new].inserted;
        let is_older = |&at: &At| lives[at].inserted < step;
        let was_deleted = |&at: &At| weave[at].is_deleted && lives[at].removed <= step;
        let is_replaced = |&at: &At| lives[at].removed == step;
        let (left, right) = sides(fates, children, new);
        let (left, right): (Vec<At>, Vec<At>) = (
            left.filter(is_older).take_while(was_deleted).collect(),
            right.filter(is_older).take_while(was_deleted).collect(),
        );
        let mut anchor = |at: At, anchor: Anchor| {
            all.entry(at).or_insert(anchor);
        };
        if let Some(last) = right.iter().rposition(is_replaced) {
            for &at in &right[..=last] {
                anchor(at, Anchor::Before(new));
            }
        } else if let Some(first) = left.iter().rposition(is_replaced) {
            for &at in &left[..=first] {
                anchor(at, if is_replaced(&at) { Anchor::Before(new) } else { Anchor::After(new) });
            }
        }
    }

    // Only those that lead from a block that comes back.
    let mut anchors = HashMap::new();
    for mut at in children.iter().copied().filter(comes_back) {
        while let Some(anchor @ (Anchor::Before(next) | Anchor::After(next))) = all.remove(&at) {
            anchors.insert(at, anchor);
            at = next;
        }
    }
    anchors
}

/// Words that were moved to a later block come back after what has been typed at their old place, as at the end of a
/// paragraph that was split. From an earlier block they come back before it.
pub fn rejoined_words(fates: &Fates, children: &[At]) -> HashMap<At, Anchor> {
    let (weave, lives, mut anchors) = (&fates.history.weave, &fates.history.lives, HashMap::new());
    let is_shown = |&at: &At| fates.of(at) == Fate::Shown && fates.home(at) == at && !weave[at].is_format();
    // The step that moved the words before these, and where they go.
    let mut run: (Option<usize>, Option<Anchor>) = (None, None);
    for (index, at) in children.iter().copied().enumerate().filter(|(_, at)| is_shown(at)) {
        let life = lives[at];
        if !weave[at].is_text() || !weave[at].is_deleted || life.copy.is_none() && life.removed > run.0 {
            run = (None, None);
            continue;
        }
        if let Some(copy) = life.copy.filter(|&copy| life.removed != run.0 && weave.parent(copy) != weave.parent(at)) {
            let is_later = |other: &At| lives[*other].inserted > life.removed;
            let is_passed =
                |other: &At| is_later(other) || weave[*other].is_deleted && lives[*other].removed <= life.removed;
            let furthest = |side: &mut dyn Iterator<Item = &At>| {
                side.copied().filter(is_shown).take_while(is_passed).filter(is_later).last()
            };
            run.0 = life.removed;
            run.1 = if weave.rank_of(copy) > weave.rank_of(at) {
                furthest(&mut children[index..].iter()).map(Anchor::After)
            } else {
                furthest(&mut children[..index].iter().rev()).map(Anchor::Before)
            };
        }
        anchors.extend(run.1.map(|anchor| (at, anchor)));
    }
    anchors
}

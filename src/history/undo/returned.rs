//! Finds the blocks that are as they were again, by a restore or by hand, so that they don't come back twice.

use std::collections::{HashMap, HashSet};

use super::fates::{Fates, NOW};
use crate::history::{credit::Way, weave::At};

/// A type, as it was just before a step.
#[derive(Clone, Copy)]
struct Twin {
    at: At,
    step: usize,
    /// The last step that put something new into it, of those that stay.
    written: usize,
}

pub fn settle(fates: &mut Fates) {
    let history = fates.history;
    let (weave, steps) = (&history.weave, &history.record.steps);
    let Some(first) = (0..steps.len()).find(|&step| fates.has(Some(step))) else { return };
    let is_restore = |&step: &usize| {
        let is_in_effect = history.changes[history.change_of[step]].undone_by.is_none();
        steps[step].credit.way == Way::Restore && is_in_effect && !fates.has(Some(step))
    };
    let mut texts: Vec<At> = (0..weave.count).filter(|&at| weave[at].is_text() && !weave[at].is_deleted).collect();
    texts.sort_unstable_by_key(|&at| weave.rank_of(at));
    let mut search = Search { fates, texts, twins: HashMap::new(), taken: HashSet::new(), found: Vec::new() };
    let roots = || weave.roots.values().copied();
    // What a restore has brought back may have been edited since.
    for step in (first..steps.len()).filter(is_restore).map(|step| step + 1).chain([NOW]) {
        for root in roots() {
            search.index(root, step, first);
        }
    }
    for root in roots() {
        search.visit(root);
    }

    for (old, twin) in search.found {
        let Some(twin) = twin else {
            fates.leave(old);
            continue;
        };
        for at in subtree(fates, old) {
            if history.lives[history.lives[at].last].removed < Some(twin.step) {
                fates.leave(at);
            }
        }
        for at in subtree(fates, twin.at) {
            if fates.was_there(at, twin.step) && fates.is_live(at) {
                fates.leave(at);
            }
        }
    }
}

struct Search<'a> {
    fates: &'a Fates<'a>,
    /// The document's text, in reading order.
    texts: Vec<At>,
    twins: HashMap<Vec<u16>, Vec<Twin>>,
    taken: HashSet<(At, usize)>,
    /// Without a twin if all its children have one.
    found: Vec<(At, Option<Twin>)>,
}

impl Search<'_> {
    /// Notes the types in which others have written after `since`, and gives the last such step.
    fn index(&mut self, at: At, step: usize, since: usize) -> Option<usize> {
        let (fates, lives) = (self.fates, &self.fates.history.lives);
        let mut written = lives[lives[at].first].inserted.filter(|&it| it > since && !fates.has(Some(it)));
        for child in children(fates, at, step) {
            written = written.max(self.index(child, step, since));
        }
        if let Some(written) = written.filter(|_| is_block(fates, at)) {
            self.twins.entry(spelling(fates, at, step)).or_default().push(Twin { at, step, written });
        }
        written
    }

    /// Whether it has been deleted, and is back.
    fn visit(&mut self, at: At) -> bool {
        let (fates, weave, lives) = (self.fates, &self.fates.history.weave, &self.fates.history.lives);
        if self.twins.is_empty() || !is_block(fates, at) {
            return false;
        }
        let inner = subtree(fates, at);
        let touches = inner.iter().flat_map(|&it| [lives[it].inserted, lives[it].removed]);
        let Some(step) = touches.filter(|&it| fates.has(it)).flatten().min() else { return false };

        let candidates = self.twins.get(&spelling(fates, at, step)).filter(|_| fates.was_there(at, step));
        let fits = |twin: &&Twin| {
            let is_free = twin.written > step && !self.taken.contains(&(twin.at, twin.step));
            is_free && (twin.at == at || twin.step != NOW || self.is_in_place(at, twin.at, step))
        };
        if let Some(&twin) = candidates.into_iter().flatten().find(fits) {
            self.taken.extend(subtree(fates, twin.at).into_iter().map(|it| (it, twin.step)));
            self.taken.insert((twin.at, NOW));
            self.found.push((at, Some(twin)));
            return true;
        }
        let are_back: Vec<At> = weave.container(at).children.iter().copied().filter(|&it| self.visit(it)).collect();
        let is_back = !are_back.is_empty()
            && !fates.is_live(at)
            && children(fates, at, step)
                .iter()
                .all(|child| are_back.binary_search_by_key(&weave.rank_of(*child), |&it| weave.rank_of(it)).is_ok());
        self.found.extend(is_back.then_some((at, None)));
        is_back
    }

    /// Whether no text from before the step lies between the two.
    fn is_in_place(&self, old: At, new: At, step: usize) -> bool {
        let (weave, lives) = (&self.fates.history.weave, &self.fates.history.lives);
        let [from, to] = [old, new].map(|at| self.texts.partition_point(|&it| weave.rank_of(it) < weave.rank_of(at)));
        self.texts[from.min(to)..from.max(to)].iter().all(|&text| {
            let mut around = std::iter::successors(Some(text), |&inner| weave.parent(inner));
            lives[lives[text].first].inserted >= Some(step) || around.any(|outer| outer == old || outer == new)
        })
    }
}

/// An element, a text, or a root that holds those.
fn is_block(fates: &Fates, at: At) -> bool {
    let weave = &fates.history.weave;
    let is_xml = |at: At| weave[at].shared_type().is_some_and(|it| it.is_element() || it.is_xml_text());
    is_xml(at) || weave.container(at).children.iter().any(|&child| weave[child].is_text() || is_xml(child))
}

fn children(fates: &Fates, at: At, step: usize) -> Vec<At> {
    let weave = &fates.history.weave;
    weave
        .container(at)
        .children
        .iter()
        .copied()
        .filter(|&it| fates.was_there(it, step) && !weave[it].is_format())
        .collect()
}

/// A piece with all children that it has ever had, and theirs.
fn subtree(fates: &Fates, at: At) -> Vec<At> {
    let (mut all, mut next) = (vec![at], 0);
    while let Some(&at) = all.get(next) {
        all.extend(&fates.history.weave.container(at).children);
        next += 1;
    }
    all
}

/// Its tags and text just before a step. A node without children, such as an image, is told by its attributes.
fn spelling(fates: &Fates, at: At, step: usize) -> Vec<u16> {
    let weave = &fates.history.weave;
    if weave[at].is_text() {
        return weave.units(at).to_vec();
    }
    let mut out: Vec<u16> = weave[at].tag().unwrap_or_default().encode_utf16().chain([0]).collect();
    out.extend(children(fates, at, step).into_iter().flat_map(|child| spelling(fates, child, step)));
    if weave.container(at).children.is_empty() {
        let values = weave.inside(at).filter(|&value| fates.was_there(value, step));
        let bytes = values.filter_map(|value| weave.pieces.values(&weave[value]).last().copied()).flatten();
        out.extend(bytes.map(|&byte| u16::from(byte)));
    }
    out.push(1);
    out
}

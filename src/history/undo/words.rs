//! Keeps an undo from cutting up what others have written since. An edit changes as few letters as it can, so one word
//! may hold letters of several steps, and a rewritten sentence some words of the old one.

use std::collections::{HashMap, HashSet};

use super::{
    fates::{Fate, Fates},
    order::{self, Anchor},
};
use crate::history::{spelling::is_letter, weave::At};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Stays,
    Goes,
    Returns,
    /// Someone else has deleted it.
    Lost,
    /// The same, of text that the selected steps wrote.
    Overwritten,
}

#[derive(Clone, Copy)]
struct Unit {
    at: At,
    value: u16,
    role: Role,
    /// The step that wrote it if it is in the document, and otherwise the one that deleted it.
    step: Option<usize>,
}

impl Unit {
    fn is_letter(&self) -> bool {
        char::from_u32(self.value.into()).is_some_and(is_letter)
    }

    fn is_selected(&self) -> bool {
        matches!(self.role, Role::Goes | Role::Returns | Role::Overwritten)
    }
}

/// Leaves such passages as they are, and gives their text.
pub fn settle(fates: &mut Fates) -> Vec<String> {
    let (weave, lives) = (&fates.history.weave, &fates.history.lives);
    let mut parents: Vec<At> = (0..weave.pieces.list.len()).filter(|&at| weave.holds_text(at)).collect();
    parents.sort_unstable_by_key(|&at| weave.rank_of(at));
    let passages: Vec<Vec<Unit>> = parents.into_iter().flat_map(|parent| passages(fates, parent)).collect();
    let chain = |unit: &Unit| lives[unit.at].last;

    let (mut left, mut contested) = (Vec::new(), HashSet::new());
    for passage in &passages {
        let returned = text(passage, &[Role::Returns]);
        let since = passage.iter().filter(|unit| unit.role == Role::Returns).map(|unit| unit.step).min().flatten();
        let later: Vec<Unit> = passage.iter().copied().filter(|unit| unit.step > since).collect();
        let is_back = has_words(&text(&later, &[Role::Stays]), returned.trim());
        let rest: Vec<Unit> = passage.iter().copied().filter(|unit| !is_back || unit.role != Role::Returns).collect();
        left.extend(passage.iter().filter(|unit| is_back && unit.role == Role::Returns).map(chain));
        match needed_spaces(fates, &rest)
            .filter(|spaces| !is_rewritten(fates, &rest) && !is_cut_up(fates, &rest, spaces))
        {
            Some(spaces) => left.extend(spaces),
            None => contested.extend(rest.iter().filter(|unit| unit.is_selected()).map(chain)),
        }
    }
    // Text that has been moved is in two passages, and what it replaced only in the older.
    let mut skipped = Vec::new();
    for passage in passages.iter().filter(|passage| passage.iter().any(|unit| contested.contains(&chain(unit)))) {
        left.extend(passage.iter().filter(|unit| unit.is_selected()).map(chain));
        let here: Vec<Unit> = passage.iter().copied().filter(|unit| chain(unit) == unit.at).collect();
        let is_deletion = passage.iter().all(|unit| !matches!(unit.role, Role::Goes | Role::Overwritten));
        let present = text(&here, &[Role::Stays, Role::Goes]);
        let words = if is_deletion || present.trim().is_empty() { text(&here, &[Role::Returns]) } else { present };
        skipped.extend(Some(words.trim().to_owned()).filter(|words| !words.is_empty()));
    }
    left.dedup();
    for at in left {
        fates.leave(at);
    }
    skipped
}

/// What the selected steps changed in a text, each stretch as far as the next older space or sign.
fn passages(fates: &Fates, parent: At) -> Vec<Vec<Unit>> {
    let (weave, lives) = (&fates.history.weave, &fates.history.lives);
    let children = &weave.container(parent).children;
    let selected_step = |&at: &At| match role(fates, at)? {
        (Role::Goes | Role::Returns, step) => step,
        (Role::Overwritten, _) => lives[lives[at].first].inserted,
        _ => None,
    };
    let Some(since) = children.iter().filter_map(selected_step).min() else { return Vec::new() };

    let (replaced, mut before) = (order::replaced_words(fates, children), HashMap::<At, Vec<At>>::new());
    let mut row = Vec::new();
    for &at in children {
        match replaced.get(&at) {
            Some(&Anchor::Before(new)) if weave.parent(new) == Some(parent) => before.entry(new).or_default().push(at),
            _ => row.push(at),
        }
    }
    let mut units = Vec::new();
    for at in row.into_iter().flat_map(|at| before.remove(&at).into_iter().flatten().chain([at])) {
        let is_copied_here = lives[at].last != at && weave.parent(lives[at].last) == Some(parent);
        match role(fates, at).filter(|_| !is_copied_here) {
            Some((Role::Lost, step)) if step < Some(since) => {}
            Some((role, step)) => units.extend(weave.units(at).iter().map(|&value| Unit { at, value, role, step })),
            // A node within the line ends a word.
            None if weave[at].shared_type().is_some() && fates.is_live(at) => {
                units.push(Unit { at, value: 0, role: Role::Stays, step: None });
            }
            None => {}
        }
    }
    let is_bound = |unit: &Unit| unit.role == Role::Stays && unit.step < Some(since) && !unit.is_letter();
    units.split(is_bound).filter(|passage| passage.iter().any(Unit::is_selected)).map(<[Unit]>::to_vec).collect()
}

fn role(fates: &Fates, at: At) -> Option<(Role, Option<usize>)> {
    let (history, lives) = (fates.history, &fates.history.lives);
    if !history.weave[at].is_text() {
        return None;
    }
    let (written, removed) = (lives[lives[at].first].inserted, lives[lives[at].last].removed);
    Some(match (fates.of(at), fates.is_live(at)) {
        (Fate::Shown, true) => (Role::Stays, written),
        (Fate::Shown, false) => (Role::Returns, removed),
        (Fate::Withdrawn, true) => {
            let steps = history.lineage(lives[at].last).map(|copy| lives[copy].inserted);
            (Role::Goes, steps.filter(|&step| fates.has(step)).min().unwrap_or(written))
        }
        (Fate::Deleted, _) if !fates.has(removed) => {
            (if fates.has(written) { Role::Overwritten } else { Role::Lost }, removed)
        }
        _ => return None,
    })
}

fn text(units: &[Unit], roles: &[Role]) -> String {
    let values: Vec<u16> = units.iter().filter(|unit| roles.contains(&unit.role)).map(|unit| unit.value).collect();
    String::from_utf16_lossy(&values)
}

fn has_words(text: &str, words: &str) -> bool {
    let is_whole = |(start, _): (usize, &str)| {
        !text[..start].ends_with(is_letter) && !text[start + words.len()..].starts_with(is_letter)
    };
    !words.is_empty() && text.match_indices(words).any(is_whole)
}

/// Whether someone has put their own text in the place of some that the selected steps wrote.
fn is_rewritten(fates: &Fates, passage: &[Unit]) -> bool {
    let change = |unit: &Unit| unit.step.map(|step| fates.history.change_of[step]);
    let overwriting: HashSet<usize> =
        passage.iter().filter(|it| it.role == Role::Overwritten).filter_map(change).collect();
    passage.iter().filter(|unit| unit.role == Role::Stays).filter_map(change).any(|it| overwriting.contains(&it))
}

/// The spaces that would go, but keep someone's later word apart from its neighbour. `None` if there is no such space.
fn needed_spaces(fates: &Fates, passage: &[Unit]) -> Option<Vec<At>> {
    let (mut spaces, mut previous, mut between) = (Vec::new(), None::<&Unit>, Vec::<&Unit>::new());
    for unit in passage {
        match unit.role {
            Role::Goes if !unit.is_letter() => between.push(unit),
            Role::Stays | Role::Returns => {
                let is_later = |it: &Unit| it.role == Role::Stays && between.iter().any(|gone| gone.step < it.step);
                if previous.is_some_and(|it| it.is_letter() && unit.is_letter() && (is_later(it) || is_later(unit))) {
                    spaces.push(between.iter().rfind(|it| fates.history.weave.units(it.at) == [0x20])?.at);
                }
                previous = Some(unit);
                between.clear();
            }
            _ => {}
        }
    }
    Some(spaces)
}

/// Whether letters would go from, or come back into, a word that someone else has changed since.
fn is_cut_up(fates: &Fates, passage: &[Unit], spaces: &[At]) -> bool {
    let lives = &fates.history.lives;
    [Role::Goes, Role::Returns].into_iter().any(|role| {
        let is_seen = |it: &&Unit| [role, Role::Stays, Role::Lost].contains(&it.role) || spaces.contains(&it.at);
        let seen: Vec<&Unit> = passage.iter().filter(is_seen).collect();
        seen.split(|unit| !unit.is_letter()).any(|word| {
            let Some(since) = word.iter().filter(|it| it.role == role).map(|it| it.step).min() else { return false };
            let is_changed = word.iter().filter(|it| it.step > since).any(|it| {
                it.role == Role::Stays || it.role == Role::Lost && lives[lives[it.at].first].inserted < since
            });
            is_changed && word.iter().any(|it| matches!(it.role, Role::Stays | Role::Returns))
        })
    })
}

//! What is stored of a thread's range, so that it can be found again: its text, the ids of its letters, the letters
//! around it, and its *twins*, the other places with the same words.

use std::{collections::BTreeMap, ops::Range};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    passage::{Id, Passage, SIDES, Side},
    position::Position,
};

/// How many letters on each side are compared.
pub const WINDOW: usize = 48;
/// How many are kept, to recognise a neighbour's text.
const KEPT: usize = 256;
/// What it counts for if a context reaches the document's start or end, and did so before.
const EDGE: usize = 8;
const MAX_TWINS: usize = 12;
/// A range grows with what is typed or pasted into it, up to this.
const MAX_LETTERS: usize = 20_000;

/// Where a thread is in the live document.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Placement {
    pub from: Position,
    pub to: Position,
    /// The text as it is now.
    pub quote: String,
}

/// The letters before and after a range, each the nearest first.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Context(pub [String; 2]);

impl Context {
    fn of(passage: &Passage, range: &Range<usize>, length: usize) -> Self {
        let letters = |side| passage.beside(range, side).take(length).map(|index| passage.letters[index].value);
        Self(SIDES.map(|side| letters(side).collect()))
    }

    /// For each side of a range, how far the letters there are these.
    pub fn agreement(&self, passage: &Passage, range: &Range<usize>) -> [usize; 2] {
        SIDES.map(|side| {
            let (mut stored, mut there) = (self.side(side).chars(), passage.beside(range, side));
            for count in 0..WINDOW {
                match (stored.next(), there.next().map(|index| passage.letters[index].value)) {
                    (None, None) => return WINDOW.min(count + EDGE),
                    (one, other) if one != other => return count,
                    _ => {}
                }
            }
            WINDOW
        })
    }

    pub fn side(&self, side: Side) -> &str {
        &self.0[side as usize]
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Twin {
    /// That of its first letter.
    pub id: Id,
    pub context: Context,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    /// As it was last seen.
    pub(super) placement: Placement,
    /// The ids of its letters, as runs of consecutive clocks. Empty while it is detached.
    ids: Vec<(Id, u32)>,
    /// Those that it had last, for as long as a paste may bring it back.
    pub(super) lost: Vec<(Id, u32)>,
    pub(super) context: Context,
    /// Whether it is all of its lines.
    pub(super) is_whole: bool,
    /// The nearest ones, out of `twin_count`.
    pub(super) twins: Vec<Twin>,
    pub(super) twin_count: usize,
    /// How much of the context the most similar of the others has too.
    pub(super) likeness: usize,
    /// How far each client that has text in the document had got. What lies beyond is *fresh*.
    clocks: Vec<Id>,
}

impl Anchor {
    /// `None` if the range has no letter.
    pub fn new(passage: &Passage, text: Range<usize>) -> Option<Self> {
        let mut range = Some(passage.letters_in(&text)).filter(|range| !range.is_empty())?;
        let mut text = text;
        if range.len() > MAX_LETTERS {
            range.end = range.start + MAX_LETTERS;
            text.end = passage.text_range(&range).end;
        }
        let mut ids: Vec<(Id, u32)> = Vec::new();
        for id in range.clone().map(|letter| passage.id(letter)) {
            match ids.last_mut() {
                Some(((client, clock), count)) if (*client, *clock + *count) == id => *count += 1,
                _ => ids.push((id, 1)),
            }
        }

        let context = Context::of(passage, &range, KEPT);
        let mut others = passage.occurrences(passage.key_of(&range));
        others.retain(|other| *other != range);
        others.sort_by_key(|other| other.start.abs_diff(range.start));
        let (near, far) = others.split_at(others.len().min(MAX_TWINS));
        let twin = |at: &Range<usize>| Twin { id: passage.id(at.start), context: Context::of(passage, at, WINDOW) };
        let (from, to) = passage.ends_of(&range);
        Some(Self {
            placement: Placement { from, to, quote: passage.text[text].to_owned() },
            ids,
            lost: Vec::new(),
            is_whole: is_whole(passage, &range),
            twins: near.iter().map(twin).collect(),
            twin_count: others.len(),
            likeness: far.iter().map(|at| context.agreement(passage, at).iter().sum()).max().unwrap_or(0),
            context,
            clocks: clocks_of(passage),
        })
    }

    /// `None` while it is detached.
    pub fn placement(&self) -> Option<&Placement> {
        (!self.ids.is_empty()).then_some(&self.placement)
    }

    /// Whether a client that has placed `other` has placed this too.
    pub fn has_ends_of(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|anchor| anchor.placement().map(|it| (&it.from, &it.to)));
        own == others
    }

    /// Its ids may have been reused for other words, so they no longer count as its own.
    pub(super) fn detached(&self) -> Self {
        let lost = if self.ids.is_empty() { &self.lost } else { &self.ids };
        Self { ids: Vec::new(), lost: lost.clone(), ..self.clone() }
    }

    /// From now on its words bring it back only with their surroundings.
    pub fn stop_awaiting_paste(&mut self) {
        self.lost.clear();
    }

    /// The runs of ids that it has lost, and those that `pasted` has gained.
    pub fn exchanged_for(&self, pasted: &Self) -> [Vec<(Id, u32)>; 2] {
        let is_gained = |&((client, clock), count): &(Id, u32)| self.is_fresh((client, clock + count - 1));
        [self.lost.clone(), pasted.ids.iter().copied().filter(is_gained).collect()]
    }

    /// Whether storing `other` instead would add nothing but edits elsewhere.
    pub fn is_like(&self, other: &Self) -> bool {
        *self == Self { clocks: self.clocks.clone(), ..other.clone() }
    }

    /// Whether it was made from edits that this copy of the document doesn't have.
    pub fn is_ahead_of(&self, passage: &Passage) -> bool {
        self.clocks.iter().any(|(client, end)| passage.extent.get(client).is_none_or(|there| there < end))
    }

    pub(super) fn is_fresh(&self, (client, clock): Id) -> bool {
        let known = self.clocks.binary_search_by_key(&client, |(known, _)| *known);
        known.ok().is_none_or(|index| clock >= self.clocks[index].1)
    }

    /// For each of its letters, where the letter with that id is now.
    pub(super) fn survivors(&self, passage: &Passage) -> Vec<Option<usize>> {
        let ids =
            self.ids.iter().flat_map(|&((client, clock), count)| (clock..clock + count).map(move |it| (client, it)));
        let values = self.placement.quote.chars().filter(|it| !it.is_whitespace());
        let mut survivors: Vec<Option<usize>> = Vec::new();
        for (id, value) in ids.zip(values) {
            // The letters of an inline node follow each other under one id.
            let next = survivors.last().copied().flatten().map(|last| last + 1);
            let next = next.filter(|&next| next < passage.letters.len() && passage.id(next) == id);
            let found = next.or_else(|| passage.letter_with(id));
            survivors.push(found.filter(|&letter| passage.letters[letter].value == value));
        }
        survivors
    }
}

pub fn is_whole(passage: &Passage, range: &Range<usize>) -> bool {
    SIDES.iter().all(|&side| passage.reach(range, side, 1, |letter| letter.line) == 0)
}

fn clocks_of(passage: &Passage) -> Vec<Id> {
    let mut clocks = BTreeMap::new();
    for spans in passage.spans.chunk_by(|left, right| left.id.0 == right.id.0) {
        let client = spans[0].id.0;
        clocks.insert(client, passage.extent.get(&client).copied().unwrap_or_default());
    }
    clocks.into_iter().collect()
}

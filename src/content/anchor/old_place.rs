//! What has become of the place where an anchor's words stood: a cut closes it, and a rewrite fills it.

use std::ops::Range;

use super::{
    memory::Anchor,
    passage::{Passage, SIDES, Side, key_of},
};

/// So many letters on each side find the place.
const LANDMARK: usize = 6;
/// How many more letters than the words had may have taken their place.
const SLACK: usize = 200;
const MAX_PLACES: usize = 64;

/// Whether the old neighbours adjoin, but for `found`. Up to `along` of their letters may have gone with the words.
pub fn is_closed(anchor: &Anchor, passage: &Passage, found: &Range<usize>, along: [usize; 2]) -> bool {
    let rest = [0..found.start, found.end..passage.letters.len()].map(|part| passage.key_of(&part)).concat();
    let [befores, afters] = SIDES.map(|side| {
        let most = along[side as usize].min(anchor.context.side(side).chars().count());
        (0..=most).map(|skipped| landmark(anchor, side, skipped)).collect::<Vec<_>>()
    });
    let adjoin = |before: &String, after: &String| {
        let joined = format!("{before}{after}");
        // A short landmark has reached the document's edge.
        match [before, after].map(|it| it.chars().count() < LANDMARK) {
            [true, true] => rest == joined,
            [true, false] => rest.starts_with(&joined),
            [false, true] => rest.ends_with(&joined),
            [false, false] => rest.contains(&joined),
        }
    };
    befores.iter().any(|before| afters.iter().any(|after| adjoin(before, after)))
}

/// Whether other words, away from `found`, stand amid at least `least` letters of the anchor's context.
pub fn is_filled(anchor: &Anchor, passage: &Passage, found: &Range<usize>, least: usize) -> bool {
    let key = key_of(&anchor.placement.quote);
    let [befores, afters] = SIDES.map(|side| match (landmark(anchor, side, 0), side) {
        (text, _) if !text.is_empty() => passage.occurrences(&text),
        (_, side) => {
            let edge = if matches!(side, Side::Before) { 0 } else { passage.letters.len() };
            std::iter::once(edge..edge).collect()
        }
    });
    let places = befores.iter().filter_map(|before| {
        let after = afters.get(afters.partition_point(|after| after.start < before.end))?;
        Some(before.end..after.start).filter(|place| (1..=found.len() + SLACK).contains(&place.len()))
    });
    places.take(MAX_PLACES).any(|place| {
        (place.end <= found.start || found.end <= place.start)
            && anchor.context.agreement(passage, &place).iter().sum::<usize>() >= least
            && !passage.key_of(&place).contains(&key)
    })
}

/// In the order of the text.
fn landmark(anchor: &Anchor, side: Side, skipped: usize) -> String {
    let letters: String = anchor.context.side(side).chars().skip(skipped).take(LANDMARK).collect();
    if matches!(side, Side::Before) { letters.chars().rev().collect() } else { letters }
}

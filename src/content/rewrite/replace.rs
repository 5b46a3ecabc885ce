//! Find and replace. All edits of a batch are looked for in the same text, so their order makes no difference.

use std::ops::Range;

use super::mismatch::{MAX_EXCERPTS, Mismatch, MismatchKind, excerpt, most_like};

pub struct Replacement {
    pub find: String,
    pub replace: String,
}

pub fn replace_all(text: &str, edits: &[Replacement]) -> Result<String, Mismatch> {
    let mut places = Vec::new();
    for (index, edit) in edits.iter().enumerate() {
        places.push((only_place(text, &edit.find, index)?, index));
    }
    places.sort_by_key(|(place, _)| place.start);

    let mut out = String::with_capacity(text.len());
    let (mut at, mut before) = (0, 0);
    for (place, index) in places {
        if place.start < at {
            let message = format!("edits[{index}].find: it overlaps with edits[{before}]; make one edit of the two");
            return Err(Mismatch { kind: MismatchKind::Overlap, message, nearby: vec![excerpt(text, place)] });
        }
        out.extend([&text[at..place.start], &edits[index].replace]);
        (at, before) = (place.end, index);
    }
    Ok(out + &text[at..])
}

fn only_place(text: &str, find: &str, index: usize) -> Result<Range<usize>, Mismatch> {
    let places: Vec<_> = occurrences(text, find).take(MAX_EXCERPTS).collect();
    let (kind, problem, nearby) = match places.as_slice() {
        [only] => return Ok(only.clone()),
        [] => (MismatchKind::NoMatch, "the document doesn't have this exact text", most_like(text, find)),
        _ => {
            let nearby = places.into_iter().map(|place| excerpt(text, place)).collect();
            (MismatchKind::SeveralMatches, "it occurs more than once; add some of the text around it", nearby)
        }
    };
    Err(Mismatch { kind, message: format!("edits[{index}].find: {problem}"), nearby })
}

/// Also those that overlap: "no no" is twice in "no no no".
fn occurrences<'a>(text: &'a str, find: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut from = 0;
    std::iter::from_fn(move || {
        let start = from + text.get(from..)?.find(find)?;
        from = start + find.chars().next().map_or(1, char::len_utf8);
        Some(start..start + find.len())
    })
}

//! Checks the wanted tree as a whole. Each piece is placed by its neighbours, and after many moves by several people
//! that can put text out of order.

use std::collections::HashMap;

use super::{fates::Fates, tree::Node};
use crate::history::weave::At;

/// Whether the text that stays keeps its order, unless a selected step has itself changed the order.
pub fn is_in_order(fates: &Fates, roots: &[Node]) -> bool {
    let mut ranks = Vec::new();
    collect_ranks(fates, roots, &mut ranks);
    ranks.is_sorted() || !fates.keeps_moves && has_reordered(fates)
}

/// The present ranks of the live text, in the wanted order.
fn collect_ranks(fates: &Fates, nodes: &[Node], ranks: &mut Vec<usize>) {
    let (weave, lives) = (&fates.history.weave, &fates.history.lives);
    for node in nodes {
        if weave[node.home].is_text() && fates.is_live(node.home) {
            ranks.push(weave.rank_of(lives[node.home].last));
        }
        collect_ranks(fates, &node.children, ranks);
    }
}

/// Whether a selected step has moved text past other text, as by dragging.
fn has_reordered(fates: &Fates) -> bool {
    let (weave, lives) = (&fates.history.weave, &fates.history.lives);
    let mut texts: Vec<At> = (0..weave.count).filter(|&at| weave[at].is_text()).collect();
    texts.sort_unstable_by_key(|&at| weave.rank_of(at));
    let mut moves = HashMap::new();
    for &at in texts.iter().filter(|&&at| fates.has(lives[at].inserted)) {
        if let Some(source) = lives[at].source {
            moves.entry(lives[at].inserted).or_insert(lives[source].removed);
        }
    }
    moves.into_iter().any(|(step, cut)| {
        let earlier_place = |&at: &At| {
            let life = lives[at];
            let is_untouched = life.inserted < cut && (!weave[at].is_deleted || life.removed > step);
            if life.inserted == step { life.source } else { is_untouched.then_some(at) }
        };
        !texts.iter().filter_map(earlier_place).map(|at| weave.rank_of(at)).is_sorted()
    })
}

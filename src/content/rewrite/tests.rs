//! Three-way merges of Markdown, as texts.

use proptest::prelude::*;

use super::{
    MismatchKind,
    source::{Rewrite, Source},
};
use crate::content::Format;

/// `None` for a conflict.
fn merged(base: &str, theirs: &str, ours: &str) -> Option<String> {
    let source = Source { format: Format::Markdown, text: format!("{theirs}\n") };
    match source.rewritten_text(&Rewrite::Merge { base: format!("{base}\n"), content: ours.to_owned() }) {
        Ok(text) => Some(text.trim_end().to_owned()),
        Err(mismatch) => {
            assert_eq!(mismatch.kind, MismatchKind::Conflict);
            assert!(mismatch.nearby.iter().all(|excerpt| format!("{theirs}\n\n").contains(excerpt)));
            None
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), ..ProptestConfig::default() })]

    /// Each side removes words, adds words of its own, or starts a paragraph.
    #[test]
    fn a_merge_has_what_either_side_added_and_nothing_that_either_removed(
        steps in prop::collection::vec((0..14u8, 0..14u8, prop::bool::weighted(0.2)), 1..40),
    ) {
        let (mut texts, mut expected) = ([String::new(), String::new(), String::new()], Vec::new());
        for (index, (their, our, ends_paragraph)) in steps.into_iter().enumerate() {
            if their != 0 && our != 0 {
                expected.push(format!("w{index}"));
            }
            for (text, (step, side)) in texts.iter_mut().zip([(9, ""), (their, "t"), (our, "o")]) {
                if step != 0 {
                    text.push_str(&format!("w{index} "));
                }
                if step == 1 {
                    text.push_str(&format!("{side}{index} "));
                    expected.push(format!("{side}{index}"));
                }
                if ends_paragraph || step == 2 {
                    text.push('\n');
                }
            }
        }
        let paragraphs = |text: &String| {
            text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n\n")
        };
        let [base, theirs, ours] = texts.each_ref().map(paragraphs);
        if let Some(result) = merged(&base, &theirs, &ours) {
            let mut found: Vec<_> = result.split_whitespace().map(str::to_owned).collect();
            found.sort();
            expected.sort();
            prop_assert_eq!(found, expected, "{:?}", [base, theirs, ours, result]);
        }
    }
}

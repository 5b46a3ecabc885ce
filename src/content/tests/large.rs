//! Long documents get small updates, and stay correct when a write is too big to make finely.

use super::*;

fn lines(count: usize) -> Vec<String> {
    (0..count).map(|n| format!("Paragraph {n} has one word to change. {}", "Some more words. ".repeat(10))).collect()
}

#[test]
fn one_word_in_a_megabyte_makes_a_tiny_update() {
    let mut lines = lines(5000);
    let doc = seeded(&paragraphs(&lines));
    assert!(content(&doc).to_text().len() > 1_000_000);
    lines[2500] = lines[2500].replace("one", "another");
    let wanted = paragraphs(&lines);
    assert!(put(&doc, &wanted).len() < 200);
    assert_eq!(content(&doc), wanted);
}

#[test]
fn changing_every_paragraph_keeps_them_all() {
    let lines = lines(1000);
    let doc = seeded(&paragraphs(&lines));
    let before = block_ids(&doc);
    let wanted = paragraphs(&lines.iter().map(|line| line.replace("one", "a")).collect::<Vec<_>>());
    put(&doc, &wanted);
    assert_eq!(content(&doc), wanted);
    assert_eq!(block_ids(&doc), before);
}

#[test]
fn huge_paragraph_takes_thousands_of_changes() {
    let lines = lines(3000);
    let styled = |line: &String| [marked("Paragraph", json!([{"type": "bold"}])), text(&line["Paragraph".len()..])];
    let restyled = one_line(&lines.iter().flat_map(styled).collect::<Vec<_>>());
    for wanted in [restyled, paragraphs(&[lines.concat().replace("one", "a")])] {
        let doc = seeded(&paragraphs(&[lines.concat()]));
        put(&doc, &wanted);
        assert!(content(&doc) == wanted);
    }
}

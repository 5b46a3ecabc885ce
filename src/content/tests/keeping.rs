//! Editing a document in a format that cannot express all of it.

use super::super::keep_unexpressed;
use super::*;

fn rich(word: &str) -> Node {
    let comment = json!([{"type": "comment", "attrs": {"id": 1}}]);
    let link = json!([{"type": "link", "attrs": {"href": "/a", "target": "_blank"}}]);
    let line = |place: &str| {
        let words = format!(" and {place} {} here ", if word.starts_with(place) { word } else { "word" });
        let content = [marked("noted", comment.clone()), text(&words), marked("link", link.clone())];
        json!({"type": "paragraph", "attrs": {"textAlign": "center"}, "content": content})
    };
    let items = ["first", "second"].map(|place| element("listItem", &[line(place)]));
    document(&[
        json!({"type": "chart", "attrs": {"data": [1]}}),
        line("top"),
        element("paragraph", &[]),
        json!({"type": "callout", "attrs": {"tone": "calm"}, "content": [line("inside"), paragraph("more")]}),
        json!({"type": "bulletList", "attrs": {"id": "list"}, "content": items}),
        element("paragraph", &[]),
    ])
}

fn written_back(current: &Node, source: &str, format: Format) -> Node {
    let mut wanted = parsed(source, format);
    keep_unexpressed(current, &mut wanted, format);
    wanted
}

#[test]
fn one_word_edit_changes_only_that_word() {
    let current = rich("word");
    for format in [Format::Markdown, Format::Html, Format::Text] {
        for place in ["top", "inside", "second"] {
            let source = render(&current, format).replace(&format!("{place} word"), &format!("{place} {place}most"));
            assert_eq!(written_back(&current, &source, format), rich(&format!("{place}most")), "{format:?} {place}");
        }
    }
}

#[test]
fn unrelated_content_replaces_everything() {
    assert_eq!(written_back(&rich("word"), "Something else", Format::Markdown), paragraphs(&["Something else"]));
    assert_eq!(written_back(&rich("word"), "", Format::Markdown), Node::empty());
}

#[test]
fn json_says_it_all() {
    let source = render(&paragraphs(&["more"]), Format::Json);
    assert_eq!(written_back(&rich("word"), &source, Format::Json), paragraphs(&["more"]));
}

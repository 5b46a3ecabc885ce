//! What Markdown and HTML look like, and that they are safe to embed.

use super::*;

const SAMPLE: &str = r#"# Title

**Bold**, *italic*, ~~struck~~, <u>under</u>, ==lit==, `code`, [link](/a?b=1&c=2 "Tip") and <https://example.com>\
<span data-type="mention" data-id="7" data-label="me">@me</span>

- [x] done
- [ ] open
  - inner

3. third

> quoted

```rust
let a = 1;
```

![alt](/a.png)

***

| a | b |
| --- | ---: |
| 1 | x \| y |
"#;

#[test]
fn ordinary_markdown_comes_back_as_written() {
    assert_eq!(render(&parsed(SAMPLE, Format::Markdown), Format::Markdown), SAMPLE);
}

#[test]
fn html_follows_tiptap() {
    let html = render(&parsed(SAMPLE, Format::Markdown), Format::Html);
    for expected in [
        r#"<ul data-type="taskList"><li data-checked="true" data-type="taskItem"><label><input type="checkbox""#,
        r#"<span data-type="mention" data-id="7" data-label="me">@me</span>"#,
        r#"<pre><code class="language-rust">let a = 1;</code></pre>"#,
        "<mark>lit</mark>",
    ] {
        assert!(html.contains(expected), "{expected} is not in {html}");
    }
}

#[test]
fn words_in_angle_brackets_stay_in_markdown() {
    assert_eq!(parsed("a Vec<T> or <script> b", Format::Markdown), paragraphs(&["a Vec<T> or <script> b"]));
}

#[test]
fn code_has_no_other_marks() {
    assert_eq!(parsed("**`a`**", Format::Markdown), one_line(&[marked("a", json!([{"type": "code"}]))]));
}

#[test]
fn unknown_nodes_give_their_children() {
    let doc =
        document(&[element("callout", &[paragraph("a"), element("caption", &[text("b")])]), element("chart", &[])]);
    assert_eq!(render(&doc, Format::Html), "<p>a</p><p>b</p>");
    assert_eq!(render(&doc, Format::Markdown), "a\n\nb\n");
}

#[test]
fn script_urls_survive_in_no_direction() {
    let scripts = ["javascript:a()", " JaVa\tScript:a()", "\u{1}javascript:a()", "vbscript:a", "&#106;avascript:a()"];
    for url in scripts.into_iter().chain(["javascript&colon;a()", "data:text/html,a", "data:image/svg+xml;base64,AA"]) {
        let link = marked("a", json!([{"type": "link", "attrs": {"href": url}}]));
        let doc = document(&[element("paragraph", &[link]), json!({"type": "image", "attrs": {"src": url}})]);
        assert_eq!(render(&doc, Format::Html), "<p>a</p>");
        assert_eq!(render(&doc, Format::Markdown), "a\n");
        assert_eq!(parsed(&format!("<a href='{url}'>a</a><img src='{url}'>"), Format::Html), paragraphs(&["a"]));
        assert_eq!(parsed(&format!("[a](<{url}>)![](<{url}>)"), Format::Markdown), paragraphs(&["a"]));
    }
}

#[test]
fn attributes_and_code_cannot_break_out() {
    let bad = "\"'>\n\n<script>;background:url(x)";
    let attrs =
        json!({"level": bad, "language": bad, "color": bad, "id": bad, "title": bad, "href": "/", "start": bad});
    let with_attrs = |kind: &str, content: &[Value]| json!({"type": kind, "attrs": attrs, "content": content});
    let marks = json!([{"type": "highlight", "attrs": attrs}, {"type": "link", "attrs": attrs}]);
    let heading = with_attrs("heading", &[marked(bad, marks), with_attrs("mention", &[])]);
    let doc = document(&[heading]);
    for format in [Format::Html, Format::Markdown] {
        let output = render(&doc, format);
        assert!(!output.contains("<script") && !output.contains("style="), "{output}");
    }
    let quoted_code = document(&[element("blockquote", &[with_attrs("codeBlock", &[text("```\r<script>")])])]);
    assert_eq!(render(&quoted_code, Format::Markdown), "> ````\n> ```\n> <script>\n> ````\n");
}

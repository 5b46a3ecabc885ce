//! Files as people save them, and as they craft them.

use super::*;

const TEXT_FORMATS: [Format; 3] = [Format::Markdown, Format::Html, Format::Text];

fn text_of(bytes: &[u8], format: Format, charset: Option<&str>) -> String {
    parse(bytes, format, charset).unwrap().node.to_text()
}

fn title(source: &str, format: Format) -> Option<String> {
    parse(source.as_bytes(), format, None).unwrap().title
}

fn html_as_markdown(html: &str) -> String {
    render(&parsed(html, Format::Html), Format::Markdown)
}

#[test]
fn unicode_is_read_with_and_without_a_byte_order_mark() {
    for words in ["Café 📊", "一つの日本語の文 です", "Привет, мир"] {
        for source in [words.to_owned(), format!("\u{FEFF}{words}")] {
            let utf16 = |order: fn(u16) -> [u8; 2]| source.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for bytes in [source.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                for &format in &TEXT_FORMATS {
                    assert_eq!(text_of(&bytes, format, None), words);
                }
            }
        }
    }
}

#[test]
fn legacy_charset_is_read_when_declared() {
    assert_eq!(text_of(b"\x93\xfa\x96\x7b", Format::Markdown, Some("Shift_JIS")), "日本");
    let meta = b"<meta http-equiv=Content-Type content=\"text/html; charset=windows-1252\">";
    assert_eq!(text_of(&[meta, &b"<p>caf\xe9"[..]].concat(), Format::Html, None), "café");
    assert_eq!(text_of(&[meta, "<p>café".as_bytes()].concat(), Format::Html, None), "café");
}

#[test]
fn unreadable_bytes_are_refused_with_the_cause() {
    assert!(refusal(b"caf\xe9", Format::Text).contains("not valid UTF-8 at byte 3"));
    assert!(refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", Format::Markdown).contains("binary"));
    assert!(refusal(b"some\0words", Format::Text).contains("NUL"));
    assert!(refusal(b"\xff\xfea\0b", Format::Text).contains("UTF-16LE"));
    assert!(parse(b"a", Format::Text, Some("klingon")).unwrap_err().problem.contains("\"klingon\" is unknown"));
}

#[test]
fn bad_json_is_refused_with_its_place() {
    assert!(refusal("{\n  \"type\": doc}", Format::Json).contains("line 2 column 11"));
    for escape in [r#""\ud83d""#, r#""\udc00""#, r#""\ud83d\u0041""#] {
        assert!(refusal(escape, Format::Json).contains("lone surrogate"), "{escape}");
    }
}

#[test]
fn every_kind_of_line_end_is_read() {
    assert_eq!(parsed("a\r\nb\rc\n", Format::Text), paragraphs(&["a", "b", "c"]));
    assert_eq!(parsed("---\r\nx: 1\r\n---\r\n```\r\na\r\nb\r\n```\r\n", Format::Markdown).to_text(), "a\nb");
}

#[test]
fn title_comes_from_front_matter_then_the_page_then_a_heading() {
    let post = "---\ntags:\n  - a\ntitle: \"A: \\u0000b\"\n---\n# Heading";
    assert_eq!(title(post, Format::Markdown).as_deref(), Some("A: b"));
    assert_eq!(parsed(post, Format::Markdown).to_text(), "Heading");
    assert_eq!(title("+++\ntitle = 'Toml'\n+++\n", Format::Markdown).as_deref(), Some("Toml"));
    assert_eq!(title("<title> A\n page </title><h1>Heading", Format::Html).as_deref(), Some("A page"));
    assert_eq!(title("# The *heading*\n\ntext", Format::Markdown).as_deref(), Some("The heading"));
    assert_eq!(title("text\n\n## A later heading", Format::Markdown), None);
    assert_eq!(title("text", Format::Markdown), None);
}

#[test]
fn prose_between_two_rules_is_not_front_matter() {
    assert_eq!(parsed("---\n\nSome prose\n\n---\n", Format::Markdown).to_text(), "Some prose");
    assert_eq!(
        parsed("---\nChapter 1: Go\n\nProse\n\n---\nRest", Format::Markdown).to_text(),
        "Chapter 1: Go\nProse\nRest"
    );
    assert_eq!(parsed("---\n\nNote: this\n\n---\nRest", Format::Markdown).to_text(), "Note: this\nRest");
    assert_eq!(parsed("---\ntags: [\n  a\n]\n\n'@id': 1\nlist:\n- b\n---\nRest", Format::Markdown).to_text(), "Rest");
}

#[test]
fn whole_page_gives_only_what_it_shows() {
    let page = "<!doctype html><html><head><style>p{}</style><script>let a</script></head><body>\n <main>loose\n text\
        <p>one <b> two </b> <img src=a.png> three</p><p hidden>no</p><li>stray<table></table></main></body></html>";
    assert_eq!(html_as_markdown(page), "loose text\n\none **two**\n\n![](a.png)\n\nthree\n\n- stray\n");
}

#[test]
fn word_paragraphs_become_lists() {
    let item = |list: &str, bullet: &str, words: &str| {
        format!(
            "<p class=MsoListParagraph style='text-indent:-.25in;mso-list:{list} lfo1'><![if !supportLists]><span>\
             <span style='mso-list:Ignore'>{bullet}<span>&nbsp; </span></span></span><![endif]>{words}<o:p></o:p></p>\n"
        )
    };
    let page = [
        "<!--[if gte mso 9]><xml><o:Author>Me</o:Author></xml><![endif]--><p class=MsoNormal>Start<o:p></o:p></p>"
            .into(),
        item("l0 level1", "·", "one"),
        item("l0 level2", "o", "inner"),
        item("l0 level1", "·", "two"),
        item("l1 level1", "3.", "third"),
        "<p class=MsoNormal><o:p>&nbsp;</o:p></p>".into(),
    ];
    assert_eq!(html_as_markdown(&page.concat()), "Start\n\n- one\n  - inner\n- two\n\n3. third\n");
}

#[test]
fn google_docs_styles_become_marks() {
    let span = |style: &str, words: &str| {
        format!(
            "<span style=\"background-color:transparent;font-weight:400;white-space:pre-wrap;{style}\">{words}</span>"
        )
    };
    let (plain, bold) = (span("", "plain "), span("font-weight:700;font-style:italic", "both"));
    let link = span("text-decoration:underline", "link");
    let paste = format!(
        "<b style=\"font-weight:normal;\" id=\"docs-internal-guid-1\"><p>{plain}{bold}</p><br><ul><li><p>\
         <a href=\"/a\">{link}</a></p></li><ul><li><p>{bold}</p></li></ul></ul></b><br class=\"Apple-interchange-newline\">"
    );
    assert_eq!(html_as_markdown(&paste), "plain ***both***\n\n- [link](/a)\n  - ***both***\n");
}

#[test]
fn deep_nesting_is_refused() {
    let markdown = ["<div>", ">", "[", "- ", "1. ", "<b>"].map(|opener| (opener, Format::Markdown));
    let html = ["<div>", "<b>", "<table><td>", "<ul><li>", "<svg>", "<template>"].map(|opener| (opener, Format::Html));
    for (opener, format) in markdown.into_iter().chain(html).chain([("[", Format::Json)]) {
        assert!(refusal(opener.repeat(100_000) + "x", format).contains("too deep"), "{opener}");
    }
    for depth in [MAX_NODE_DEPTH - 1, 85, 190] {
        assert!(refusal("<blockquote>".repeat(depth) + "x", Format::Html).contains("too deep"));
    }
    assert_eq!(parsed(&(">".repeat(MAX_NODE_DEPTH - 2) + "x"), Format::Markdown).to_text(), "x");
}

#[test]
fn html_that_would_grow_out_of_proportion_is_refused() {
    let numbered = |count, piece: fn(usize) -> String| (0..count).map(piece).collect::<String>();
    assert!(refusal(format!("<p {}>", numbered(5000, |n| format!("a{n} "))), Format::Html).contains("attributes"));
    let unclosed = format!("<p>{}{}", numbered(80, |n| format!("<b id={n}>")), "<p>x".repeat(1000));
    assert!(refusal(unclosed, Format::Html).contains("never closed"));
    let link = format!("<a href=/{}>{}", "a".repeat(100_000), "text<br>".repeat(1000));
    assert!(refusal(link, Format::Html).contains("very long address"));
}

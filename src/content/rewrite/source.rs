//! A document's source, and the checks that keep an edit of Markdown from meaning more than it says.

use std::collections::HashSet;

use super::{
    mismatch::{MAX_EXCERPTS, Mismatch, MismatchKind, excerpt},
    replace::{Replacement, replace_all},
    three_way::{self, Passage},
};
use crate::content::{
    document::Document,
    formats::{
        convert::{parse_text, render},
        parsed::{Format, Parsed},
    },
};

/// What begins or ends a stretch in which Markdown's syntax doesn't count.
const FENCES: [&str; 7] = ["```", "~~~", "$$", "<!--", "-->", "<", "</"];
const MARKUP: [char; 14] = ['*', '_', '~', '=', '`', '[', ']', '(', ')', '<', '>', '#', '-', '|'];
const ESCAPES: [char; 2] = ['\\', '&'];

pub enum Rewrite {
    Replace(Vec<Replacement>),
    /// Makes the changes that lead from `base` to `content`.
    Merge {
        base: String,
        content: String,
    },
}

pub struct Source {
    /// Markdown, or for a Y.Text its characters.
    pub format: Format,
    pub text: String,
}

impl Source {
    pub fn of(document: &Document) -> Self {
        let is_text = document.plain_text.is_some() || document.vocabulary(None).schema.is_text();
        let format = if is_text { Format::Text } else { Format::Markdown };
        Self { format, text: document.render(format) }
    }

    /// The whole document as it is to be written.
    pub fn rewritten(&self, rewrite: &Rewrite) -> Result<Parsed, Mismatch> {
        let text = self.rewritten_text(rewrite)?;
        if self.format == Format::Markdown && self.is_left_open(&text) {
            let problem =
                "the edit opens a code block, comment or tag that it doesn't close, which would swallow the rest";
            return Err(Mismatch::invalid(problem));
        }
        let parsed = parse_text(&text, self.format).map_err(|error| Mismatch::invalid(error.to_string()))?;
        Ok(Parsed { text: (self.format == Format::Text).then_some(text), ..parsed })
    }

    pub(super) fn rewritten_text(&self, rewrite: &Rewrite) -> Result<String, Mismatch> {
        match rewrite {
            Rewrite::Replace(edits) => replace_all(&self.text, edits),
            Rewrite::Merge { base, content } if *base == self.text => Ok(content.clone()),
            Rewrite::Merge { base, content } if self.format == Format::Text => {
                three_way::merge(&Passage { base, theirs: &self.text, ours: content }, |_, _| true)
            }
            Rewrite::Merge { base, content } => {
                let [base, theirs, ours] = [&respelled(base), &self.text, &respelled(content)].map(|it| padded(it));
                let whole = Passage { base: &base, theirs: &theirs, ours: &ours };
                let merged = three_way::merge(&whole, keeps_markup)?;
                if misreads_typing(&whole, &merged) { Err(typing_in_code(&whole)) } else { Ok(merged) }
            }
        }
    }

    /// Whether a paragraph after `text` would no longer be one.
    fn is_left_open(&self, text: &str) -> bool {
        const PROBE: &str = "Is this still a paragraph";
        let ends_closed = |text: &str| {
            let Ok(parsed) = parse_text(&format!("{text}\n\n{PROBE}\n"), Format::Markdown) else { return true };
            parsed.node.content.iter().any(|block| block.kind == "paragraph" && block.to_inline_text() == PROBE)
        };
        let changes_fences = FENCES.iter().any(|fence| text.matches(fence).count() != self.text.matches(fence).count());
        changes_fences && !ends_closed(text) && ends_closed(&self.text)
    }
}

/// Markdown in the server's own spelling, so that `_this_` for `*this*` is no change. As it is, if that would lose
/// anything.
fn respelled(text: &str) -> String {
    let Ok(parsed) = parse_text(text, Format::Markdown) else { return text.to_owned() };
    let usual = render(&parsed.node, Format::Markdown);
    let is_the_same = usual == text || parse_text(&usual, Format::Markdown).is_ok_and(|it| it.node == parsed.node);
    if is_the_same { usual } else { text.to_owned() }
}

/// With an empty line after the last block, as after every other.
fn padded(text: &str) -> String {
    let text = text.trim_end_matches('\n');
    if text.is_empty() { String::new() } else { format!("{text}\n\n") }
}

/// Two changes of formatting can be sound apart, and together leave asterisks in the text.
fn keeps_markup(passage: &Passage, merged: &str) -> bool {
    let [base, theirs, ours, merged] = [passage.base, passage.theirs, passage.ours, merged].map(plain);
    MARKUP.iter().all(|&sign| {
        let count = |text: &str| text.matches(sign).count();
        count(&merged) <= count(&theirs) + count(&ours).saturating_sub(count(&base))
    })
}

fn plain(markdown: &str) -> String {
    parse_text(markdown, Format::Markdown).map(|parsed| parsed.node.to_text()).unwrap_or_default()
}

/// Their Markdown means something else once we put it into code or take it out: escapes become text, and text marks.
fn misreads_typing(whole: &Passage, merged: &str) -> bool {
    let fenced = |text: &str| -> Vec<String> {
        text.lines().filter(|line| line.contains(['`', '~', '$', '<'])).map(str::to_owned).collect()
    };
    if merged == whole.theirs || merged == whole.ours || fenced(whole.base) == fenced(whole.ours) {
        return false;
    }
    let texts = [whole.base, whole.theirs, whole.ours, merged].map(plain);
    MARKUP.iter().chain(&ESCAPES).any(|&sign| {
        let [base, theirs, ours, merged] = texts.each_ref().map(|text| text.matches(sign).count());
        merged > theirs + ours.saturating_sub(base) || merged + base.saturating_sub(ours) < theirs
    })
}

fn typing_in_code(whole: &Passage) -> Mismatch {
    let known: HashSet<_> = whole.base.lines().collect();
    let typed =
        whole.theirs.lines().filter(|line| !known.contains(line) && (line.contains(MARKUP) || line.contains(ESCAPES)));
    let nearby = typed.take(MAX_EXCERPTS).map(|line| excerpt(line, 0..line.len())).collect();
    let message = "content: it moves what someone has typed since `base` into or out of code; read again".to_owned();
    Mismatch { kind: MismatchKind::Conflict, message, nearby }
}

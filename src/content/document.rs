//! One document's content, whichever editor it belongs to: reading it in any format.

use std::sync::Arc;

use yrs::ReadTxn;

use super::fit::translate::{self, Options};
use super::formats::convert;
use super::formats::parsed::Format;
use super::model::kinds::is_empty_paragraph;
use super::model::node::{DOC, Node};
use super::schema::built_in::{self, ASSUMED_TIPTAP, BLOCKNOTE, PROSEMIRROR};
use super::schema::held::Held;
use super::schema::spec::Schema;
use super::schema::vocabulary::Vocabulary;
use super::yjs::body::{self, Body, BodyKind};
use super::yjs::layout::{BLOCKNOTE_ROOT, Layout};
use super::yjs::read::{Tree, characters, nested_text};
use super::yjs::shared::Shared;

pub struct Document {
    /// For an editor that isn't ProseMirror, this has a paragraph for each line.
    pub(super) tree: Tree,
    /// The text of such an editor, exactly.
    pub(super) plain_text: Option<String>,
    /// That of its further texts, such as a code editor's other files.
    other_texts: Vec<String>,
    pub(super) body: Option<Body>,
    pub(super) layout: Layout,
}

impl Document {
    pub fn read(txn: &impl ReadTxn, layout: &Layout) -> Self {
        let body = Body::find(txn, layout);
        let mut document =
            Self { tree: Tree::empty(), plain_text: None, other_texts: Vec::new(), body, layout: layout.clone() };
        let Some(body) = document.body.clone() else { return document };
        if let Some(text) = plain_text(txn, &body) {
            document.set_plain_text(text);
            let other_texts = body.others(txn).into_iter().filter_map(|other| plain_text(txn, &other));
            document.other_texts = other_texts.filter(|text| !text.is_empty()).collect();
        } else if let (BodyKind::Tree | BodyKind::BlockNote, Some(root)) = (body.kind, body::root(txn, &body.root)) {
            document.tree = Tree::read(txn, &root);
        }
        document
    }

    fn set_plain_text(&mut self, text: String) {
        if !text.is_empty() {
            let paragraph = |line| Node::plain("paragraph", vec![Node::text(line, Vec::new())]);
            self.tree.node = Node::plain(DOC, text.split('\n').map(paragraph).collect());
        }
        self.plain_text = Some(text);
    }

    /// The name of the root that holds it, once one does.
    pub fn root(&self) -> Option<&str> {
        self.body.as_ref().map(|body| body.root.as_str())
    }

    pub fn node(&self) -> &Node {
        &self.tree.node
    }

    /// Whether it has nothing but what an editor puts into an empty document by itself.
    pub fn is_empty(&self) -> bool {
        fn is_blank(node: &Node) -> bool {
            let is_wrapper = matches!(node.kind.as_str(), DOC | "blockGroup" | "blockContainer");
            is_empty_paragraph(node) || is_wrapper && node.content.iter().all(is_blank)
        }
        is_blank(self.node())
    }

    pub fn render(&self, format: Format) -> String {
        match (format, &self.plain_text) {
            (Format::Json, _) => convert::render(self.node(), format),
            (Format::Text, Some(text)) => text.replace('\0', ""),
            (Format::Markdown, _) => self.render_markdown_with(|_| {}),
            _ => {
                let options = Options { is_plain_text: format == Format::Text, finds_math: false };
                convert::render(&translate::to_common(self.node().clone(), options), format)
            }
        }
    }

    /// The text for searching and comparing, which also has that of its further texts.
    pub fn all_text(&self) -> String {
        let mut text = self.render(Format::Text);
        for other in &self.other_texts {
            text.push('\n');
            text.extend(other.split('\0'));
        }
        text
    }

    /// Markdown of the document after a change to its common types.
    pub fn render_markdown_with(&self, change: impl FnOnce(&mut Node)) -> String {
        let mut common = translate::to_common(self.node().clone(), options(Format::Markdown, &self.vocabulary(None)));
        change(&mut common);
        convert::render(&common, Format::Markdown)
    }

    /// HTML of the document after a change to its common types.
    pub fn render_html_with(&self, change: impl FnOnce(&mut Node)) -> String {
        let mut common = translate::to_common(self.node().clone(), Options::default());
        change(&mut common);
        convert::render(&common, Format::Html)
    }

    /// The JSON and the text, without U+0000, which Postgres holds in neither.
    pub fn into_json_and_text(mut self) -> (String, String) {
        self.tree.node.remove_nul();
        let json = self.render(Format::Json);
        if self.plain_text.is_some() {
            return (json, self.all_text());
        }
        (json, translate::to_common(self.tree.node, Options { is_plain_text: true, finds_math: false }).to_text())
    }

    /// What may be written to it. `written` is JSON on its way in, which tells the editor if nothing else does.
    pub(super) fn vocabulary(&self, written: Option<&Node>) -> Vocabulary {
        let mut held = Held::of(self.node());
        let schema = self.layout.schema.clone().unwrap_or_else(|| self.recognise(&held, written));
        held.add_misfits(self.node(), &schema);
        let is_stock_prosemirror =
            Arc::ptr_eq(&schema, &PROSEMIRROR) && (self.layout.schema.is_some() || self.tree.is_flat);
        Vocabulary { lists_all_attrs: schema.is_registered() || is_stock_prosemirror, schema, held }
    }

    fn recognise(&self, held: &Held, written: Option<&Node>) -> Arc<Schema> {
        let kind = self.body.as_ref().map_or(BodyKind::Empty, |body| body.kind);
        let root = self.root();
        let of_written = || written.and_then(|written| built_in::recognise(&Held::of(written)));
        let shown = match kind {
            BodyKind::Text => Some(Arc::clone(&built_in::TEXT)),
            _ => built_in::recognise(held).or_else(|| of_written().filter(|schema| kind.suits(schema))),
        };
        let is_possible = |default: &&Arc<Schema>| {
            let is_in_root = !default.is_registered() || root.is_none_or(|root| root == default.root);
            is_in_root && kind.suits(default) && shown.as_ref().is_none_or(|shown| are_spelled_alike(shown, default))
        };
        if let Some(schema) = self.layout.default_schema.as_ref().filter(is_possible).or(shown.as_ref()) {
            return Arc::clone(schema);
        }
        let first_root = self.layout.roots.first().map(String::as_str);
        let is_for_blocknote = root.or(first_root) == Some(BLOCKNOTE_ROOT) && kind == BodyKind::Empty;
        Arc::clone(match root {
            _ if is_for_blocknote && (root.is_some() || written.is_none()) => &BLOCKNOTE,
            Some("prosemirror") => &PROSEMIRROR,
            _ => &ASSUMED_TIPTAP,
        })
    }
}

fn plain_text(txn: &impl ReadTxn, body: &Body) -> Option<String> {
    let root = body::root(txn, &body.root)?;
    match body.kind {
        BodyKind::Text => Some(characters(txn, &root)),
        BodyKind::Nested => Some(nested_text(&Shared::read(txn, root))),
        _ => None,
    }
}

/// Whether a document in the terms of one may be of the other.
fn are_spelled_alike(one: &Schema, other: &Schema) -> bool {
    let is_plain = |schema: &Schema| schema.mark("strong").is_some() || schema.node("hard_break").is_some();
    let sort = |schema: &Schema| (schema.is_text(), schema.is_blocknote(), is_plain(schema));
    sort(one) == sort(other)
}

pub(super) fn options(format: Format, vocabulary: &Vocabulary) -> Options {
    let has_math = ["inlineMath", "blockMath"].iter().any(|kind| vocabulary.node_name(kind).is_some());
    Options { is_plain_text: format == Format::Text, finds_math: format == Format::Markdown && !has_math }
}

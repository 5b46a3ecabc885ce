//! Reads an editor's content out of a Yjs root. Clients can put anything there, so this never fails: what the editor
//! could not hold is left out.

use std::sync::Arc;

use yrs::branch::Branch;
use yrs::types::TypeRef;
use yrs::{Any, Out, ReadTxn, Text, Xml, XmlElementRef};

use super::children::{as_sequence, is_node, tag};
use super::marks::{Formats, to_marks};
use super::shared::{Shared, Value};
use super::value::{MAX_VALUE_DEPTH, from_any};
use crate::content::model::node::{DOC, MAX_NODE_DEPTH, Node};

/// The types of Lexical's and Slate's elements that lie within a line.
pub const INLINE_TYPES: [&str; 7] = ["link", "autolink", "mark", "overflow", "a", "mention", "hashtag"];

/// A ProseMirror document, without any nodes that lie deeper than `MAX_NODE_DEPTH`.
#[derive(Clone)]
pub struct Tree {
    pub node: Node,
    /// Whether any text lies directly in its element, as Yjs 14 stores it. Yjs 13 puts an XmlText around it.
    pub is_flat: bool,
}

impl Tree {
    pub fn empty() -> Self {
        Self { node: Node::empty(), is_flat: false }
    }

    pub fn read(txn: &impl ReadTxn, root: &Branch) -> Self {
        let mut tree = Self::empty();
        tree.node = Node::plain(DOC, tree.content(txn, root, 0));
        tree
    }

    fn content(&mut self, txn: &impl ReadTxn, parent: &Branch, depth: usize) -> Vec<Node> {
        if depth == MAX_NODE_DEPTH {
            return Vec::new();
        }
        let chunks = as_sequence(parent).diff(txn, |_| ());
        let mut nodes = Vec::with_capacity(chunks.len());
        for chunk in chunks {
            match chunk.insert {
                Out::YXmlElement(child) if is_node(&child) => nodes.push(self.element(txn, &child, depth + 1)),
                _ if depth == 0 => {}
                Out::YXmlText(text) => nodes.extend(self.content(txn, text.as_ref(), depth)),
                Out::Any(Any::String(text)) => {
                    self.is_flat |= *parent.type_ref() != TypeRef::XmlText;
                    nodes.push(Node::text(&text, chunk.attributes.map(|it| to_marks(&it)).unwrap_or_default()));
                }
                _ => {}
            }
        }
        nodes
    }

    pub fn element(&mut self, txn: &impl ReadTxn, element: &XmlElementRef, depth: usize) -> Node {
        let attrs = element.attributes(txn).filter_map(|(key, value)| match value {
            Out::Any(any) => Some((key.to_owned(), from_any(&any, MAX_VALUE_DEPTH)?)),
            _ => None,
        });
        Node::element(tag(element), attrs.collect(), self.content(txn, element.as_ref(), depth))
    }
}

/// The stretches of a text that are formatted alike.
pub fn spans(txn: &impl ReadTxn, text: &Branch) -> impl Iterator<Item = (Arc<str>, Formats)> {
    as_sequence(text).diff(txn, |_| ()).into_iter().filter_map(|chunk| match chunk.insert {
        Out::Any(Any::String(text)) => Some((text, chunk.attributes.map(|formats| *formats).unwrap_or_default())),
        _ => None,
    })
}

/// The characters of a Y.Text.
pub fn characters(txn: &impl ReadTxn, root: &Branch) -> String {
    let mut text = String::new();
    for (span, _) in spans(txn, root) {
        text.push_str(&span);
    }
    text
}

/// The text of a Lexical or Slate document, with a line for each block.
pub fn nested_text(root: &Shared) -> String {
    let mut text = String::new();
    push_nested(root, &mut text);
    text.truncate(text.strip_suffix('\n').unwrap_or(&text).len());
    text
}

fn push_nested(parent: &Shared, out: &mut String) {
    let end_line = |out: &mut String| {
        if !out.is_empty() && !out.ends_with('\n') {
            out.push('\n');
        }
    };
    for item in &parent.items {
        let Value::Shared(child) = &item.value else {
            out.push_str(item.value.as_str().unwrap_or_default());
            continue;
        };
        let tag = if let TypeRef::XmlElement(tag) = &child.kind { Some(&**tag) } else { None };
        let kind = child.string("__type").or(child.string("type")).or(tag);
        let is_inline = kind.is_some_and(|kind| INLINE_TYPES.contains(&kind))
            || child.kind == TypeRef::Map
            || tag.is_some() && child.items.is_empty()
            || tag.is_none() && matches!(parent.kind, TypeRef::XmlElement(_));
        if kind == Some("linebreak") {
            out.push('\n');
        } else if is_inline {
            push_nested(child, out);
        } else {
            end_line(out);
            let start = out.len();
            push_nested(child, out);
            if out.len() == start || !out.ends_with('\n') {
                out.push('\n');
            }
        }
    }
}

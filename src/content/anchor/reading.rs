//! Reads a [`Passage`] out of a Yjs document, whichever editor it belongs to.

use std::{collections::VecDeque, sync::Arc};

use yrs::{
    Any, BranchID, ID, IdSet, Map, MapRef, Out, ReadTxn, Snapshot, Text, TransactionMut, XmlElementRef,
    branch::{Branch, BranchPtr},
};

use super::passage::{Block, Passage, Span, Stop};
use crate::content::{
    model::{
        kinds::{holds_text, is_inline},
        node::{MAX_NODE_DEPTH, Node},
    },
    yjs::{
        body::{self, Body, BodyKind},
        children::{as_sequence, is_node, tag},
        layout::Layout,
        marks::Formats,
        read::{INLINE_TYPES, Tree},
    },
};

impl Passage {
    /// Changes nothing, but yrs tells the ids of characters only to a transaction that may write.
    pub fn read(txn: &mut TransactionMut, layout: &Layout) -> Self {
        let Snapshot { state_map, delete_set } = txn.snapshot();
        let extent = state_map.iter().map(|(client, end)| (client.get(), *end)).collect();
        let body = Body::find(txn, layout);
        let mut reader = Reader {
            passage: Self { extent, ..Self::default() },
            everything: Snapshot::new(state_map, IdSet::new()),
            deleted: delete_set,
            is_tree: body.as_ref().is_some_and(|body| matches!(body.kind, BodyKind::Tree | BodyKind::BlockNote)),
            path: Vec::new(),
        };
        if let Some(root) = body.and_then(|body| body::root(txn, &body.root)) {
            reader.children(txn, root, !reader.is_tree);
        }
        reader.passage.index();
        reader.passage
    }
}

/// The text that stands for a node within a line. Postgres holds no U+0000, so that becomes U+FFFD.
pub fn inline_text(node: &Node) -> String {
    if node.kind == "hard_break" { "\n".to_owned() } else { storable(&node.to_inline_text()) }
}

fn storable(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}

struct Reader {
    passage: Passage,
    /// Has no deletions, which yrs would walk through again for each text.
    everything: Snapshot,
    deleted: IdSet,
    is_tree: bool,
    path: Vec<usize>,
}

impl Reader {
    fn children(&mut self, txn: &mut TransactionMut, parent: BranchPtr, is_in_line: bool) {
        let chunks = as_sequence(&parent).diff(txn, |_| ());
        let has_characters = is_in_line && chunks.iter().any(|chunk| matches!(chunk.insert, Out::Any(_)));
        let mut items = if has_characters { self.items(txn, parent) } else { VecDeque::new() };
        let (mut index, mut elements) = (0, 0);
        for chunk in chunks {
            self.stop(parent, index);
            let formats = Arc::new(chunk.attributes.map(|formats| *formats).unwrap_or_default());
            let start = index;
            match chunk.insert {
                Out::Any(Any::String(text)) => {
                    let mut rest = &*text;
                    while let Some((id, item)) = items.pop_front_if(|(_, item)| rest.starts_with(&**item)) {
                        self.span(id, &storable(&item), false, (parent, index), &formats);
                        index += item.encode_utf16().count() as u32;
                        rest = &rest[item.len()..];
                    }
                }
                Out::YXmlText(text) if is_in_line => {
                    self.nested(txn, AsRef::<Branch>::as_ref(&text).into());
                }
                Out::YXmlElement(element) if !self.is_tree => {
                    self.nested(txn, AsRef::<Branch>::as_ref(&element).into());
                }
                Out::YXmlElement(element) if is_node(&element) && self.path.len() < MAX_NODE_DEPTH => {
                    if !is_in_line {
                        self.block(txn, &element, elements);
                    } else if let BranchID::Nested(id) = AsRef::<Branch>::as_ref(&element).id() {
                        let node = Tree::empty().element(txn, &element, self.path.len() + 1);
                        self.span(id, &inline_text(&node), true, (parent, index), &formats);
                    }
                    elements += 1;
                }
                _ => {}
            }
            index = index.max(start + 1);
        }
        self.stop(parent, index);
    }

    /// The characters of a type, item by item.
    fn items(&self, txn: &mut TransactionMut, parent: BranchPtr) -> VecDeque<(ID, Arc<str>)> {
        let nothing = Snapshot::default();
        let added = as_sequence(&parent).diff_range(txn, Some(&self.everything), Some(&nothing), |change| change.id);
        let items = added.into_iter().filter_map(|chunk| match (chunk.ychange, chunk.insert) {
            (Some(id), Out::Any(Any::String(text))) if !self.deleted.contains(&id) => Some((id, text)),
            _ => None,
        });
        items.collect()
    }

    fn block(&mut self, txn: &mut TransactionMut, element: &XmlElementRef, place: usize) {
        let branch = BranchPtr::from(AsRef::<Branch>::as_ref(element));
        let is_line = holds_text(tag(element))
            || as_sequence(&branch).diff(txn, |_| ()).iter().any(|chunk| match &chunk.insert {
                Out::YXmlElement(child) => is_inline(tag(child)),
                other => matches!(other, Out::YXmlText(_) | Out::Any(Any::String(_))),
            });
        if is_line && !self.passage.blocks.is_empty() {
            self.passage.text.push('\n');
        }
        let start = self.passage.text.len();
        self.path.push(place);
        self.children(txn, branch, is_line);
        if is_line {
            let (kind, path) = (tag(element).to_owned(), self.path.clone());
            self.passage.blocks.push(Block { kind, path, text: start..self.passage.text.len() });
        }
        self.path.pop();
    }

    /// A text within ProseMirror's block, or one of Lexical's and Slate's elements, which are texts within texts.
    fn nested(&mut self, txn: &mut TransactionMut, branch: BranchPtr) {
        let kind = ["__type", "type"].iter().find_map(|key| match MapRef::from(branch).get(txn, key)? {
            Out::Any(Any::String(kind)) => Some(kind),
            _ => None,
        });
        let text = &mut self.passage.text;
        let is_block = !self.is_tree && kind.is_some_and(|kind| !INLINE_TYPES.contains(&&*kind));
        if is_block && !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        self.children(txn, branch, true);
    }

    fn span(&mut self, id: ID, text: &str, is_node: bool, (parent, index): (BranchPtr, u32), formats: &Arc<Formats>) {
        let start = self.passage.text.len();
        self.passage.text.push_str(text);
        self.passage.spans.push(Span {
            id: (id.client.get(), id.clock),
            text: start..start + text.len(),
            is_node,
            parent: parent.id(),
            index,
            formats: formats.clone(),
        });
    }

    fn stop(&mut self, parent: BranchPtr, index: u32) {
        self.passage.stops.push(Stop { parent: parent.id(), index, at: self.passage.text.len() });
    }
}

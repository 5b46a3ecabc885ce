//! The ProseMirror tree. Everything that makes a `Node` leaves it canonical: marks are sorted, equal neighbours are
//! merged, and no node attribute is null. Only text has marks, but for a linked image or math on its way from a format.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

/// How far below the root a node may lie. Each level is two levels of JSON, and serde_json reads 128.
pub const MAX_NODE_DEPTH: usize = 56;

pub const DOC: &str = "doc";
pub const TEXT: &str = "text";
/// The attribute and mark with which an editor displays the difference between two versions. It is never stored.
pub const YCHANGE: &str = "ychange";

pub type Attrs = Map<String, Value>;

/// A ProseMirror node. It serialises to TipTap's JSON.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// The node's `type`.
    pub kind: String,
    pub attrs: Attrs,
    pub content: Vec<Node>,
    /// Empty unless this is a text node.
    pub text: String,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Mark {
    #[serde(rename = "type")]
    pub kind: String,
    /// Unlike a node's attributes these keep their nulls, because Yjs stores them.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub attrs: Attrs,
}

impl Mark {
    pub fn link(href: &str) -> Self {
        Self { kind: "link".to_owned(), attrs: attrs([("href", href.into())]) }
    }

    pub fn string(&self, attr: &str) -> Option<&str> {
        self.attrs.get(attr)?.as_str()
    }
}

/// Attributes from pairs, without those that are null.
pub fn attrs<const N: usize>(pairs: [(&str, Value); N]) -> Attrs {
    pairs.into_iter().filter(|(_, value)| !value.is_null()).map(|(key, value)| (key.to_owned(), value)).collect()
}

impl Node {
    /// The document with no content.
    pub fn empty() -> Self {
        Self::element(DOC, Attrs::new(), Vec::new())
    }

    pub fn element(kind: &str, mut attrs: Attrs, mut content: Vec<Self>) -> Self {
        attrs.retain(|key, value| key != YCHANGE && !value.is_null());
        tidy_content(&mut content);
        Self { kind: kind.to_owned(), attrs, content, ..Self::default() }
    }

    pub fn text(text: &str, mut marks: Vec<Mark>) -> Self {
        tidy_marks(&mut marks);
        Self { kind: TEXT.to_owned(), text: text.to_owned(), marks, ..Self::default() }
    }

    pub fn is_text(&self) -> bool {
        self.kind == TEXT
    }

    /// An element without attributes.
    pub fn plain(kind: &str, content: Vec<Self>) -> Self {
        Self::element(kind, Attrs::new(), content)
    }

    pub fn string(&self, attr: &str) -> Option<&str> {
        self.attrs.get(attr)?.as_str()
    }

    pub fn number(&self, attr: &str) -> Option<u64> {
        let value = self.attrs.get(attr)?;
        value.as_u64().or_else(|| value.as_str()?.trim().parse().ok())
    }

    /// The first of these attributes that is a string or a number.
    pub fn first_scalar(&self, attrs: &[&str]) -> Option<String> {
        attrs.iter().find_map(|attr| match self.attrs.get(*attr)? {
            Value::String(text) => Some(text.clone()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        })
    }

    /// Visits the address of each link and image in it.
    pub fn change_addresses(&mut self, change: &mut impl FnMut(&mut String)) {
        let links = self.marks.iter_mut().map(|mark| mark.attrs.get_mut("href"));
        for address in links.chain([self.attrs.get_mut("src")]).flatten() {
            if let Value::String(address) = address {
                change(address);
            }
        }
        for child in &mut self.content {
            child.change_addresses(change);
        }
    }

    /// Makes it canonical again after its marks or its children have changed.
    pub fn tidy(&mut self) {
        tidy_marks(&mut self.marks);
        tidy_content(&mut self.content);
    }

    /// Removes U+0000 everywhere, because Postgres holds it in neither `jsonb` nor `text`.
    pub fn remove_nul(&mut self) {
        clean_string(&mut self.kind);
        clean_string(&mut self.text);
        clean_attrs(&mut self.attrs);
        for mark in &mut self.marks {
            clean_string(&mut mark.kind);
            clean_attrs(&mut mark.attrs);
        }
        tidy_marks(&mut self.marks);
        for child in &mut self.content {
            child.remove_nul();
        }
        tidy_content(&mut self.content);
    }
}

/// Splits content as Yjs stores it: each element alone, and each run of text nodes together.
pub fn groups(content: &[Node]) -> impl Iterator<Item = &[Node]> {
    content.chunk_by(|left, right| left.is_text() && right.is_text())
}

/// The element that a group consists of, unless it is a run of text.
pub fn as_element(group: &[Node]) -> Option<&Node> {
    group.first().filter(|node| !node.is_text())
}

fn tidy_content(content: &mut Vec<Node>) {
    content.retain(|node| if node.is_text() { !node.text.is_empty() } else { !node.kind.is_empty() });
    content.dedup_by(|next, kept| {
        let same_style = kept.is_text() && next.is_text() && kept.marks == next.marks;
        if same_style {
            kept.text.push_str(&next.text);
        }
        same_style
    });
}

fn tidy_marks(marks: &mut Vec<Mark>) {
    let attrs_json = |mark: &Mark| serde_json::to_string(&mark.attrs).unwrap_or_default();
    marks.retain(|mark| !matches!(mark.kind.as_str(), "" | YCHANGE));
    marks.sort_by(|a, b| a.kind.cmp(&b.kind).then_with(|| attrs_json(a).cmp(&attrs_json(b))));
    marks.dedup();
}

fn clean_string(text: &mut String) {
    if text.contains('\0') {
        text.retain(|c| c != '\0');
    }
}

pub fn clean_attrs(attrs: &mut Attrs) {
    if attrs.keys().any(|key| key.contains('\0')) {
        *attrs = std::mem::take(attrs).into_iter().map(|(key, value)| (key.replace('\0', ""), value)).collect();
    }
    for value in attrs.values_mut() {
        clean_value(value);
    }
}

fn clean_value(value: &mut Value) {
    match value {
        Value::String(text) => clean_string(text),
        Value::Array(items) => {
            for item in items {
                clean_value(item);
            }
        }
        Value::Object(fields) => clean_attrs(fields),
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("type", &self.kind)?;
        if !self.attrs.is_empty() {
            map.serialize_entry("attrs", &self.attrs)?;
        }
        if !self.content.is_empty() || self.kind == DOC {
            map.serialize_entry("content", &self.content)?;
        }
        if !self.marks.is_empty() {
            map.serialize_entry("marks", &self.marks)?;
        }
        if self.is_text() {
            map.serialize_entry("text", &self.text)?;
        }
        map.end()
    }
}

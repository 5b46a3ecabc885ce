//! The formats, and what reading one gives.

use crate::content::model::node::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Markdown,
    Html,
    Text,
}

#[derive(Debug)]
pub struct Parsed {
    pub format: Format,
    /// JSON has its editor's types. The other formats give the common ones, not yet fitted to any schema.
    pub node: Node,
    /// From the front matter, `<title>` or a first-level heading at the very start: one short line without U+0000.
    pub title: Option<String>,
    /// Markdown's front matter.
    pub properties: Vec<Property>,
    /// Plain text exactly as it was sent.
    pub text: Option<String>,
}

#[derive(Debug)]
pub struct Property {
    pub name: String,
    /// The items of a list, or the lines of a text.
    pub values: Vec<String>,
    pub is_list: bool,
}

impl Parsed {
    pub fn new(format: Format, node: Node) -> Self {
        Self { format, node, title: None, properties: Vec::new(), text: None }
    }
}

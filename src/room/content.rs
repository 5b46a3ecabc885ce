//! A document's content as requests see it, and the updates that change it.
//! Each edit is drafted on a copy, so it reaches the room as an update like any client's.

use super::{refusal::Refusal, rooms::Rooms};
use crate::{
    content::{
        self, Document, Format, Layout, Mode, Parsed, Roots, WriteError,
        shapes::{self, Fields, Shapes},
    },
    crdt::{Replica, UpdateError},
    store::documents::Columns,
};

pub struct Content {
    pub document: Document,
    pub shapes: Shapes,
}

impl Content {
    pub fn read(replica: &Replica, layout: &Layout) -> Result<Self, UpdateError> {
        replica.read(|txn| Self { document: Document::read(txn, layout), shapes: shapes::read(txn) })
    }

    pub fn is_empty(&self) -> bool {
        self.document.is_empty() && self.shapes.is_empty()
    }

    /// Whether the replica that this was read from has nothing in any other root, such as a title or an app's own map.
    pub fn is_alone_in(&self, replica: &Replica) -> Result<bool, UpdateError> {
        replica.read(|txn| Roots::read(txn).are_blank(self.document.root()))
    }

    pub fn render(&self, format: Format) -> String {
        let rendered = self.document.render(format);
        if format == Format::Text { with_text_of(&self.shapes, rendered) } else { rendered }
    }

    /// As the column `content_text` has it.
    pub fn all_text(&self) -> String {
        with_text_of(&self.shapes, self.document.all_text())
    }

    pub(super) fn into_columns(self) -> Columns {
        let (json, text) = self.document.into_json_and_text();
        let shapes = if self.shapes.is_empty() { String::new() } else { serde_json::json!(self.shapes).to_string() };
        Columns { json, text: with_text_of(&self.shapes, text), shapes }
    }
}

/// The editor's text, then that of the shapes.
fn with_text_of(shapes: &Shapes, text: String) -> String {
    let of_shapes = shapes::text(shapes);
    let line_end = if text.is_empty() || of_shapes.is_empty() { "" } else { "\n" };
    text + line_end + &of_shapes
}

pub enum Edit {
    /// What its format can't show is left as it is.
    Replace(Parsed),
    Append(Parsed),
    /// Makes every root equal to another document's, if this one's editor could open that.
    Become(Box<Replica>),
    /// The same without the check, after keeping a version.
    Restore(Box<Replica>),
    /// A Yjs update.
    Merge(Vec<u8>),
    /// An update that the server has drafted earlier. Applying it again changes nothing.
    Drafted(Vec<u8>),
    /// Fields to merge into each shape; `None` removes it.
    Shapes(ShapeChanges),
    /// The same, worked out from the shapes as they are at that moment.
    ShapesFrom(Box<dyn FnOnce(&Shapes) -> ShapeChanges + Send>),
    /// Whatever this does to a copy of the document as it is at that moment.
    Draft(Drafter),
}

type Drafter = Box<dyn FnOnce(&mut yrs::TransactionMut, &Layout) -> Result<(), Refusal> + Send>;
type ShapeChanges = Vec<(String, Option<Fields>)>;

/// Plain text is read with the shapes' text at its end. Written back, that must not become paragraphs.
fn without_last_lines(input: Parsed, lines: &str) -> Parsed {
    let parse = |text: &str| content::parse(text.as_bytes(), Format::Text, None).ok();
    let Some(lines) = parse(lines).map(|parsed| parsed.node.to_text()).filter(|it| !it.is_empty()) else {
        return input;
    };
    let text = input.node.to_text();
    let rest =
        text.strip_suffix(&lines).and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_suffix('\n') });
    rest.and_then(parse).unwrap_or(input)
}

impl Edit {
    pub(super) fn into_update(self, replica: &mut Replica, layout: &Layout) -> Result<Vec<u8>, Refusal> {
        let layout = &Layout { has_flat_history: replica.has_flat_history(), ..layout.clone() };
        let (update, outcome) = match self {
            Self::Merge(update) | Self::Drafted(update) => return Ok(update),
            Self::ShapesFrom(decide) => {
                return Self::Shapes(decide(&replica.read(|txn| shapes::read(txn))?)).into_update(replica, layout);
            }
            Self::Replace(mut input) => replica.draft(|txn| {
                if input.format == Format::Text {
                    input = without_last_lines(input, &shapes::text(&shapes::read(txn)));
                }
                Ok(content::write(txn, layout, input, Mode::Replace)?)
            }),
            Self::Draft(draft) => replica.draft(|txn| draft(txn, layout)),
            Self::Append(input) => replica.draft(|txn| Ok(content::write(txn, layout, input, Mode::Append)?)),
            Self::Become(source) => {
                let current = Content::read(replica, layout)?.document;
                source.read(|txn| content::check_source(&current, txn))?.map_err(WriteError::from)?;
                return Self::Restore(source).into_update(replica, layout);
            }
            Self::Restore(source) => {
                let wanted = source.read(|txn| Roots::read(txn))?;
                replica.draft(|txn| Ok(content::sync_roots(txn, &wanted)?))
            }
            Self::Shapes(changes) => replica.draft(|txn| {
                let mut existing: std::collections::HashSet<String> = shapes::read(txn).into_keys().collect();
                for (id, fields) in changes {
                    let Some(fields) = fields else {
                        existing.remove(&id);
                        shapes::remove(txn, &id);
                        continue;
                    };
                    let checked = shapes::check(&id, &fields, existing.insert(id.clone()));
                    checked.map_err(|error| Refusal::InvalidMessage(format!("shape {id:.40}: {error}")))?;
                    shapes::merge(txn, &id, &fields);
                }
                Ok(())
            }),
        }?;
        outcome.map(|()| update)
    }
}

impl Rooms {
    /// A whole Yjs document from a request or a file, under the limits that an edit would meet.
    pub fn replica_of(&self, state: &[u8]) -> Result<Replica, Refusal> {
        let mut replica = Replica::default();
        if replica.merge(state, self.admission())?.has_gap {
            return Err(Refusal::InvalidUpdate("this is not a whole document: it builds on other updates".to_owned()));
        }
        Ok(replica)
    }

    pub fn with_shapes(&self, mut replica: Replica, shapes: Shapes) -> Result<Replica, Refusal> {
        let changes = shapes.into_iter().map(|(id, fields)| (id, Some(fields))).collect();
        let update = Edit::Shapes(changes).into_update(&mut replica, &self.layout(None))?;
        replica.merge(&update, self.admission())?;
        Ok(replica)
    }

    pub fn replica_with(&self, input: Parsed) -> Result<Replica, Refusal> {
        self.replica_of(&Edit::Append(input).into_update(&mut Replica::default(), &self.layout(None))?)
    }
}

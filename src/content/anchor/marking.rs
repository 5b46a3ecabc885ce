//! The mark that shows a thread in the text. An editor deletes text with a mark that it doesn't know, so one is written
//! only if the document's registered schema has it.

use std::ops::Range;

use yrs::{Any, Text, TextRef, TransactionMut, types::TypeRef};

use super::passage::{Passage, Span, names};
use crate::content::{
    document::Document,
    model::node::{Attrs, Mark},
    schema::spec::{MarkSpec, Schema},
    yjs::{
        layout::Layout,
        marks::{Formats, Formatter, to_marks},
    },
};

/// The names that editors give such a mark, and the attribute with the thread's id. The first that fits counts.
const MARKS: [&str; 3] = ["comment", "inlineThread", "thread"];
const ATTRS: [&str; 5] = ["threadId", "thread_id", "data-thread-id", "commentId", "id"];

pub struct ThreadMark<'a> {
    layout: &'a Layout,
    schema: &'a Schema,
    spec: &'a MarkSpec,
    attr: &'static str,
}

impl<'a> ThreadMark<'a> {
    pub fn of(layout: &'a Layout) -> Option<Self> {
        let schema = layout.intended_schema().filter(|schema| schema.is_registered())?;
        MARKS.iter().filter_map(|name| schema.mark(name)).find_map(|spec| {
            let attr = ATTRS.into_iter().find(|attr| spec.attrs.contains_key(*attr))?;
            let takes_id = spec.attrs[attr].types.as_ref().is_none_or(|types| types.contains("string"));
            let needs_no_more = spec.attrs.iter().all(|(name, other)| name == attr || other.default.is_some());
            (takes_id && needs_no_more).then_some(Self { layout, schema, spec, attr })
        })
    }

    /// Marks as much of a range as the schema lets it, without pushing out another mark.
    pub fn add(&self, txn: &mut TransactionMut, passage: &Passage, range: &Range<usize>, thread: &str) {
        // The server's default schema doesn't hold for a document that is plainly another editor's.
        if Document::read(txn, self.layout).vocabulary(None).schema.name != self.schema.name {
            return;
        }
        let defaults = self.spec.attrs.iter().filter_map(|(name, spec)| Some((name.clone(), spec.default.clone()?)));
        let mut attrs: Attrs = defaults.collect();
        attrs.insert(self.attr.to_owned(), thread.into());
        let overlapping = self.schema.overlapping_marks();
        let formats = Formatter::new(&overlapping).formats(&[Mark { kind: self.spec.name.clone(), attrs }]);
        let spans = passage.spans.iter().filter(|span| span.text.start < range.end && range.start < span.text.end);
        let parts = spans
            .filter(|span| self.fits(passage, span))
            .map(|span| (span, span.text.start.max(range.start)..span.text.end.min(range.end), formats.clone()));
        format(txn, passage, parts);
    }

    pub fn remove(txn: &mut TransactionMut, passage: &Passage, thread: &str) {
        let parts = passage.spans.iter().filter_map(|span| {
            let (key, _) = span.formats.iter().find(|(_, attrs)| names(attrs, thread))?;
            Some((span, span.text.clone(), Formats::from([(key.clone(), Any::Null)])))
        });
        format(txn, passage, parts);
    }

    fn fits(&self, passage: &Passage, span: &Span) -> bool {
        let name = &self.spec.name;
        let block = passage.blocks.get(passage.blocks.partition_point(|block| block.text.end < span.text.end));
        let is_allowed = block.and_then(|block| self.schema.node(&block.kind)).is_some_and(|it| it.allows_mark(name));
        let clashes = |other: &Mark| {
            self.spec.excludes.contains(&other.kind)
                || self.schema.mark(&other.kind).is_some_and(|other| other.excludes.contains(name))
        };
        is_allowed && !span.is_node && !to_marks(&span.formats).iter().any(clashes)
    }
}

/// Gives parts of spans their formats, those that adjoin in one go. Yjs 14's texts, which lie directly in their
/// elements, are left alone.
fn format<'a>(
    txn: &mut TransactionMut,
    passage: &Passage,
    parts: impl Iterator<Item = (&'a Span, Range<usize>, Formats)>,
) {
    let units = |range: Range<usize>| passage.text[range].encode_utf16().count() as u32;
    let mut runs: Vec<(&Span, Range<u32>, Formats)> = Vec::new();
    for (span, part, formats) in parts {
        let start = span.index + units(span.text.start..part.start);
        let end = start + units(part);
        match runs.last_mut() {
            Some((first, run, same)) if first.parent == span.parent && run.end == start && *same == formats => {
                run.end = end
            }
            _ => runs.push((span, start..end, formats)),
        }
    }
    for (span, run, formats) in runs {
        if let Some(text) = span.parent.get_branch(txn).filter(|branch| *branch.type_ref() == TypeRef::XmlText) {
            TextRef::from(text).format(txn, run.start, run.end - run.start, formats);
        }
    }
}

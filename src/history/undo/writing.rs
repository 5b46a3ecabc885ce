//! Writes the update that turns the document into the wanted tree. What stays keeps its items, and what comes back is
//! a new copy, right beside its deleted one.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{
    fates::Fates,
    marks::{self, Formats, Marks},
    tree::Node,
};
use crate::{
    crdt::{Content, Id, Item, Origin, Parent, UpdateWriter, random_client},
    history::{
        credit::Move,
        pieces::Body,
        weave::{At, Weave},
    },
};

pub fn write<'a>(fates: &'a Fates<'a>, roots: &[Node<'a>]) -> (Option<Vec<u8>>, Vec<Move>) {
    let weave = &fates.history.weave;
    let mut next = Id { client: random_client(), clock: 0 };
    while weave.find(next).is_some() {
        next.client = random_client();
    }
    let (marks, update) = (Marks::new(fates), UpdateWriter::default());
    let mut writer = Writer { fates, weave, marks, update, next, moves: Vec::new() };
    for root in roots {
        writer.edit(root);
    }
    (writer.update.finish(), writer.moves)
}

struct Writer<'a> {
    fates: &'a Fates<'a>,
    weave: &'a Weave<'a>,
    marks: Marks<'a>,
    update: UpdateWriter,
    next: Id,
    moves: Vec<Move>,
}

/// A place in a row of children, as it is being written.
struct Cursor<'a> {
    origin: Origin<'a>,
    /// The formats of the last item that is shown.
    formats: Formats<'a>,
    /// The markers since then that are in the document.
    markers: Vec<At>,
}

impl<'a> Cursor<'a> {
    fn at_start_of(parent: Parent<'a>) -> Self {
        Self {
            origin: Origin { parent: Some(parent), ..Origin::default() },
            formats: Formats::new(),
            markers: Vec::new(),
        }
    }
}

impl<'a> Writer<'a> {
    /// Edits a type that stays.
    fn edit(&mut self, node: &Node<'a>) {
        let (weave, container) = (self.weave, self.weave.container(node.home));
        let parent = match weave[node.home].body {
            Body::Root(name) => Parent::Root(name),
            _ => Parent::Item(weave[node.home].id),
        };
        let wanted: HashMap<&str, &Node> = node.entries.iter().map(|(key, value)| (*key, value)).collect();
        for (&key, values) in &container.entries {
            let (Some(&present), value) = (values.last(), wanted.get(key)) else { continue };
            if let Some(value) = value.filter(|value| value.home == present && !weave[present].is_deleted) {
                self.edit(value);
                continue;
            }
            self.delete(present);
            if let Some(value) = value {
                let left = Some(weave[present].last());
                self.copy(value, &mut Origin { left, right: None, parent: Some(parent), key: Some(key) });
            }
        }

        let stays = |child: &Node| child.slot == Some(child.home) && !weave[child.home].is_deleted;
        let staying: HashSet<At> = node.children.iter().filter(|child| stays(child)).map(|child| child.home).collect();
        let shown = container.children.iter().filter(|&&at| !weave[at].is_deleted && !weave[at].is_format());
        let is_same = staying.len() == node.children.len()
            && staying.len() == shown.count()
            && staying.iter().all(|&at| self.marks.wanted(at) == *self.marks.present(at));
        if !is_same {
            self.edit_children(node, parent, &staying);
        }
        for child in node.children.iter().filter(|child| stays(child) && weave[child.home].shared_type().is_some()) {
            self.edit(child);
        }
    }

    fn edit_children(&mut self, node: &Node<'a>, parent: Parent<'a>, staying: &HashSet<At>) {
        let (weave, mut cursor) = (self.weave, Cursor::at_start_of(parent));
        let mut wanted = node.children.iter().peekable();
        let mut previous = None;
        for &at in &weave.container(node.home).children {
            cursor.origin.right = Some(weave[at].id);
            let is_due = |child: &&Node| child.slot.is_some() && child.slot == previous;
            let is_before = |child: &&Node| child.slot == Some(at) && staying.contains(&at) && child.home != at;
            while let Some(child) = wanted.next_if(|child| is_due(child) || is_before(child)) {
                self.copy_child(child, &mut cursor);
            }
            if staying.contains(&at) {
                wanted.next();
                let formats = self.marks.wanted(at);
                self.format(&mut cursor, formats);
            } else if weave[at].is_format() && !weave[at].is_deleted {
                cursor.markers.push(at);
            } else {
                self.delete(at);
            }
            (cursor.origin.left, previous) = (Some(weave[at].last()), Some(at));
        }
        cursor.origin.right = None;
        for child in wanted {
            self.copy_child(child, &mut cursor);
        }
        self.format(&mut cursor, Formats::new());
    }

    /// Leaves just the markers that lead from the last item's formats to the next one's. A client would remove others.
    fn format(&mut self, cursor: &mut Cursor<'a>, wanted: Formats<'a>) {
        for at in std::mem::take(&mut cursor.markers) {
            let Some((key, value)) = marks::marker(self.weave[at].body) else { continue };
            if value.as_ref() == wanted.get(key) && value.as_ref() != cursor.formats.get(key) {
                marks::set(&mut cursor.formats, key, value);
            } else {
                self.delete(at);
            }
        }
        for key in wanted.keys().chain(cursor.formats.keys()).copied().collect::<BTreeSet<_>>() {
            if wanted.get(key) != cursor.formats.get(key) {
                let value = wanted.get(key).cloned().unwrap_or_default().to_string();
                self.insert(&mut cursor.origin, Content::Format { key, value: &value }, 1);
            }
        }
        cursor.formats = wanted;
    }

    fn copy_child(&mut self, node: &Node<'a>, cursor: &mut Cursor<'a>) {
        let formats = self.marks.wanted(node.home);
        self.format(cursor, formats);
        self.copy(node, &mut cursor.origin);
    }

    fn copy(&mut self, node: &Node<'a>, origin: &mut Origin<'a>) {
        let (mut piece, mut old) = (self.weave[node.home], self.weave[self.fates.history.lives[node.home].last].id);
        if origin.key.is_some() {
            // A key's values may lie in one piece.
            old = old.plus(piece.length - 1);
            piece = piece.slice(piece.last()..piece.ids().end);
        }
        let mut text = String::new();
        let id = self.insert(origin, self.weave.pieces.content(&piece, &mut text), piece.length);
        match self.moves.last_mut() {
            Some(last) if last.new.plus(last.length) == id && last.old.plus(last.length) == old => {
                last.length += piece.length;
            }
            _ => self.moves.push(Move { new: id, old, length: piece.length }),
        }

        for (key, value) in &node.entries {
            self.copy(value, &mut Origin { parent: Some(Parent::Item(id)), key: Some(key), ..Origin::default() });
        }
        let mut cursor = Cursor::at_start_of(Parent::Item(id));
        for child in &node.children {
            self.copy_child(child, &mut cursor);
        }
        self.format(&mut cursor, Formats::new());
    }

    /// Moves `origin` on, to after the new item.
    fn insert(&mut self, origin: &mut Origin<'a>, content: Content, length: u32) -> Id {
        let id = self.next;
        self.next = id.plus(length);
        self.update.insert(&Item { ids: id..self.next, origin: *origin, content });
        origin.left = Some(id.plus(length - 1));
        id
    }

    /// All that is inside is named too, so that its removal is credited.
    fn delete(&mut self, at: At) {
        let weave = self.weave;
        if !weave[at].is_deleted {
            self.update.delete(weave[at].ids());
            for inner in weave.inside(at) {
                self.delete(inner);
            }
        }
    }
}

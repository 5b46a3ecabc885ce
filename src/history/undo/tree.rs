//! The document as it is to be. A type that the selected steps made is spared if it holds something of others.

use super::{
    fates::{Fate, Fates, UndoError},
    order::Anchor,
    positions::{Positions, has_position},
};
use crate::history::{
    pieces::Body,
    weave::{At, Weave},
};

/// Of types and of followers' followers together.
const MAX_DEPTH: usize = 250;
/// A row needs each of these, even if it is empty.
const CELLS: [&str; 6] = ["tableCell", "tableHeader", "table_cell", "table_header", "column", "detailsContent"];

pub struct Node<'a> {
    pub home: At,
    /// The child of the parent beside which it goes; `None` for the end.
    pub slot: Option<At>,
    pub children: Vec<Node<'a>>,
    pub entries: Vec<(&'a str, Node<'a>)>,
    holds: Holds,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    Nothing,
    /// Only what comes back.
    Restored,
    /// Something that is in the document now, and must stay in it.
    Live,
}

pub struct Builder<'a> {
    fates: &'a Fates<'a>,
    weave: &'a Weave<'a>,
    positions: Positions,
    is_placed: Vec<bool>,
    skipped: Vec<String>,
}

impl<'a> Builder<'a> {
    /// Gives the roots, and the text that found no place.
    pub fn build(fates: &'a Fates<'a>, positions: Positions) -> Result<(Vec<Node<'a>>, Vec<String>), UndoError> {
        let weave = &fates.history.weave;
        let is_placed = vec![false; weave.pieces.list.len()];
        let mut builder = Self { fates, weave, positions, is_placed, skipped: Vec::new() };
        let mut roots = Vec::new();
        for &root in weave.roots.values() {
            roots.extend(builder.node(root, None, 0)?);
        }
        for at in (0..weave.count).filter(|&at| !builder.is_placed[at] && weave.is_child(at)) {
            if fates.of(at) != Fate::Shown || !has_position(fates, at) {
                continue;
            }
            if fates.is_live(at) {
                return Err(UndoError::Tangled);
            }
            builder.skipped.extend(weave[at].is_text().then(|| String::from_utf16_lossy(weave.units(at))));
        }
        Ok((roots, builder.skipped))
    }

    fn node(&mut self, home: At, slot: Option<At>, depth: usize) -> Result<Option<Node<'a>>, UndoError> {
        if depth > MAX_DEPTH {
            return Err(UndoError::Tangled);
        }
        self.is_placed[home] = true;
        let (piece, fate) = (&self.weave[home], self.fates.of(home));
        let itself = if self.fates.is_live(home) { Holds::Live } else { Holds::Restored };
        let mut node = Node { home, slot, children: Vec::new(), entries: Vec::new(), holds: itself };
        if !matches!(piece.body, Body::Type(_) | Body::Root(_)) {
            return Ok(Some(node).filter(|_| fate == Fate::Shown));
        }

        for &at in &self.weave.container(home).children {
            if self.positions.stays(at) {
                self.place(at, Some(at), depth + 1, &mut node.children)?;
            }
        }
        for at in self.positions.followers(Anchor::Inside(home)).to_vec() {
            self.place(at, None, depth + 1, &mut node.children)?;
        }
        self.add_entries(&mut node, depth)?;
        // An editor may add attributes to others' elements by itself.
        let entries = node.entries.iter().map(|(_, value)| value).filter(|_| piece.tag().is_none());
        node.holds = node.children.iter().chain(entries).map(|inner| inner.holds).max().unwrap_or(Holds::Nothing);

        let is_kept = match (fate, node.holds) {
            (_, Holds::Live) => true,
            (Fate::Shown, Holds::Nothing) if self.fates.keeps_moves && itself != Holds::Live => {
                self.weave.container(home).children.is_empty()
            }
            (Fate::Shown, Holds::Nothing) => !self.came_with_withdrawn_text(home),
            (_, Holds::Nothing) => false,
            (Fate::Deleted, Holds::Restored) => !self.took_others_text(home, self.fates.history.lives[home].removed),
            (_, Holds::Restored) => true,
        };
        if !is_kept {
            let text: Vec<u16> = self.text_of(&node);
            self.skipped.extend((!text.is_empty()).then(|| String::from_utf16_lossy(&text)));
            return Ok(None);
        }
        if fate == Fate::Shown && !piece.shared_type().is_some_and(|it| it.is_xml_text()) {
            node.holds = node.holds.max(itself);
        }
        self.complete(&mut node);
        Ok(Some(node))
    }

    /// Adds a piece with all that follow it.
    fn place(&mut self, at: At, slot: Option<At>, depth: usize, out: &mut Vec<Node<'a>>) -> Result<(), UndoError> {
        if depth > MAX_DEPTH {
            return Err(UndoError::Tangled);
        }
        for follower in self.positions.followers(Anchor::Before(at)).to_vec() {
            self.place(follower, slot, depth + 1, out)?;
        }
        if has_position(self.fates, at) {
            out.extend(self.node(at, slot, depth)?);
        }
        for follower in self.positions.followers(Anchor::After(at)).to_vec() {
            self.place(follower, slot, depth + 1, out)?;
        }
        Ok(())
    }

    /// Each key gets its newest value that isn't withdrawn, unless someone else has deleted the key.
    fn add_entries(&mut self, node: &mut Node<'a>, depth: usize) -> Result<(), UndoError> {
        let lives = &self.fates.history.lives;
        for (&key, values) in &self.weave.container(node.home).entries {
            for &at in values.iter().rev().filter(|&&at| lives[at].copy.is_none()) {
                let value = self.node(self.fates.home(at), None, depth + 1)?;
                let is_settled = value.is_some() || self.fates.of(at) != Fate::Withdrawn;
                node.entries.extend(value.map(|value| (key, value)));
                if is_settled {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Gives a kept type the attributes and the empty blocks without which an editor would drop it.
    fn complete(&self, node: &mut Node<'a>) {
        let (weave, home) = (self.weave, node.home);
        let is_spared = self.fates.of(home) != Fate::Shown;
        if is_spared {
            for (&key, values) in &weave.container(home).entries {
                let present = values.last().filter(|&&at| self.went_with(at, home));
                if let Some(&at) = present.filter(|_| node.entries.iter().all(|(known, _)| *known != key)) {
                    node.entries.push((key, self.shell(at, None)));
                }
            }
        }
        if weave[home].tag().is_none() || weave.holds_text(home) {
            return;
        }
        let is_block =
            |at: At| weave[at].tag().is_some_and(|tag| tag == "paragraph" || !weave.container(at).children.is_empty());
        let blocks =
            weave.container(home).children.iter().copied().filter(|&at| is_block(at) && self.went_with(at, home));
        for (index, at) in blocks.enumerate() {
            let tag = weave[at].tag();
            let is_wanted_first = node.children.first().is_none_or(|first| is_spared && weave[first.home].tag() != tag);
            let is_needed = index == 0 && is_wanted_first || is_spared && tag.is_some_and(|tag| CELLS.contains(&tag));
            if is_needed && node.children.iter().all(|child| child.home != at) && self.fates.of(at) != Fate::Shown {
                let is_before = |child: &Node| child.slot.is_some_and(|slot| weave.rank_of(slot) < weave.rank_of(at));
                node.children.insert(node.children.partition_point(is_before), self.shell(at, Some(at)));
            }
        }
    }

    /// A piece that is kept for its parent's sake, with as little as it needs.
    fn shell(&self, home: At, slot: Option<At>) -> Node<'a> {
        let mut node = Node { home, slot, children: Vec::new(), entries: Vec::new(), holds: Holds::Nothing };
        self.complete(&mut node);
        node
    }

    /// Whether it is in its parent, or was until that was deleted.
    fn went_with(&self, at: At, parent: At) -> bool {
        let lives = &self.fates.history.lives;
        let is_deleted_along = self.weave[parent].is_deleted && lives[at].removed == lives[parent].removed;
        self.weave[at].body != Body::Gone && (!self.weave[at].is_deleted || is_deleted_along)
    }

    /// Whether it was made only to hold moved text that now goes, as when someone pressed Enter in that.
    fn came_with_withdrawn_text(&self, at: At) -> bool {
        let lives = &self.fates.history.lives;
        let is_such = |&inner: &At| {
            let is_withdrawn_copy = lives[inner].source.is_some() && self.fates.of(inner) == Fate::Withdrawn;
            lives[inner].inserted == lives[at].inserted && (is_withdrawn_copy || self.came_with_withdrawn_text(inner))
        };
        lives[at].source.is_none()
            && lives[at].inserted.is_some()
            && self.weave.container(at).children.iter().any(is_such)
    }

    /// Whether the step that deleted a type deleted text with it that isn't the selected steps'. Otherwise it only
    /// cleared away what they had left.
    fn took_others_text(&self, at: At, step: Option<usize>) -> bool {
        let lives = &self.fates.history.lives;
        self.weave.inside(at).any(|inner| {
            let is_others = !self.fates.has(lives[lives[inner].first].inserted);
            let is_content =
                self.weave[inner].is_text() || self.weave[at].tag().is_none() && !self.weave.is_child(inner);
            let is_lost = lives[inner].removed == step && lives[inner].copy.is_none();
            is_content && is_others && is_lost || self.took_others_text(inner, step)
        })
    }

    fn text_of(&self, node: &Node) -> Vec<u16> {
        let inner = node.children.iter().flat_map(|child| self.text_of(child));
        self.weave.units(node.home).iter().copied().chain(inner).collect()
    }
}

//! Tells, for a version's plain text, which changes its characters come from. That text is rendered elsewhere, with
//! labels for mentions and the like, so the weave's own characters are lined up with it.

use std::ops::Range;

use rangemap::RangeSet;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{annotated::History, credit::Way, weave::At};
use crate::{
    content::{ChangeKind, FIRST_UNSPACED, compare},
    crdt::{Id, Ledger, UpdateError},
    model::Author,
};

/// Stands for a node within a line.
const NODE: char = '\u{fffc}';
/// In characters, of what a change has inserted or removed.
const EXCERPT: usize = 200;

type Stretch = (Range<usize>, Option<At>);

/// Whether it is part of a word, in a script that sets words apart.
pub fn is_letter(character: char) -> bool {
    character.is_alphanumeric() && character < FIRST_UNSPACED
}

/// One of the states that the history was read with.
pub struct Version {
    items: RangeSet<Id>,
    deleted: RangeSet<Id>,
    /// Its text in stretches of bytes, each with its piece if that is known.
    stretches: Vec<Stretch>,
    /// The same, but a word that a request has changed is all that request's.
    credited: Vec<Stretch>,
}

impl Version {
    fn shows(&self, id: Id) -> bool {
        self.items.contains(&id) && !self.deleted.contains(&id)
    }
}

/// Of text's first insertion, wherever it has been moved since.
#[derive(Clone, Copy)]
pub struct Written {
    pub author: Author,
    pub change: Uuid,
    pub at: u64,
}

pub struct Run {
    pub bytes: Range<usize>,
    pub written: Option<Written>,
    /// Whose Yjs client it names, if that isn't who delivered it.
    pub relayed_for: Option<Author>,
}

/// The first 200 characters of a text, and how many characters the whole has.
#[derive(Clone, Default, Serialize, ToSchema)]
pub struct Excerpt {
    text: String,
    length: usize,
    /// The piece that its last character is from.
    #[serde(skip)]
    last: Option<At>,
}

#[derive(Default)]
struct Spelled {
    text: String,
    /// Where each piece ends.
    ends: Vec<(usize, At)>,
    has_line: bool,
}

impl Spelled {
    fn push(&mut self, text: &str, at: At) {
        self.text.push_str(text);
        self.ends.push((self.text.len(), at));
    }

    fn piece_at(&self, offset: usize) -> Option<(usize, At)> {
        self.ends.get(self.ends.partition_point(|(end, _)| *end <= offset)).copied()
    }
}

impl History<'_> {
    /// `text` is what `state` renders as, and `root` holds its content.
    pub fn version(&self, state: &[u8], root: Option<&str>, text: &str) -> Result<Version, UpdateError> {
        let ledger = Ledger::of(state)?;
        let (items, deleted) = (ledger.items().collect(), ledger.deleted_items().collect());
        let (mut version, mut spelled) =
            (Version { items, deleted, stretches: Vec::new(), credited: Vec::new() }, Spelled::default());
        let (content, others): (Vec<_>, Vec<_>) = self.weave.roots.iter().partition(|(name, _)| Some(**name) == root);
        for (_, &at) in content.into_iter().chain(others) {
            self.spell(at, &version, &mut spelled);
        }

        let (mut own, mut given, mut stand_in) = (0, 0, None);
        for change in compare(&spelled.text, text) {
            let end = given + change.text.len();
            match change.kind {
                ChangeKind::Equal => {
                    while let Some((piece_end, at)) = spelled.piece_at(own).filter(|_| given < end) {
                        let length = (piece_end - own).min(end - given);
                        version.stretches.push((given..given + length, Some(at)));
                        (own, given, stand_in) = (own + length, given + length, None);
                    }
                }
                ChangeKind::Removed => {
                    stand_in = change.text.find(NODE).and_then(|offset| spelled.piece_at(own + offset));
                    own += change.text.len();
                }
                ChangeKind::Inserted => {
                    let before = version.stretches.last().filter(|_| change.text.trim().is_empty());
                    let at = stand_in.map(|(_, at)| at).or(before.and_then(|(_, at)| *at));
                    version.stretches.push((given..end, at));
                    given = end;
                }
            }
        }
        version.credited = self.credit_words(&version.stretches, text);
        Ok(version)
    }

    /// A request names whole words, of which the server changes only the letters that differ.
    fn credit_words(&self, stretches: &[Stretch], text: &str) -> Vec<Stretch> {
        let step = |at: Option<At>| self.lives[self.lives[at?].first].inserted;
        let is_write = |at: Option<At>| step(at).is_some_and(|it| self.record.steps[it].credit.way == Way::Write);
        let mut parts: Vec<Stretch> = Vec::new();
        for (bytes, at) in stretches {
            let own = text.get(bytes.clone()).unwrap_or_default();
            let start = bytes.end - own.trim_start_matches(is_letter).len();
            let end = start.max(bytes.start + own.trim_end_matches(is_letter).len());
            let cut = [bytes.start..start, start..end, end..bytes.end];
            parts.extend(cut.into_iter().filter(|part| !part.is_empty()).map(|part| (part, *at)));
        }
        let is_word = |part: &Stretch| text.get(part.0.clone()).is_some_and(|it| it.starts_with(is_letter));
        for word in parts.chunk_by_mut(|left, right| is_word(left) && is_word(right)) {
            let Some(writer) = word.iter().map(|part| part.1).filter(|&at| is_write(at)).max_by_key(|&at| step(at))
            else {
                continue;
            };
            for part in word.iter_mut().filter(|part| step(part.1) < step(writer)) {
                part.1 = writer;
            }
        }
        parts
    }

    /// A line break counts as part of the block that it starts.
    fn spell(&self, parent: At, version: &Version, out: &mut Spelled) {
        let weave = &self.weave;
        let children = || weave.container(parent).children.iter().copied().filter(|&at| version.shows(weave[at].id));
        let is_xml_text = |at: At| weave[at].shared_type().is_some_and(|it| it.is_xml_text());
        let is_inline = is_xml_text(parent) && weave.parent(parent).is_some_and(|outer| weave[outer].tag().is_some());
        let is_element = weave[parent].tag().is_some();
        let is_line = children().any(|at| weave[at].is_text() || is_element && is_xml_text(at))
            || weave[parent].shared_type().is_some() && children().next().is_none();
        if is_line && !is_inline && std::mem::replace(&mut out.has_line, true) {
            out.push("\n", parent);
        }
        for at in children() {
            match weave[at].tag() {
                Some("hardBreak" | "hard_break") => out.push("\n", at),
                Some(_) if is_line && !weave.holds_text(at) => out.push(&NODE.to_string(), at),
                _ if weave[at].is_text() => out.push(&String::from_utf16_lossy(weave.units(at)), at),
                Some(_) => self.spell(at, version, out),
                None if is_xml_text(at) => self.spell(at, version, out),
                None => {}
            }
        }
    }

    /// The version's text, cut where its change does.
    pub fn runs(&self, version: &Version) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (bytes, at) in &version.credited {
            let first = at.map(|at| self.lives[at].first);
            let step = first.and_then(|first| self.lives[first].inserted);
            let written = step.map(|step| {
                let change = &self.changes[self.change_of[step]];
                Written { author: change.credit.author, change: change.id, at: self.record.steps[step].end }
            });
            let relayed_for = first.and_then(|first| self.relayed_for(first));
            let change = |written: Option<Written>| written.map(|it| it.change);
            match runs.last_mut().filter(|run| change(run.written) == change(written) && run.relayed_for == relayed_for)
            {
                Some(run) => {
                    run.bytes.end = bytes.end;
                    run.written = run.written.into_iter().chain(written).max_by_key(|it| it.at);
                }
                None => runs.push(Run { bytes: bytes.clone(), written, relayed_for }),
            }
        }
        runs
    }

    /// A Yjs client belongs to whoever first wrote with it.
    fn relayed_for(&self, at: At) -> Option<Author> {
        let sender = |at: At| {
            let credit = self.record.steps[self.lives[at].inserted?].credit;
            (matches!(credit.way, Way::Typing | Way::Sync) && credit.author != Author::Unknown).then_some(credit.author)
        };
        let (sender, owner) = (sender(at)?, sender(self.weave.find(Id { clock: 0, ..self.weave[at].id })?)?);
        (sender != owner).then_some(owner)
    }

    /// Who made the difference, for bytes of one version's text that the other lacks. Those who only moved text are
    /// named if nobody did more.
    pub fn authors_of(&self, version: &Version, bytes: Range<usize>, other: &Version) -> Vec<Author> {
        let (mut writers, mut movers) = (Vec::new(), Vec::new());
        let first = version.stretches.partition_point(|(stretch, _)| stretch.end <= bytes.start);
        let within = version.stretches[first..].iter().take_while(|(stretch, _)| stretch.start < bytes.end);
        for at in within.filter_map(|(_, at)| *at).filter(|&at| !other.shows(self.weave[at].id)) {
            let (life, has) = (self.lives[at], |at: &At| other.items.contains(&self.weave[*at].id));
            // The newest copy that the other version knows of tells what became of it there.
            let (list, step) = match self.lineage(life.last).find(has) {
                None => (&mut writers, self.lives[life.first].inserted),
                Some(known) if other.shows(self.weave[known].id) => {
                    (&mut movers, if has(&at) { life.removed } else { life.inserted })
                }
                Some(known) if has(&at) => (&mut writers, self.lives[known].removed),
                Some(known) => (&mut writers, self.lives[known].copy.and_then(|copy| self.lives[copy].inserted)),
            };
            let author = step.map_or(Author::Unknown, |step| self.record.steps[step].credit.author);
            if !list.contains(&author) {
                list.push(author);
            }
        }
        if writers.is_empty() { movers } else { writers }
    }

    /// For each change, the text that it inserted and the text that it removed, without what it moved or corrected.
    pub fn excerpts(&self) -> Vec<[Excerpt; 2]> {
        let (weave, mut excerpts) = (&self.weave, vec![<[Excerpt; 2]>::default(); self.changes.len()]);
        let mut texts: Vec<At> = (0..weave.count).filter(|&at| weave[at].is_text()).collect();
        texts.sort_unstable_by_key(|&at| weave.rank_of(at));
        let change = |step: Option<usize>| step.map(|step| self.change_of[step]);
        for at in texts {
            let life = self.lives[at];
            let (inserted, removed) = (change(life.inserted), change(life.removed));
            let is_moved_in = life.source.is_some_and(|source| change(self.lives[source].removed) == inserted);
            let is_moved_out = life.copy.is_some_and(|copy| change(self.lives[copy].inserted) == removed);
            let shown = [
                inserted.filter(|_| !is_moved_in && (inserted != removed || is_moved_out)),
                removed.filter(|_| !is_moved_out && (inserted != removed || is_moved_in)),
            ];
            for (side, index) in shown.into_iter().enumerate() {
                let Some(index) = index else { continue };
                let (excerpt, text) = (&mut excerpts[index][side], String::from_utf16_lossy(weave.units(at)));
                let room = EXCERPT.saturating_sub(excerpt.length);
                if room > 0 && excerpt.last.replace(at).is_some_and(|last| weave.parent(last) != weave.parent(at)) {
                    excerpt.text.push('\n');
                }
                excerpt.text.extend(text.chars().take(room));
                excerpt.length += text.chars().count();
            }
        }
        excerpts
    }
}

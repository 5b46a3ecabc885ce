//! The marks that each piece is to have. Yjs keeps a mark as a start and an end, and taking away only one step's can
//! leave another's without its end. So marks are compared, before and after each step, where the piece is.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use serde_json::Value;

use super::fates::{Fates, NOW};
use crate::history::{pieces::Body, weave::At};

/// By their keys in Yjs. None is null.
pub type Formats<'a> = BTreeMap<&'a str, Value>;

/// The rank of each marker in a text, and the formats from there on.
type Timeline<'a> = Vec<(usize, Rc<Formats<'a>>)>;

/// A text's starts and ends of marks, and the selected steps that inserted or removed any.
#[derive(Default)]
struct Markers {
    list: Vec<At>,
    steps: BTreeSet<usize>,
}

pub struct Marks<'a> {
    fates: &'a Fates<'a>,
    markers: HashMap<At, Markers>,
    /// By text, and by the step that they are just before.
    timelines: HashMap<(At, usize), Timeline<'a>>,
}

/// The key of a marker, and its value unless it ends a mark.
pub fn marker(body: Body<'_>) -> Option<(&str, Option<Value>)> {
    let Body::Format { key, value } = body else { return None };
    Some((key, serde_json::from_str(value).ok().filter(|value: &Value| !value.is_null())))
}

pub fn set<'a>(formats: &mut Formats<'a>, key: &'a str, value: Option<Value>) {
    match value {
        Some(value) => formats.insert(key, value),
        None => formats.remove(key),
    };
}

impl<'a> Marks<'a> {
    pub fn new(fates: &'a Fates<'a>) -> Self {
        let (weave, mut markers) = (&fates.history.weave, HashMap::<At, Markers>::new());
        for at in (0..weave.count).filter(|&at| weave[at].is_format() && weave.is_child(at)) {
            let Some(parent) = weave.parent(at) else { continue };
            let (markers, life) = (markers.entry(parent).or_default(), fates.history.lives[at]);
            markers.list.push(at);
            markers.steps.extend([life.inserted, life.removed].into_iter().filter(|&step| fates.has(step)).flatten());
        }
        for markers in markers.values_mut() {
            markers.list.sort_unstable_by_key(|&at| weave.rank_of(at));
        }
        Self { fates, markers, timelines: HashMap::new() }
    }

    pub fn present(&mut self, at: At) -> Rc<Formats<'a>> {
        self.before(at, NOW)
    }

    pub fn wanted(&mut self, at: At) -> Formats<'a> {
        let history = self.fates.history;
        let (lives, last) = (&history.lives, history.lives[at].last);
        let end = |at: At| lives[at].removed.unwrap_or(NOW);
        let mut formats = (*self.before(last, end(last))).clone();
        for copy in history.lineage(last) {
            let life = lives[copy];
            // A mark that was there first reaches what is typed inside it, but not what is moved there.
            let start = life.source.and(life.inserted).map_or(0, |step| step + 1);
            let markers = history.weave.parent(copy).and_then(|parent| self.markers.get(&parent));
            let steps = markers.map(|it| it.steps.range(start..end(copy).max(start)).copied().collect::<Vec<_>>());
            for step in steps.into_iter().flatten().rev() {
                revert(&mut formats, &self.before(copy, step + 1), &self.before(copy, step));
            }
            if let Some(source) = life.source.filter(|_| self.fates.has(life.inserted)) {
                revert(&mut formats, &self.before(copy, start), &self.before(source, end(source)));
            }
        }
        formats
    }

    /// The formats at a piece's place, just before a step.
    fn before(&mut self, at: At, step: usize) -> Rc<Formats<'a>> {
        let (fates, weave) = (self.fates, &self.fates.history.weave);
        let Some((&parent, markers)) = weave.parent(at).and_then(|parent| self.markers.get_key_value(&parent)) else {
            return Rc::default();
        };
        let timeline = self.timelines.entry((parent, step)).or_insert_with(|| {
            let (mut formats, mut timeline) = (Formats::new(), Vec::new());
            for &at in &markers.list {
                if let Some((key, value)) = marker(weave[at].body).filter(|_| fates.was_there(at, step)) {
                    set(&mut formats, key, value);
                    timeline.push((weave.rank_of(at), Rc::new(formats.clone())));
                }
            }
            timeline
        });
        let passed = timeline.partition_point(|(rank, _)| *rank < weave.rank_of(at));
        timeline[..passed].last().map(|(_, formats)| formats.clone()).unwrap_or_default()
    }
}

/// Takes back each mark that a step has changed, unless someone has changed it again.
fn revert<'a>(formats: &mut Formats<'a>, after: &Formats<'a>, before: &Formats<'a>) {
    for key in after.keys().chain(before.keys()) {
        if formats.get(key) == after.get(key) {
            set(formats, key, before.get(key).cloned());
        }
    }
}

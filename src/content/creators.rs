//! Whose a shape is. The server writes `createdBy` when a shape first appears, and it stays while that id is in use.
//! An edit is judged by its outcome: a wrong `createdBy` is set right, and a contributor's overreach is named.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    mem,
    sync::Arc,
};

use yrs::{Any, BranchID, Map, MapRef, Out, ReadTxn, TransactionMut, types::TypeRef};

use super::{
    model::{fingerprint, invalid::WriteError},
    shapes::{CREATED_BY, ROOT},
    writer::sync::sync_roots,
    yjs::shared::{Roots, Shared, Value},
};

type Entries = BTreeMap<Arc<str>, Value>;

/// At least this many of the latest removals are remembered.
const REMEMBERED_REMOVALS: usize = 10_000;

/// The ids and creators of shapes that editors have removed. An undo in a Yjs client sends a shape as a new one, and
/// only this tells its `createdBy` from a forged one.
#[derive(Default)]
pub struct Removed {
    recent: HashSet<u64>,
    older: HashSet<u64>,
}

impl Removed {
    fn add(&mut self, id: &str, creator: Any) {
        if self.recent.len() >= REMEMBERED_REMOVALS {
            self.older = mem::take(&mut self.recent);
        }
        self.recent.insert(Self::key(id, creator));
    }

    fn has(&self, id: &str, creator: Any) -> bool {
        let key = Self::key(id, creator);
        self.recent.contains(&key) || self.older.contains(&key)
    }

    fn key(id: &str, creator: Any) -> u64 {
        fingerprint::of((id, Value::Any(creator).print()))
    }
}

/// Who has made an edit.
pub struct Sender {
    /// As `createdBy` has it. `None` for a visitor with no credential.
    pub name: Option<String>,
    /// Whether they may only add shapes and change their own.
    pub is_contributor: bool,
}

/// Something that a contributor has tried, and may not do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Overreach {
    #[error("the shape {0:.40?} isn't yours, and changing it needs the level editor")]
    Shape(String),
    #[error("a contributor may write only shapes, and anything else needs the level editor")]
    NoShape,
}

impl Sender {
    /// Whether this is a shape that is still there, and the sender's.
    pub fn owns(&self, txn: &impl ReadTxn, shape: &BranchID) -> bool {
        let creator = shape.get_branch(txn).and_then(|branch| MapRef::from(branch).get(txn, CREATED_BY));
        matches!(creator, Some(Out::Any(Any::String(name))) if self.name.as_deref() == Some(&*name))
    }

    /// Something that a contributor had no right to do between `before` and `after`, which are read from one document.
    /// `written_in` are the shapes that have got new items. Writing what is there already counts too, since in Yjs it
    /// can win over a change that hasn't arrived yet.
    pub fn overreach(&self, before: &Roots, after: &Roots, written_in: &HashSet<BranchID>) -> Option<Overreach> {
        let (own, empty) = (self.name.as_deref().map(Any::from), Shared::empty());
        let [old, new] = [before, after].map(|roots| &roots.0.get(ROOT).unwrap_or(&empty).entries);
        let is_untouched = |old: &Value, new: &Value| match (old, new) {
            (Value::Shared(old), Value::Shared(new)) => {
                old.id == new.id && old.print == new.print && old.id.as_ref().is_none_or(|id| !written_in.contains(id))
            }
            (Value::Any(Any::Map(old)), Value::Any(Any::Map(new))) => Arc::ptr_eq(old, new),
            _ => old.print() == new.print(),
        };
        for (id, shape) in old {
            if creator_of(shape) != own && !new.get(id).is_some_and(|now| is_untouched(shape, now)) {
                return Some(Overreach::Shape(id.to_string()));
            }
        }

        let mut changed = new.iter().filter(|(id, value)| old.get(*id).map(Value::print) != Some(value.print()));
        let has_added_no_shape = changed.any(|(_, value)| with_creator(value, None).is_none());
        let rests = [before, after].map(|roots| with_shapes(roots, &Entries::new()));
        let print = |roots: &Roots, name: &Arc<str>| roots.0.get(name).unwrap_or(&empty).print;
        let mut names = rests.iter().flat_map(|roots| roots.0.keys());
        let has_changed_the_rest = names.any(|name| print(&rests[0], name) != print(&rests[1], name));
        (has_added_no_shape || has_changed_the_rest).then_some(Overreach::NoShape)
    }

    /// Gives each shape that the sender has changed since `before` its true `createdBy`.
    pub fn correct(&self, txn: &mut TransactionMut, before: &Roots, removed: &mut Removed) -> Result<(), WriteError> {
        let (after, empty) = (Roots::read(txn), Shared::empty());
        let [old, new] = [before, &after].map(|roots| &roots.0.get(ROOT).unwrap_or(&empty).entries);
        let mut shapes = Entries::new();
        for id in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
            shapes.extend(self.judge(id, old.get(id), new.get(id), removed).map(|shape| (id.clone(), shape)));
        }
        sync_roots(txn, &with_shapes(&after, &shapes))
    }

    /// What is to stand under an id, where the sender has turned `old` into `new`.
    fn judge(&self, id: &str, old: Option<&Value>, new: Option<&Value>, removed: &mut Removed) -> Option<Value> {
        let own = self.name.as_deref().map(Any::from);
        let Some(new) = new else {
            if let Some(creator) = old.and_then(creator_of).filter(|creator| Some(creator) != own.as_ref()) {
                removed.add(id, creator);
            }
            return None;
        };
        let creator = match old {
            Some(old) if old.print() == new.print() => return Some(new.clone()),
            Some(old) => creator_of(old),
            None => creator_of(new).filter(|claim| !self.is_contributor && removed.has(id, claim.clone())).or(own),
        };
        Some(with_creator(new, creator).unwrap_or_else(|| new.clone()))
    }
}

fn creator_of(shape: &Value) -> Option<Any> {
    match shape {
        Value::Any(Any::Map(fields)) => fields.get(CREATED_BY).cloned(),
        Value::Shared(shared) => match shared.entries.get(CREATED_BY) {
            Some(Value::Any(creator)) => Some(creator.clone()),
            _ => None,
        },
        _ => None,
    }
}

/// `None` if the value is no shape. A plain object stays one, since that is how its client reads it.
fn with_creator(shape: &Value, creator: Option<Any>) -> Option<Value> {
    match shape {
        Value::Any(Any::Map(fields)) => {
            let mut fields = (**fields).clone();
            fields.remove(CREATED_BY);
            fields.extend(creator.map(|creator| (CREATED_BY.to_owned(), creator)));
            Some(Value::Any(Any::Map(Arc::new(fields))))
        }
        Value::Shared(shared) if matches!(shared.kind, TypeRef::Map) => {
            let mut fields = shared.entries.clone();
            fields.remove(CREATED_BY);
            fields.extend(creator.map(|creator| (CREATED_BY.into(), Value::Any(creator))));
            Some(Value::Shared(Arc::new(with_entries(shared, fields))))
        }
        _ => None,
    }
}

fn with_entries(shared: &Shared, entries: Entries) -> Shared {
    Shared::new(shared.kind.clone(), entries, shared.items.clone(), shared.storage)
}

/// A copy of the roots that has these shapes instead of its own.
fn with_shapes(roots: &Roots, shapes: &Entries) -> Roots {
    let mut copy = BTreeMap::from([(ROOT.into(), with_entries(&Shared::empty(), shapes.clone()))]);
    for (name, root) in &roots.0 {
        let entries = if &**name == ROOT { shapes } else { &root.entries };
        copy.insert(name.clone(), with_entries(root, entries.clone()));
    }
    Roots(copy)
}

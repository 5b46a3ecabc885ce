//! Whose a shape is. The server writes `createdBy` when a shape first appears, and it stays while that id is in use.
//! An edit is judged by its outcome, and what it had no right to do is put back.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use yrs::{Any, BranchID, Map, MapRef, Out, ReadTxn, TransactionMut, types::TypeRef};

use super::{
    model::invalid::WriteError,
    shapes::{CREATED_BY, ROOT},
    writer::sync::sync_roots,
    yjs::shared::{Roots, Shared, Value},
};

type Entries = BTreeMap<Arc<str>, Value>;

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

    /// Sets right what the sender has changed since `before`, and gives one of the things that were put back.
    pub fn correct(&self, txn: &mut TransactionMut, before: &Roots) -> Result<Option<Overreach>, WriteError> {
        let (after, empty) = (Roots::read(txn), Shared::empty());
        let [old, new] = [before, &after].map(|roots| roots.0.get(ROOT).unwrap_or(&empty));
        let (shapes, overreach) = self.allowed_shapes(&old.entries, &new.entries);

        let base = if self.is_contributor { before } else { &after };
        let wanted = with_shapes(base, &shapes);
        let mut names = wanted.0.keys().chain(after.0.keys());
        let but_for_shapes = with_shapes(&after, &shapes);
        let print = |roots: &Roots, name: &Arc<str>| roots.0.get(name).unwrap_or(&empty).print;
        let has_changed_the_rest = names.any(|name| print(&wanted, name) != print(&but_for_shapes, name));

        sync_roots(txn, &wanted)?;
        Ok(overreach.or(has_changed_the_rest.then_some(Overreach::NoShape)))
    }

    fn allowed_shapes(&self, old: &Entries, new: &Entries) -> (Entries, Option<Overreach>) {
        let (mut allowed, mut overreach) = (Entries::new(), None);
        for id in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
            let kept = self.judge(id, old.get(id), new.get(id)).unwrap_or_else(|refused| {
                overreach = Some(refused);
                old.get(id).cloned()
            });
            allowed.extend(kept.map(|shape| (id.clone(), shape)));
        }
        (allowed, overreach)
    }

    /// What is to stand under an id, where the sender has turned `old` into `new`.
    fn judge(&self, id: &str, old: Option<&Value>, new: Option<&Value>) -> Result<Option<Value>, Overreach> {
        if old.map(Value::print) == new.map(Value::print) {
            return Ok(new.cloned());
        }
        let own = self.name.as_deref().map(Any::from);
        let creator = old.map_or_else(|| own.clone(), creator_of);
        if self.is_contributor && creator != own {
            return Err(Overreach::Shape(id.to_owned()));
        }
        let Some(new) = new else { return Ok(None) };
        match with_creator(new, creator) {
            Some(shape) => Ok(Some(shape)),
            None if self.is_contributor => Err(Overreach::NoShape),
            None => Ok(Some(new.clone())),
        }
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

//! A canvas's shapes: the root map `shapes`, from an id to a Y.Map of fields. Fields are set one by one, so that one
//! person's move and another's resize both survive.

use std::collections::BTreeMap;

use serde_json::Value;
use yrs::{Array, GetString, Map, MapPrelim, MapRef, Out, ReadTxn, TransactionMut, WriteTxn};

use crate::content::model::invalid::InvalidContent;
use crate::content::model::node::clean_attrs;
use crate::content::yjs::value::{MAX_VALUE_DEPTH, canonical, from_any, to_any};

pub type Fields = serde_json::Map<String, Value>;
pub type Shapes = BTreeMap<String, Fields>;

pub const ROOT: &str = "shapes";
pub const CREATED_BY: &str = "createdBy";
const MAX_ID_CHARS: usize = 128;
const MAX_SHAPE_BYTES: usize = 256 << 10;
/// The API adds these to a shape that it shows. They are never stored, nor believed when a client has stored them.
const DERIVED: [&str; 2] = ["id", "card"];

/// Every shape, without U+0000 and null fields. Entries that are not maps or objects are left out.
pub fn read(txn: &impl ReadTxn) -> Shapes {
    let Some(root) = txn.get_map(ROOT) else { return Shapes::new() };
    let usable = root.iter(txn).filter(|(id, _)| !id.contains('\0'));
    usable.filter_map(|(id, shape)| Some((id.to_owned(), fields(txn, shape)?))).collect()
}

fn fields(txn: &impl ReadTxn, shape: Out) -> Option<Fields> {
    let Value::Object(mut fields) = to_json(txn, shape, MAX_VALUE_DEPTH + 1)? else { return None };
    clean_attrs(&mut fields);
    fields.retain(|key, value| !value.is_null() && !DERIVED.contains(&key.as_str()));
    Some(fields)
}

fn to_json(txn: &impl ReadTxn, value: Out, levels: usize) -> Option<Value> {
    Some(match value {
        Out::Any(any) => from_any(&any, levels)?,
        Out::YText(text) => text.get_string(txn).into(),
        Out::YMap(map) => {
            let levels = levels.checked_sub(1)?;
            let entry = |(key, value): (&str, Out)| Some((key.to_owned(), to_json(txn, value, levels)?));
            Value::Object(map.iter(txn).filter_map(entry).collect())
        }
        Out::YArray(array) => {
            let levels = levels.checked_sub(1)?;
            // Asking for no more than its length ends the walk even if a client has put text into the array.
            let items = array.iter(txn).take(array.len(txn) as usize);
            items.map(|item| to_json(txn, item, levels).unwrap_or_default()).collect()
        }
        _ => return None,
    })
}

/// Whether these fields may be set on the shape. Null removes a field; unknown types and fields are allowed.
pub fn check(id: &str, fields: &Fields, is_new: bool) -> Result<(), InvalidContent> {
    let invalid =
        |path: &str, problem: &str| Err(InvalidContent { path: path.to_owned(), problem: problem.to_owned() });
    if !(1..=MAX_ID_CHARS).contains(&id.chars().count()) || id.contains('\0') {
        return invalid("id", &format!("must have 1 to {MAX_ID_CHARS} characters, and no NUL"));
    }
    if is_new && !fields.contains_key("type") {
        return invalid("type", "a new shape needs a type");
    }
    for (key, value) in fields {
        let path: String = key.chars().take(MAX_ID_CHARS).map(|c| if c == '\0' { '?' } else { c }).collect();
        if canonical(value, MAX_VALUE_DEPTH).is_none() {
            return invalid(&path, &format!("is nested more than {MAX_VALUE_DEPTH} deep"));
        }
        if key.contains('\0') || has_nul(value) {
            return invalid(&path, "must not contain a NUL character");
        }
        if let Some(expected) = unmet_rule(key, value) {
            return invalid(&path, &format!("must be {expected}"));
        }
    }
    if serde_json::to_vec(fields).is_ok_and(|json| json.len() > MAX_SHAPE_BYTES) {
        return invalid("", &format!("the shape is too large: at most {MAX_SHAPE_BYTES} bytes of JSON are allowed"));
    }
    Ok(())
}

fn unmet_rule(key: &str, value: &Value) -> Option<&'static str> {
    let (is_met, expected) = match key {
        "type" => (value.as_str().is_some_and(|kind| !kind.is_empty()), "a non-empty string"),
        _ if value.is_null() => return None,
        "x" | "y" | "rotation" => (value.is_number(), "a number"),
        "width" | "height" => (value.as_f64().is_some_and(|size| size >= 0.0), "a number that is not negative"),
        "content" | "sourceId" | "targetId" => (value.is_string(), "a string"),
        "pageId" | "noteId" => (value.as_str().is_some_and(is_uuid), "a UUID"),
        _ => return None,
    };
    (!is_met).then_some(expected)
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12]) && text.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
}

fn has_nul(value: &Value) -> bool {
    match value {
        Value::String(text) => text.contains('\0'),
        Value::Array(items) => items.iter().any(has_nul),
        Value::Object(fields) => fields.iter().any(|(key, value)| key.contains('\0') || has_nul(value)),
        Value::Null | Value::Bool(_) | Value::Number(_) => false,
    }
}

/// Sets those of the fields that differ, and removes those that are null. Creates the shape if need be.
pub fn merge(txn: &mut TransactionMut, id: &str, fields: &Fields) {
    let root = txn.get_or_insert_map(ROOT);
    let entry = root.get(txn, id);
    let current = entry.clone().and_then(|shape| self::fields(txn, shape));
    let mut changes = Vec::new();
    for (key, value) in fields {
        let Some(value) = canonical(value, MAX_VALUE_DEPTH) else { continue };
        let stored = current.as_ref().and_then(|fields| fields.get(key)).unwrap_or(&Value::Null);
        if *stored != value && !DERIVED.contains(&key.as_str()) {
            changes.push((key, value));
        }
    }
    let shape = match entry {
        _ if changes.is_empty() && current.is_some() => return,
        Some(Out::YMap(shape)) => shape,
        // A plain object cannot be changed in part, so it becomes a map.
        _ => {
            let shape = root.insert(txn, id, MapPrelim::default());
            for (key, value) in current.iter().flatten() {
                set(txn, &shape, key, value);
            }
            shape
        }
    };
    for (key, value) in &changes {
        set(txn, &shape, key, value);
    }
}

fn set(txn: &mut TransactionMut, shape: &MapRef, key: &str, value: &Value) {
    if value.is_null() {
        shape.remove(txn, key);
    } else {
        shape.insert(txn, key, to_any(value));
    }
}

/// Says whether the shape was there.
pub fn remove(txn: &mut TransactionMut, id: &str) -> bool {
    txn.get_map(ROOT).is_some_and(|root| root.remove(txn, id).is_some())
}

/// The `content` of each shape that has some, a line each.
pub fn text(shapes: &Shapes) -> String {
    let contents = shapes.values().filter_map(|fields| fields.get("content")?.as_str());
    contents.filter(|content| !content.is_empty()).collect::<Vec<_>>().join("\n")
}

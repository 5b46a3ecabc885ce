//! An Automerge document's present content as JSON, much as `JSON.stringify` gives it in JavaScript.

use std::{collections::BTreeSet, panic};

use automerge::{Automerge, AutomergeError, ObjId, ObjType, ROOT, ReadDoc, ScalarValue};
use chrono::{DateTime, SecondsFormat};
use serde_json::{Map, Value};

/// Only keeps the stack safe. A space's own limit is lower.
const MAX_DEPTH: usize = 100;
/// Stands in a text for a block or an object.
const EMBEDDED: char = '\u{fffc}';

pub fn read(bytes: &[u8], remarks: &mut Vec<String>) -> Result<Value, String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("it is damaged, or no Automerge document: {cause}");
    if bytes.is_empty() {
        return Err(damaged(&"the file is empty"));
    }
    // One file that trips the library must not end the import of the others.
    let outcome = panic::catch_unwind(|| {
        let document = Automerge::load(bytes).map_err(|error| damaged(&error))?;
        // Loading sets such changes aside without a word.
        if !document.get_missing_deps(&[]).is_empty() {
            return Err(damaged(&"some of its changes build on others that it lacks"));
        }
        let mut reader = Reader { document: &document, losses: BTreeSet::new() };
        let root = reader.object(&ROOT, ObjType::Map, 0).map_err(|error| error.to_string())?;
        Ok((root, reader.losses))
    });
    let (root, losses) = outcome.map_err(|_| damaged(&"the reader has failed"))??;
    remarks.extend(losses.into_iter().map(str::to_owned));
    Ok(root)
}

#[derive(Debug, thiserror::Error)]
enum ReadError {
    #[error("a value is nested more than {MAX_DEPTH} deep")]
    TooDeep,
    #[error("it holds a value of type {0}, which a newer Automerge has written")]
    UnknownType(u8),
    #[error("it is damaged: {0}")]
    Damaged(#[from] AutomergeError),
}

struct Reader<'a> {
    document: &'a Automerge,
    losses: BTreeSet<&'static str>,
}

impl Reader<'_> {
    fn object(&mut self, id: &ObjId, kind: ObjType, depth: usize) -> Result<Value, ReadError> {
        if depth > MAX_DEPTH {
            return Err(ReadError::TooDeep);
        }
        let document = self.document;
        match kind {
            ObjType::Map | ObjType::Table => {
                let mut fields = Map::new();
                for key in document.keys(id) {
                    let Some(entry) = document.get(id, key.as_str())? else { continue };
                    fields.insert(key, self.value(entry, depth)?);
                }
                Ok(fields.into())
            }
            ObjType::List => document.values(id).map(|item| self.value(item, depth)).collect(),
            ObjType::Text => {
                let text = document.text(id)?;
                if text.contains(EMBEDDED) || !document.marks(id)?.is_empty() {
                    self.losses.insert("rich text keeps its characters, but not its marks and blocks");
                }
                Ok(text.into())
            }
        }
    }

    fn value(&mut self, (value, id): (automerge::Value<'_>, ObjId), depth: usize) -> Result<Value, ReadError> {
        let scalar = match value {
            automerge::Value::Object(kind) => return self.object(&id, kind, depth + 1),
            automerge::Value::Scalar(scalar) => scalar,
        };
        Ok(match &*scalar {
            ScalarValue::Null => Value::Null,
            ScalarValue::Boolean(flag) => (*flag).into(),
            ScalarValue::Str(text) => text.as_str().into(),
            ScalarValue::Int(number) => (*number).into(),
            ScalarValue::Uint(number) => (*number).into(),
            ScalarValue::Counter(counter) => i64::from(counter).into(),
            ScalarValue::F64(number) => {
                if !number.is_finite() {
                    self.losses.insert("NaN and Infinity have become null");
                }
                (*number).into()
            }
            ScalarValue::Timestamp(millis) => match DateTime::from_timestamp_millis(*millis) {
                Some(time) => time.to_rfc3339_opts(SecondsFormat::Millis, true).into(),
                None => (*millis).into(),
            },
            ScalarValue::Bytes(bytes) => bytes.as_slice().into(),
            ScalarValue::Unknown { type_code, .. } => return Err(ReadError::UnknownType(*type_code)),
        })
    }
}

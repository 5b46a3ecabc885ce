//! A space from another product as a canvas document. Every key is written as it is, like a Yjs client's own write:
//! also those that are null, or that `shapes::check` would refuse from a request.

use serde_json::Value;
use yrs::{Map, MapPrelim, TransactionMut, WriteTxn};

use super::shapes::{self, Fields};
use super::yjs::value::{self, to_any};

/// How many arrays and objects the value of a key may nest, and still be read back.
pub const MAX_VALUE_DEPTH: usize = value::MAX_VALUE_DEPTH;

pub struct Space {
    pub meta: Fields,
    pub shapes: Fields,
    /// What the space has beside those two.
    pub extra: Fields,
}

impl Space {
    /// Each part becomes the root map of its name.
    pub fn write(&self, txn: &mut TransactionMut) {
        for (name, fields) in [("meta", &self.meta), ("extra", &self.extra)] {
            let root = txn.get_or_insert_map(name);
            for (key, value) in fields {
                root.insert(txn, key.as_str(), to_any(value));
            }
        }
        let root = txn.get_or_insert_map(shapes::ROOT);
        for (id, shape) in &self.shapes {
            let Value::Object(fields) = shape else {
                root.insert(txn, id.as_str(), to_any(shape));
                continue;
            };
            let shape = root.insert(txn, id.as_str(), MapPrelim::default());
            for (key, value) in fields {
                shape.insert(txn, key.as_str(), to_any(value));
            }
        }
    }
}

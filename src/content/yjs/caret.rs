//! Where to show the caret of someone who has made an update without an editor.

use serde_json::{Value, json};
use yrs::{Assoc, ID, IdSet, ReadTxn, StickyIndex, Update, types::TypeRef, updates::decoder::Decode};

/// An update may end with attributes and formats, so this many of its last items are tried.
const MAX_TRIES: usize = 64;

/// A Yjs relative position as JSON: behind the last text that `update` has inserted, or else where it has deleted.
/// The document has the update already.
pub fn caret_after(txn: &impl ReadTxn, update: &[u8]) -> Option<Value> {
    let update = Update::decode_v1(update).ok()?;
    let mut in_element = None;
    for id in [&update.insertions(false), update.delete_set()].into_iter().flat_map(last_ids) {
        let Some(place) = StickyIndex::from_id(id, Assoc::Before).get_offset(txn) else { continue };
        if place.branch.is_deleted() {
            continue;
        }
        if matches!(place.branch.type_ref(), TypeRef::XmlText | TypeRef::Text) {
            return Some(position(id));
        }
        in_element.get_or_insert(id);
    }
    in_element.map(position)
}

fn last_ids(set: &IdSet) -> Vec<ID> {
    let mut ranges = Vec::new();
    for client in set.client_ids() {
        let of_client = set.get(&client).into_iter().flat_map(|ranges| ranges.ranges());
        ranges.extend(of_client.map(|range| (client, range.start..range.end)));
    }
    let ids = ranges.into_iter().flat_map(|(client, clocks)| clocks.map(move |clock| ID::new(client, clock)));
    ids.rev().take(MAX_TRIES).collect()
}

fn position(id: ID) -> Value {
    json!({ "type": null, "tname": null, "item": { "client": id.client.get(), "clock": id.clock }, "assoc": -1 })
}

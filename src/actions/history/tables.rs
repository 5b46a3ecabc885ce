//! Tells tables whose rows differ in width, which a schema allows and an editor doesn't.

use serde_json::Value;

/// How many of them a node, as JSON, holds.
pub fn count_ragged(node: &Value) -> usize {
    let inner: usize = children(node).iter().map(count_ragged).sum();
    inner + usize::from(node["type"] == "table" && is_ragged(children(node)))
}

fn children(node: &Value) -> &[Value] {
    node["content"].as_array().map_or(&[], Vec::as_slice)
}

fn is_ragged(rows: &[Value]) -> bool {
    let mut widths = vec![0_usize; rows.len()];
    for (index, row) in rows.iter().enumerate() {
        for cell in children(row) {
            let span = |name: &str| cell["attrs"][name].as_f64().map_or(1, |span| span as usize).max(1);
            for width in widths[index..].iter_mut().take(span("rowspan")) {
                *width = width.saturating_add(span("colspan"));
            }
        }
    }
    widths.windows(2).any(|pair| pair[0] != pair[1])
}

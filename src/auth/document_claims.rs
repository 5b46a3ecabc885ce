//! Tiptap Cloud's claims `allowedDocumentNames`, `readonlyDocumentNames` and `commentDocumentNames`, and Inkroom's own
//! `contributeDocumentNames`: lists of names in which `*` matches anything. A token with any of them is good for the
//! documents that they name, and for nothing else.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::Value;

use crate::model::Level;

pub struct DocumentClaims {
    allowed: Vec<String>,
    read_only: Vec<String>,
    comment: Vec<String>,
    contribute: Vec<String>,
}

impl DocumentClaims {
    /// Reads the claims without checking the signature. They may limit any token, but grant only with a verified one.
    pub fn of_token(token: &str) -> Option<Self> {
        let payload = URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?;
        Self::new(&serde_json::from_slice(&payload).ok()?)
    }

    /// `None` if there is no such claim. One that is malformed names nothing.
    pub(super) fn new(claims: &Value) -> Option<Self> {
        let lists =
            ["allowedDocumentNames", "readonlyDocumentNames", "commentDocumentNames", "contributeDocumentNames"]
                .map(|name| &claims[name]);
        if lists.iter().all(|list| list.is_null()) {
            return None;
        }
        let [allowed, read_only, comment, contribute] = lists.map(patterns);
        Some(Self { allowed, read_only, comment, contribute })
    }

    pub fn is_read_only(&self, name: &str) -> bool {
        self.read_only.iter().any(|pattern| matches(pattern, name))
    }

    /// The most that the token may do with a document that goes by these names. Read-only wins over editing, and
    /// leaves commenting alone.
    pub fn level(&self, names: &[&str]) -> Option<Level> {
        let is_named_in =
            |patterns: &[String]| patterns.iter().any(|pattern| names.iter().any(|name| matches(pattern, name)));
        let is_read_only = is_named_in(&self.read_only);
        if is_named_in(&self.allowed) && !is_read_only {
            Some(Level::Editor)
        } else if is_named_in(&self.contribute) && !is_read_only {
            Some(Level::Contributor)
        } else if is_named_in(&self.comment) {
            Some(Level::Commenter)
        } else if is_read_only {
            Some(Level::Viewer)
        } else {
            None
        }
    }
}

fn patterns(claim: &Value) -> Vec<String> {
    match claim {
        Value::Array(items) => items.iter().filter_map(Value::as_str).map(str::to_owned).collect(),
        Value::String(only) => vec![only.clone()],
        _ => Vec::new(),
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let Some(mut between) = name.strip_prefix(start).and_then(|name| name.strip_suffix(end)) else { return false };
    for part in middle.split('*') {
        match between.split_once(part) {
            Some((_, after)) => between = after,
            None => return false,
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn star_matches_anything_and_no_other_character_is_special() {
        for (pattern, name) in [("*", "a/b"), ("a/*", "a/"), ("*.é", "x.é"), ("a*b*c", "a-c-b-c"), ("a**", "a")] {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("a", "ab"), ("a.b", "axb"), ("ab*ba", "aba"), ("a*b*c", "a-c"), ("", "a")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
    }
}

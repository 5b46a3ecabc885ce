//! Reads one space's file: its content with every key, and what its `meta` says of the workspace.

use chrono::{DateTime, Datelike, NaiveDate, Utc};
use serde_json::Value;
use uuid::Uuid;

use super::from_automerge;
use crate::{
    actions::{
        fields::{HostLabel, Subject},
        workspaces::import::NewSpace,
    },
    archive::SpaceFile,
    content::{
        shapes::Fields,
        space::{MAX_VALUE_DEPTH, Space},
    },
    model::{RoomId, WorkspaceVisibility},
};

const MAX_NAME_CHARS: usize = 200;
/// Yjs holds numbers as JavaScript does.
const MAX_EXACT_INTEGER: u64 = 1 << 53;

pub struct Draft {
    pub new: NewSpace,
    pub content: Space,
    /// The same for two files with the same content.
    pub print: Uuid,
    pub remarks: Vec<String>,
}

impl Draft {
    pub fn read(file: &SpaceFile, bytes: &[u8]) -> Result<Self, String> {
        let mut remarks = Vec::new();
        let mut root = match file.is_automerge {
            true => from_automerge::read(bytes, &mut remarks)?,
            false => read_json(bytes, &mut remarks)?,
        };
        if make_numbers_exact(&mut root) {
            remarks.push("whole numbers that JavaScript can't hold exactly are kept as text".to_owned());
        }
        root.sort_all_objects();
        let print = Uuid::new_v5(&Uuid::nil(), root.to_string().as_bytes());
        let content = split(root)?;
        let new = describe(&content.meta, &file.stem, &mut remarks)?;
        Ok(Self { new, content, print, remarks })
    }
}

fn read_json(bytes: &[u8], remarks: &mut Vec<String>) -> Result<Value, String> {
    let mended = without_lone_surrogates(bytes);
    if mended != bytes {
        remarks.push("half of a character, as of an emoji that was cut, has become U+FFFD".to_owned());
    }
    serde_json::from_slice(&mended).map_err(|error| format!("the space's JSON is damaged: {error}"))
}

/// JavaScript writes them as escapes, which no Rust string can hold.
fn without_lone_surrogates(json: &[u8]) -> Vec<u8> {
    const ESCAPE: usize = "\\ud83d".len();
    let unit_at = |at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(b"\\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let (mut mended, mut at) = (json.to_vec(), 0);
    while at < json.len() {
        at += match unit_at(at) {
            Some(0xD800..0xDC00) if matches!(unit_at(at + ESCAPE), Some(0xDC00..0xE000)) => 2 * ESCAPE,
            Some(0xD800..0xE000) => {
                mended[at..at + ESCAPE].copy_from_slice(b"\\ufffd");
                ESCAPE
            }
            _ if json[at] == b'\\' => 2,
            _ => 1,
        };
    }
    mended
}

/// Gives equal numbers one form. Says whether any had to become text.
fn make_numbers_exact(value: &mut Value) -> bool {
    match value {
        Value::Array(items) => items.iter_mut().fold(false, |any, item| make_numbers_exact(item) | any),
        Value::Object(fields) => fields.values_mut().fold(false, |any, item| make_numbers_exact(item) | any),
        Value::Number(number) => {
            let Some(double) = number.as_f64() else { return false };
            // JavaScript writes a large double with its shortest digits, and zeros after them.
            let size = number.as_i128().map_or(0, i128::unsigned_abs);
            let is_inexact = size > MAX_EXACT_INTEGER.into() && double.to_string() != number.to_string();
            *value = if is_inexact { number.to_string().into() } else { double.into() };
            is_inexact
        }
        _ => false,
    }
}

fn split(root: Value) -> Result<Space, String> {
    let Value::Object(mut extra) = root else { return Err("expected an object with meta and shapes".to_owned()) };
    let Some(Value::Object(meta)) = extra.remove("meta") else {
        return Err("meta: expected an object; without it this is no space".to_owned());
    };
    let shapes = match extra.remove("shapes") {
        Some(Value::Object(shapes)) => shapes,
        None | Some(Value::Null) => Fields::new(),
        Some(_) => return Err("shapes: expected an object, from each shape's id to its fields".to_owned()),
    };
    for (part, fields, levels) in [("meta.", &meta, 0), ("", &extra, 0), ("shapes.", &shapes, 1)] {
        if let Some((key, _)) = fields.iter().find(|(_, value)| depth(value) > MAX_VALUE_DEPTH + levels) {
            return Err(format!("{part}{key:.100}: a value is nested more than {MAX_VALUE_DEPTH} deep"));
        }
    }
    Ok(Space { meta, shapes, extra })
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Who gets in is never guessed. Whatever else can't be used is remarked on, and stays in the document's `meta`.
fn describe(meta: &Fields, stem: &str, remarks: &mut Vec<String>) -> Result<NewSpace, String> {
    let visibility = match text(meta, "visibility")? {
        None => WorkspaceVisibility::MembersOnly,
        Some(word) => WorkspaceVisibility::from_word(word).ok_or_else(|| {
            format!("meta.visibility: expected members_only, authenticated, public_read or public, not {word:?}")
        })?,
    };
    let owner = text(meta, "ownerDID")?.map(|did| Subject::try_from(did.to_owned()));
    let owner_subject = owner.transpose().map_err(|problem| format!("meta.ownerDID: {problem}"))?.map(String::from);

    // Host names know no case.
    let wanted_slug = text(meta, "slug")?.unwrap_or(stem).to_ascii_lowercase();
    let slug = HostLabel::try_from(wanted_slug.clone()).map(String::from).inspect_err(|problem| {
        let shown: String = wanted_slug.chars().take(100).collect();
        remarks.push(format!("the workspace has no slug, since {shown:?} can't be part of a host name: {problem}"));
    });
    let name = text(meta, "name")?.unwrap_or(stem).chars().filter(|&it| it != '\0').take(MAX_NAME_CHARS).collect();

    let given_time = meta.get("createdAt").filter(|time| !time.is_null());
    let created_at = given_time.and_then(time_of).filter(|time| (1..=9999).contains(&time.year()));
    if given_time.is_some() && created_at.is_none() {
        remarks.push("meta.createdAt is no time such as 2024-05-01T12:00:00Z, so the workspace has today's".to_owned());
    }

    // Not from the path, so that both files of a space, wherever they lie, are one space.
    let identity = serde_json::json!(["space", wanted_slug, owner_subject, created_at.map(|it| it.timestamp_millis())]);
    let canvas = RoomId::page(Uuid::new_v5(&Uuid::nil(), identity.to_string().as_bytes()));
    Ok(NewSpace { canvas, name, slug: slug.ok(), visibility, created_at, owner_subject })
}

/// `None` also for null and for blank text.
fn text<'a>(meta: &'a Fields, key: &str) -> Result<Option<&'a str>, String> {
    match meta.get(key) {
        None | Some(Value::Null) => Ok(None),
        Some(Value::String(text)) => Ok(Some(text.trim()).filter(|text| !text.is_empty())),
        Some(_) => Err(format!("meta.{key}: expected text or null")),
    }
}

/// RFC 3339, a day, or JavaScript's milliseconds. A number that is too small for those would be seconds.
fn time_of(value: &Value) -> Option<DateTime<Utc>> {
    if let Some(number) = value.as_f64() {
        return DateTime::from_timestamp_millis(if number.abs() < 1e11 { number * 1000.0 } else { number } as i64);
    }
    let text = value.as_str()?.trim();
    text.parse().ok().or_else(|| Some(text.parse::<NaiveDate>().ok()?.and_hms_opt(0, 0, 0)?.and_utc()))
}

//! Reading a long document in parts, while people type in it. An offset alone would then skip or repeat text, so a
//! cursor also holds the text on both sides of its place.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::{Deserialize, Serialize};

use super::edits::read_source;
use crate::{
    actions::{
        Actor,
        error::{Error, Result},
    },
    content::Format,
    model::RoomId,
};

const PART_BYTES: usize = 24_000;
const LANDMARK_BYTES: usize = 48;
const MAX_HEADINGS: usize = 100;
const MAX_HEADING_BYTES: usize = 100;

pub enum Start {
    Top,
    Cursor(String),
    /// The first line that has this text.
    Text(String),
}

#[derive(Serialize)]
pub struct Part {
    #[serde(skip)]
    pub text: String,
    format: &'static str,
    /// Where the part starts, in bytes.
    offset: usize,
    total_bytes: usize,
    next_cursor: Option<String>,
    /// Those of the whole document, with the first of several parts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    headings: Vec<String>,
}

/// An offset, the text before it and the text after it.
#[derive(Serialize, Deserialize)]
struct Place(usize, String, String);

pub async fn read(actor: &Actor, room: RoomId, start: Start) -> Result<Part> {
    let source = read_source(actor, room).await?;
    let (text, is_markdown) = (source.text.as_str(), source.format == Format::Markdown);
    let offset = match &start {
        Start::Top => 0,
        Start::Cursor(cursor) => Place::decode(cursor)?.find_in(text)?,
        Start::Text(wanted) => {
            let found =
                text.find(wanted).ok_or_else(|| Error::invalid("from", "the document doesn't have this text"))?;
            let line = text[..found].rfind('\n').map_or(0, |end| end + 1);
            if found - line < PART_BYTES / 4 { line } else { found }
        }
    };
    let end = offset + part_length(&text[offset..]);
    let has_more = end < text.len();
    Ok(Part {
        text: text[offset..end].to_owned(),
        format: if is_markdown { "markdown" } else { "text" },
        offset,
        total_bytes: text.len(),
        next_cursor: has_more.then(|| Place::at(text, end).encode()),
        headings: if has_more && offset == 0 && is_markdown { headings(text) } else { Vec::new() },
    })
}

/// A part ends with a block if it can, or else with a line or a word.
fn part_length(rest: &str) -> usize {
    if rest.len() <= PART_BYTES {
        return rest.len();
    }
    let most = &rest[..rest.floor_char_boundary(PART_BYTES)];
    let cut_after = |gap: &str| most.rfind(gap).map(|at| at + gap.len()).filter(|&end| end > PART_BYTES / 2);
    ["\n\n", "\n", " "].into_iter().find_map(cut_after).unwrap_or(most.len())
}

/// Those of the highest levels, as many levels as fit.
fn headings(markdown: &str) -> Vec<String> {
    let mut found = Vec::new();
    let mut fence = 0;
    for line in markdown.lines() {
        let run = |sign: u8| line.bytes().take_while(|&byte| byte == sign).count();
        let (ticks, level) = (run(b'`'), run(b'#'));
        if ticks >= fence.max(3) {
            fence = if fence == 0 { ticks } else { 0 };
        } else if fence == 0 && level > 0 && line[level..].starts_with(' ') {
            found.push((level, &line[..line.floor_char_boundary(MAX_HEADING_BYTES)]));
        }
    }
    let highest = found.iter().map(|(level, _)| *level).min().unwrap_or_default();
    for deepest in (highest..6).rev() {
        if found.len() > MAX_HEADINGS {
            found.retain(|(level, _)| *level <= deepest);
        }
    }
    found.into_iter().take(MAX_HEADINGS).map(|(_, line)| line.to_owned()).collect()
}

impl Place {
    fn at(text: &str, offset: usize) -> Self {
        let start = text.floor_char_boundary(offset.saturating_sub(LANDMARK_BYTES));
        let end = text.ceil_char_boundary(offset + LANDMARK_BYTES);
        Self(offset, text[start..offset].to_owned(), text[offset..end].to_owned())
    }

    fn encode(&self) -> String {
        URL_SAFE_NO_PAD.encode(serde_json::json!(self).to_string())
    }

    fn decode(cursor: &str) -> Result<Self> {
        let place = URL_SAFE_NO_PAD.decode(cursor).ok().and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        let place = place.filter(|Self(_, before, after)| !before.is_empty() && !after.is_empty());
        place.ok_or_else(|| Error::invalid("cursor", "not one that a read gave"))
    }

    /// Someone may have typed on either side of the place. One side alone counts only if it occurs once.
    fn find_in(&self, text: &str) -> Result<usize> {
        let Self(offset, before, after) = self;
        if text.split_at_checked(*offset).is_some_and(|(head, tail)| head.ends_with(before) && tail.starts_with(after))
        {
            return Ok(*offset);
        }
        let only = |wanted: &str| text.find(wanted).filter(|&first| text.rfind(wanted) == Some(first));
        let both = format!("{before}{after}");
        let nearest = text.match_indices(&both).map(|(at, _)| at + before.len()).min_by_key(|at| at.abs_diff(*offset));
        nearest.or_else(|| Some(only(before)? + before.len())).or_else(|| only(after)).ok_or_else(|| {
            Error::conflict("CURSOR_LOST", "cursor: the text there has changed; go on with `from`, or start again")
        })
    }
}

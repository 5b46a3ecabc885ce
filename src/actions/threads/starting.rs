//! Starting a thread: finding the one range that the request names, and storing it with the first comment.

use std::ops::Range;

use serde::{Deserialize, Deserializer, de};
use serde_json::{Value, json};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    comments::add_comment,
    marks,
    reading::{self, Thread},
    rules::{self, MAX_QUOTE_CHARS},
};
use crate::{
    actions::{
        Actor,
        error::{Error, Result},
        fields::{Binary, Prose, Remark},
    },
    content::anchor::{self, Anchor, Misplaced, Passage, Position, Quote},
    crdt::lib0::Reader,
    model::{Level, RoomId},
    room::{OpenDocument, Refusal},
    store::threads::{self, NewThread},
};

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateThread {
    /// The first comment, as plain text. A suggestion needs none.
    pub body: Option<Remark>,
    /// Ids of accounts, besides those that the body names as `@username`.
    #[serde(default)]
    pub mentions: Vec<Uuid>,
    /// Words of the document as the format `text` has them, which must stand there once.
    pub quote: Option<Remark>,
    /// What stands right before the quote, to tell it from the same words elsewhere.
    pub prefix: Option<Prose>,
    /// What stands right after it.
    pub suffix: Option<Prose>,
    /// With `to`, the range by Yjs's relative positions. A `quote` beside them must be its text.
    pub from: Option<SentPosition>,
    pub to: Option<SentPosition>,
    /// Makes it a suggestion: plain text to put in the place of the range.
    pub replacement: Option<Prose>,
}

/// A Yjs relative position as JSON, or the bytes of `Y.encodeRelativePosition` in base64.
#[derive(ToSchema)]
#[schema(value_type = Value)]
pub struct SentPosition(Position);

impl<'de> Deserialize<'de> for SentPosition {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(input)?;
        let position = if value.is_object() {
            Position::deserialize(value).ok()
        } else {
            Binary::deserialize(value).ok().and_then(|bytes| decode(&bytes.0))
        };
        position.map(Self).ok_or_else(|| de::Error::custom("expected a Yjs relative position, as JSON or in base64"))
    }
}

fn decode(bytes: &[u8]) -> Option<Position> {
    // It is left out by old clients. The sign of a number is the second bit of its first byte.
    let assoc = |reader: &mut Reader| reader.byte().map_or(0, |first| -i32::from(first & 0x40 != 0));
    let mut reader = Reader::new(bytes);
    match reader.uint().ok()? {
        1 => Some(Position::of_root(reader.string().ok()?, assoc(&mut reader))),
        kind => Position::of_item(kind, reader.uint().ok()?, reader.small().ok()?, assoc(&mut reader)),
    }
}

pub async fn create(actor: &Actor, room: RoomId, input: CreateThread) -> Result<Thread> {
    let document = actor.open(room, Level::Commenter).await?;
    if input.body.is_none() && (input.replacement.is_none() || !input.mentions.is_empty()) {
        return Err(Error::invalid("body", "it is missing; only a suggestion without mentions needs none"));
    }
    let id = Uuid::new_v4();
    let (passage, range) = find_range(&document, &input).await?;
    let quote = passage.text()[range.clone()].to_owned();
    if quote.chars().count() > MAX_QUOTE_CHARS {
        return Err(Error::invalid("to", format!("a range may have {MAX_QUOTE_CHARS} characters")));
    }
    let anchor =
        tokio::task::block_in_place(|| Anchor::new(&passage, range)).ok_or_else(|| refusal(Misplaced::Empty))?;
    drop(passage);
    let replacement = input.replacement.map(String::from);
    if let Some(replacement) = &replacement {
        try_out(&document, &anchor, &quote, replacement).await?;
    }

    let new = NewThread { id, quote, replacement, anchor: json!(anchor) };
    let mut thread = actor
        .write_locked(room, Level::Commenter, move |db, grant| {
            threads::insert(db, grant, &new)?;
            let comment = input.body.map(|body| add_comment(db, grant, id, &body, &input.mentions)).transpose()?;
            rules::check_totals(db, grant)?;
            threads::announce(db, "thread.created", id, comment.map(|comment| comment.id))?;
            reading::load(db, grant, id)
        })
        .await?;
    thread.place(Some(&anchor));
    marks::add(actor, &document, id, anchor).await;
    Ok(thread)
}

async fn find_range(document: &OpenDocument, input: &CreateThread) -> Result<(Passage, Range<usize>)> {
    fn text(field: &Option<Prose>) -> &str {
        field.as_ref().map_or("", |it| &it.0)
    }
    let (from, to) = match (&input.from, &input.to, &input.quote) {
        (Some(from), Some(to), _) => (from, to),
        (None, None, Some(quote)) => {
            let passage = document.passage().await?;
            let quote = Quote { prefix: text(&input.prefix), text: &quote.0, suffix: text(&input.suffix) };
            let range = tokio::task::block_in_place(|| passage.find_quote(&quote)).map_err(refusal)?;
            return Ok((passage, range));
        }
        (None, None, None) => return Err(Error::invalid("quote", "name the range by `quote`, or by `from` and `to`")),
        (None, ..) => return Err(Error::invalid("from", "`to` needs it")),
        (_, None, _) => return Err(Error::invalid("to", "`from` needs it")),
    };
    let layout = document.layout();
    let find = |txn: &mut yrs::TransactionMut| {
        let passage = Passage::read(txn, &layout);
        let range = passage.find_between(txn, [&from.0, &to.0]);
        (passage, range)
    };
    let (passage, range) = document.read(|replica| replica.inspect(find)).await?;
    let range = range.map_err(refusal)?;
    let words = passage.text()[range.clone()].split_whitespace();
    if input.quote.as_ref().is_some_and(|quote| !quote.0.split_whitespace().eq(words)) {
        let error = Error::conflict("QUOTE_CHANGED", "quote: the text between the positions is another");
        return Err(error.with("candidates", Vec::from_iter(passage.candidate(&range))));
    }
    Ok((passage, range))
}

fn refusal(misplaced: Misplaced) -> Error {
    match misplaced {
        Misplaced::Ambiguous { count, candidates } => {
            let message =
                format!("quote: it stands in {count} places or more; add a `prefix` or `suffix`, or send a candidate");
            Error::conflict("QUOTE_AMBIGUOUS", message).with("candidates", candidates)
        }
        Misplaced::Missing(candidates) => {
            let message = "quote: it isn't in the document; quote the plain text, without Markdown";
            Error::conflict("QUOTE_NOT_FOUND", message).with("candidates", candidates)
        }
        Misplaced::Ahead => {
            Error::conflict("MISSING_UPDATES", "a position is in text that the server lacks; let the editor sync first")
        }
        Misplaced::Outside => Error::invalid("from", "it or `to` is no position in the editor's text"),
        Misplaced::Empty => Error::conflict("RANGE_EMPTY", "there is no text between the positions, or none any more"),
    }
}

/// Refuses a suggestion that could never be accepted.
async fn try_out(document: &OpenDocument, anchor: &Anchor, quote: &str, replacement: &str) -> Result<()> {
    if quote == replacement {
        return Err(Error::invalid("replacement", "it is the same as the quoted text"));
    }
    let layout = document.layout();
    let draft = |txn: &mut yrs::TransactionMut| {
        let passage = Passage::read(txn, &layout);
        let Some(range) = anchor.locate(&passage, "") else { return Ok(()) };
        anchor::replace(txn, (&layout, &passage), range, (replacement, ""))
    };
    let (_, outcome) = document.read(|replica| replica.draft(draft)).await?;
    outcome.map_err(|error| match Refusal::from(error) {
        Refusal::InvalidContent(problem) => {
            Error::invalid("replacement", format!("the editor couldn't hold it: {problem}"))
        }
        other => other.into(),
    })
}

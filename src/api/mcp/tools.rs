//! What each tool asks of the REST API, and which part of the answer a model needs.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use uuid::Uuid;

use super::{rest::Rest, tool_list::Arguments};
use crate::{
    actions::{
        Error,
        content::{
            edits::read_source,
            parts::{self, Start},
        },
    },
    api::plumbing::Result,
    content::Format,
    model::{ResourceType, RoomId},
};

const ITEMS_PER_ANSWER: u64 = 20;
/// How much of the unchanged text a preview shows on each side of a change.
const PREVIEW_CONTEXT_BYTES: usize = 80;

/// Gives the texts of the result. The arguments have been checked against the tool's description.
pub async fn call(rest: &Rest<'_>, name: &str, mut arguments: Arguments) -> Result<Vec<String>> {
    let path = take(&mut arguments, "document").map(|name| path_of(&name)).unwrap_or_default();
    let answer = match name {
        "search" => search(rest, arguments).await,
        "list" => list(rest, arguments).await,
        "read" if arguments.remove("threads") == Some(true.into()) => threads(rest, &path, arguments).await,
        "read" => return read(rest, &path, arguments).await,
        "create" => create(rest, arguments).await,
        "edit" => edit(rest, &path, arguments).await,
        "comment" | "suggest" => comment(rest, &path, arguments).await,
        "history" => rest.get(&format!("{path}/changes"), &with_limit(arguments)).await,
        "undo" => undo(rest, &path, arguments).await,
        _ => Err(Error::not_found("tool").into()),
    };
    Ok(vec![answer?.to_string()])
}

fn take(arguments: &mut Arguments, name: &str) -> Option<String> {
    match arguments.remove(name)? {
        Value::String(text) => Some(text),
        _ => None,
    }
}

fn take_id(arguments: &mut Arguments, name: &str) -> Result<Option<Uuid>> {
    Ok(take(arguments, name)
        .map(|text| text.parse())
        .transpose()
        .map_err(|_| Error::invalid(name, "expected a UUID"))?)
}

fn take_note(arguments: &mut Arguments) -> Result<Option<Uuid>> {
    let Some(name) = take(arguments, "note") else { return Ok(None) };
    match name.parse::<RoomId>() {
        Ok(room) if room.resource_type == ResourceType::Note => Ok(Some(room.id)),
        _ => Err(Error::invalid("note", "expected a name such as notes:<id>").into()),
    }
}

/// A document goes by the name of its room: `notes:<id>`, `pages:<id>`, or one of the app's own.
fn path_of(name: &str) -> String {
    match name.parse::<RoomId>() {
        Ok(room) => format!("/api/{}s/{}", room.resource_type.as_str(), room.id),
        Err(_) => format!("/api/rooms/{}", utf8_percent_encode(name, NON_ALPHANUMERIC)),
    }
}

fn with_limit(mut arguments: Arguments) -> Arguments {
    arguments.entry("limit").or_insert(ITEMS_PER_ANSWER.into());
    arguments
}

fn summary(resource: &Value) -> Value {
    let text = |field: &str| resource[field].as_str().unwrap_or_default();
    let mut summary = json!({ "document": format!("{}s:{}", text("resource_type"), text("id")) });
    for field in ["title", "permission_level", "updated_at", "page_count", "snippet"] {
        if !resource[field].is_null() {
            summary[field] = resource[field].clone();
        }
    }
    summary
}

fn summaries(listing: &Value, key: &str) -> Value {
    let documents: Vec<_> = listing[key].as_array().into_iter().flatten().map(summary).collect();
    json!({ "documents": documents, "next_cursor": listing["next_cursor"] })
}

async fn search(rest: &Rest<'_>, mut arguments: Arguments) -> Result<Value> {
    let words = take(&mut arguments, "query");
    arguments.extend([("q".to_owned(), words.into()), ("sort".to_owned(), "relevance".into())]);
    Ok(summaries(&rest.get("/api/search", &with_limit(arguments)).await?, "results"))
}

async fn list(rest: &Rest<'_>, mut arguments: Arguments) -> Result<Value> {
    let (path, key) = match take_note(&mut arguments)? {
        Some(note) => (format!("/api/notes/{note}/pages"), "pages"),
        None => ("/api/accessible".to_owned(), "resources"),
    };
    Ok(summaries(&rest.get(&path, &with_limit(arguments)).await?, key))
}

/// The text comes apart from its details, so that no JSON escape gets between it and an edit's `find`.
async fn read(rest: &Rest<'_>, path: &str, mut arguments: Arguments) -> Result<Vec<String>> {
    let start = match (take(&mut arguments, "cursor"), take(&mut arguments, "from")) {
        (None, None) => Start::Top,
        (Some(cursor), None) => Start::Cursor(cursor),
        (None, Some(text)) => Start::Text(text),
        (Some(_), Some(_)) => return Err(Error::invalid("from", "give either this or `cursor`").into()),
    };
    let call = rest.enter(&format!("{path}/content")).await?;
    let part = parts::read(&call.actor, call.room()?, start).await?;
    Ok(vec![json!(part).to_string(), part.text])
}

async fn threads(rest: &Rest<'_>, path: &str, mut arguments: Arguments) -> Result<Value> {
    if arguments.contains_key("from") {
        return Err(Error::invalid("from", "it doesn't go with `threads`").into());
    }
    arguments.insert("status".to_owned(), "open".into());
    rest.get(&format!("{path}/threads"), &with_limit(arguments)).await
}

async fn create(rest: &Rest<'_>, mut arguments: Arguments) -> Result<Value> {
    let markdown = take(&mut arguments, "markdown");
    let mut note = take_note(&mut arguments)?;
    let kind = take(&mut arguments, "type").unwrap_or_else(|| "page".to_owned());
    match ResourceType::from_word(&kind) {
        Some(ResourceType::Page) => note = note.or(rest.agent().and_then(|agent| agent.note)),
        Some(ResourceType::Note) => {}
        None => return Err(Error::invalid("type", "expected page or note").into()),
    }
    arguments.insert("note_id".to_owned(), json!(note));
    let mut made = summary(&rest.post(&format!("/api/{kind}s"), arguments).await?[&kind]);
    if let Some(markdown) = markdown {
        let name = made["document"].as_str().unwrap_or_default().to_owned();
        let written = rest.post_text(&format!("{}/content", path_of(&name)), "text/markdown", markdown).await;
        made["change"] =
            written.map_err(|error| error.after(&format!("{name} has been created empty")))?["change"].take();
    }
    Ok(made)
}

async fn edit(rest: &Rest<'_>, path: &str, mut arguments: Arguments) -> Result<Value> {
    let Some(addition) = take(&mut arguments, "append") else {
        if !arguments.contains_key("edits") {
            return Err(Error::invalid("edits", "give either this or `append`").into());
        }
        return Ok(with_short_diff(rest.post(&format!("{path}/edits"), arguments).await?));
    };
    if arguments.values().any(|value| *value != false) {
        return Err(Error::invalid("append", "it goes with neither `edits` nor `dry_run`").into());
    }
    let path = format!("{path}/content");
    let call = rest.enter(&path).await?;
    let is_text = read_source(&call.actor, call.room()?).await?.format == Format::Text;
    let written = rest.post_text(&path, if is_text { "text/plain" } else { "text/markdown" }, addition).await?;
    Ok(json!({ "change": written["change"] }))
}

async fn comment(rest: &Rest<'_>, path: &str, mut arguments: Arguments) -> Result<Value> {
    match take_id(&mut arguments, "thread")? {
        Some(thread) => rest.post(&format!("{path}/threads/{thread}/comments"), arguments).await,
        None => rest.post(&format!("{path}/threads"), arguments).await,
    }
}

async fn undo(rest: &Rest<'_>, path: &str, mut arguments: Arguments) -> Result<Value> {
    let change = take_id(&mut arguments, "change")?.unwrap_or_default();
    Ok(with_short_diff(rest.post(&format!("{path}/changes/{change}/undo"), arguments).await?))
}

/// Leaves out the middle of each long stretch that stays as it is.
fn with_short_diff(mut answer: Value) -> Value {
    for run in answer.get_mut("diff").and_then(Value::as_array_mut).into_iter().flatten() {
        let text = run["text"].as_str().unwrap_or_default();
        if run["kind"] == "equal" && text.len() > 3 * PREVIEW_CONTEXT_BYTES {
            let start = &text[..text.floor_char_boundary(PREVIEW_CONTEXT_BYTES)];
            let end = &text[text.ceil_char_boundary(text.len() - PREVIEW_CONTEXT_BYTES)..];
            run["text"] = format!("{start} […] {end}").into();
        }
    }
    answer
}

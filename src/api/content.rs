//! Reading and writing the live document, in every format.

use serde::{Deserialize, Serialize};
use tokio::task::block_in_place;
use utoipa::{IntoParams, ToSchema};
use warp::{
    Reply,
    http::{HeaderValue, StatusCode, header},
    reply::Response,
};

use super::{
    call::Call,
    error::{ApiError, Result},
    fields::Binary,
    io::{Output, Query, check_json_size},
    openapi::Operation,
    router::Routes,
};
use crate::{
    content::{self, Format, Layout, Node},
    crdt::{Replica, UpdateError},
    model::Level,
    room::{Content, Edit, Opened},
};

pub const MEDIA_TYPES: &str = "application/json text/markdown text/html text/plain application/octet-stream";

pub fn add_routes(routes: &mut Routes) {
    let write = |route: &mut Operation| {
        route.raw_body(MEDIA_TYPES);
        route.header("if-match", "An ETag; the answer is 412 if the document has changed since");
    };
    routes.add("GET /api/{r}s/{id}/content", MEDIA_TYPES, "Read a {r}'s live document", read);
    routes
        .add("PUT /api/{r}s/{id}/content", "", "Replace a {r}'s content, by the smallest edit", |call, ()| {
            put(call, false)
        })
        .describe(write);
    routes
        .add("POST /api/{r}s/{id}/content", "", "Append to a {r}; a Yjs update is merged", |call, ()| put(call, true))
        .describe(write);
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Representation {
    #[default]
    Json,
    Markdown,
    Html,
    Text,
    Yjs,
}

#[derive(Deserialize, IntoParams)]
pub struct ReadQuery {
    /// `json` if left out.
    #[param(inline)]
    format: Option<Representation>,
    /// With `yjs`: give only what a document with this state vector lacks. Base64.
    #[param(value_type = Option<String>)]
    state_vector: Option<Binary>,
}

impl ReadQuery {
    pub fn answer(&self, replica: &mut Replica, layout: &Layout) -> Result<Response, UpdateError> {
        let (format, media_type) = match self.format.unwrap_or_default() {
            Representation::Json => (Some(Format::Json), "application/json"),
            Representation::Markdown => (Some(Format::Markdown), "text/markdown; charset=utf-8"),
            Representation::Html => (Some(Format::Html), "text/html; charset=utf-8"),
            Representation::Text => (Some(Format::Text), "text/plain; charset=utf-8"),
            Representation::Yjs => (None, "application/octet-stream"),
        };
        let body = match (format, &self.state_vector) {
            (Some(format), _) => Content::read(replica, layout)?.render(format).into(),
            (None, Some(known)) => replica.difference(&known.0)?,
            (None, None) => replica.state()?,
        };
        Ok(warp::reply::with_header(Response::new(body.into()), header::CONTENT_TYPE, media_type).into_response())
    }
}

/// One for all formats, so that what was read as Markdown can guard a write of JSON.
fn etag(fingerprint: u128) -> String {
    format!("\"{fingerprint:032x}\"")
}

/// Whether an `If-Match` or `If-None-Match` header names this state. Proxies that compress add the `W/`.
fn names(header: &str, fingerprint: u128) -> bool {
    let current = etag(fingerprint);
    header
        .split(',')
        .map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"'))
        .any(|tag| tag == "*" || tag == current.trim_matches('"'))
}

fn with_etag(mut response: Response, etag: &str) -> Response {
    response.headers_mut().extend(HeaderValue::from_str(etag).map(|value| (header::ETAG, value)));
    response
}

async fn read(call: Call, Query(query): Query<ReadQuery>) -> Result<Response> {
    let opened = call.enter(call.room()?, Level::Viewer).await?;
    let answer = opened.read(|replica| {
        let fingerprint = replica.fingerprint()?;
        let response = match call.header("if-none-match").is_some_and(|header| names(header, fingerprint)) {
            true => StatusCode::NOT_MODIFIED.into_response(),
            false => query.answer(replica, call.api.rooms.layout())?,
        };
        Ok(with_etag(response, &etag(fingerprint)))
    });
    Ok(answer.await?)
}

#[derive(Serialize, ToSchema)]
pub struct Written {
    saved: bool,
    /// Of the document right after this write. Also sent as a header.
    etag: String,
}

impl Output for Written {
    fn respond(self, _: &str) -> Response {
        with_etag(warp::reply::json(&self).into_response(), &self.etag)
    }

    fn describe(operation: &mut Operation, _: &str) {
        let schema = operation.schema::<Self>();
        operation.json_response(200, schema);
    }
}

async fn put(call: Call, append: bool) -> Result<Written> {
    let grant = call.grant(call.room()?, Level::Editor).await?;
    let content_type = call.header("content-type").unwrap_or_default().to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    let format = match parts.next().unwrap_or_default() {
        "application/json" => Some(Format::Json),
        "text/markdown" | "text/x-markdown" => Some(Format::Markdown),
        "text/html" | "application/xhtml+xml" => Some(Format::Html),
        "text/plain" => Some(Format::Text),
        "application/octet-stream" | "application/x-yjs" | "application/vnd.yjs" => None,
        _ => {
            let message = format!("content-type: expected one of {}", MEDIA_TYPES.replace(' ', ", "));
            return Err(ApiError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "UNSUPPORTED_MEDIA_TYPE", message));
        }
    };
    let charset = parts.find_map(|part| part.strip_prefix("charset=")).map(|name| name.trim_matches('"'));
    let body = call.document_bytes().await?;
    let edit = block_in_place(|| match format {
        Some(format) => {
            (format == Format::Json).then(|| check_json_size(&body)).transpose()?;
            let node = content::parse(&body, format, charset).map_err(|error| ApiError::invalid("body", error))?.node;
            Ok(if append { Edit::Append(node) } else { Edit::Replace { node, format } })
        }
        None if append => Ok(Edit::Merge(body)),
        None => {
            let wanted = Content::read(&call.api.rooms.replica_of(&body)?, call.api.rooms.layout())?;
            Node::from_json(&serde_json::json!(wanted.node)).map_err(|error| ApiError::invalid("body", error))?;
            Ok::<_, ApiError>(Edit::Become(wanted))
        }
    })?;
    // Access may have ended while a slow body was arriving.
    write(&call, &call.enter(grant.room(), Level::Editor).await?, edit).await
}

/// Makes an edit under the request's `If-Match`, and returns once it is committed and the columns show it.
pub async fn write(call: &Call, opened: &Opened, edit: Edit) -> Result<Written> {
    let changed = || {
        ApiError::new(
            StatusCode::PRECONDITION_FAILED,
            "PRECONDITION_FAILED",
            "if-match: the document has changed since",
        )
    };
    let condition = call.header("if-match");
    let committed = opened.edit(edit, |replica| match condition {
        Some(header) if !names(header, replica.fingerprint()?) => Err(changed()),
        _ => Ok(()),
    });
    let committed = committed.await?;
    opened.settle().await;
    Ok(Written { saved: true, etag: etag(committed.fingerprint) })
}

//! Routes that read and write the live document, in every format.

use serde::Serialize;
use utoipa::ToSchema;
use warp::{Reply, http::StatusCode, reply::Response};

use super::media_types;
use crate::{
    actions::content::{
        reading::{self, ReadQuery},
        writing::{self, ChangeId, Mode, Saved, Submission},
    },
    api::plumbing::{Call, Operation, Output, Query, Result, Routes, etags},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/content", media_types::ALL, "Read a {r}'s live document", read);
    routes
        .add("PUT /api/{r}s/{id}/content", "", "Replace a {r}'s content, by the smallest edit", replace)
        .describe(describe_write);
    routes
        .add("POST /api/{r}s/{id}/content", "", "Append to a {r}; a Yjs update is merged", append)
        .describe(describe_write);
}

fn describe_write(route: &mut Operation) {
    route.raw_body(media_types::ALL);
    route.header("if-match", "An ETag; the answer is 412 if the document has changed since");
    route.header("if-none-match", "`*`; the answer is 412 unless the document is empty");
}

async fn read(call: Call, Query(mut query): Query<ReadQuery>) -> Result<Response> {
    query.default_to(media_types::preferred(call.header("accept")));
    let known = call.header("if-none-match").map(etags::parse);
    let reading = reading::read(&call.actor, call.room()?, &query, known).await?;
    let mut response = match reading.body {
        Some(body) => media_types::respond(query.representation(), body),
        None => StatusCode::NOT_MODIFIED.into_response(),
    };
    etags::set(&mut response, &etags::format(reading.fingerprint));
    Ok(response)
}

async fn replace(call: Call, (): ()) -> Result<Written> {
    write(call, Mode::Replace).await
}

async fn append(call: Call, (): ()) -> Result<Written> {
    write(call, Mode::Append).await
}

async fn write(call: Call, mode: Mode) -> Result<Written> {
    let grant = writing::authorize(&call.actor, call.room()?).await?;
    let representation = media_types::parse(&call.media_type())?;
    let submission = Submission { representation, charset: call.charset(), bytes: call.document_bytes().await? };
    Ok(Written::new(writing::write(&call.actor, grant, mode, submission, call.precondition()).await?))
}

#[derive(Serialize, ToSchema)]
pub struct Written {
    saved: bool,
    /// Of the document right after this write. Also sent as a header.
    etag: String,
    /// Null if the write changed nothing.
    change: Option<ChangeId>,
}

impl Written {
    pub fn new(Saved { fingerprint, change }: Saved) -> Self {
        Self { saved: true, etag: etags::format(fingerprint), change }
    }
}

impl Output for Written {
    fn respond(self, _: &str) -> Response {
        let mut response = warp::reply::json(&self).into_response();
        etags::set(&mut response, &self.etag);
        response
    }

    fn describe(operation: &mut Operation, _: &str) {
        let schema = operation.schema::<Self>();
        operation.json_response(200, schema);
    }
}

//! Attachments. A file is served to whoever may see its note or page at that moment, and in a way that
//! can't run script: only plain media is shown inline, and everything else is an opaque download.

use futures_util::TryStreamExt;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use warp::{
    Reply,
    http::{HeaderValue, StatusCode, header},
    reply::Response,
};

use super::{
    call::{Call, require},
    error::{ApiError, OrNotFound, Result},
    fields::{Filename, Prose},
    io::{Created, Many, NoContent, Query},
    router::Routes,
};
use crate::{
    files::{FileError, Writer},
    model::{Caller, Level, RoomId},
    store::{
        access::Grant,
        uploads::{self, Upload},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes
        .add("POST /api/uploads", "upload", "Attach the body, as a file, to a note or page", create)
        .describe(|route| route.raw_body("*/*"));
    routes.add("GET /api/uploads/{name}", "*/*", "Download an attachment, or a range of it", download);
    routes.add("DELETE /api/uploads/{name}", "", "Delete an attachment", delete);
    routes.add("GET /api/{r}s/{id}/uploads", "uploads", "List a {r}'s attachments", list);
}

impl From<FileError> for ApiError {
    fn from(error: FileError) -> Self {
        tracing::error!("{error}");
        match error {
            FileError::Missing => Self::not_found("file in storage"),
            FileError::Full(_) => {
                Self::new(StatusCode::INSUFFICIENT_STORAGE, "STORAGE_FULL", "the server's disk is full")
            }
            FileError::Other(_) => Self::unavailable("file storage is unavailable"),
        }
    }
}

#[derive(Serialize, ToSchema)]
struct Attachment {
    #[serde(flatten)]
    upload: Upload,
    /// A path on this server.
    url: String,
}

impl From<Upload> for Attachment {
    fn from(upload: Upload) -> Self {
        Self { url: format!("/api/uploads/{}", upload.name), upload }
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
struct UploadQuery {
    page_id: Option<Uuid>,
    note_id: Option<Uuid>,
    #[param(value_type = Option<String>)]
    filename: Option<Filename>,
}

async fn create(call: Call, Query(query): Query<UploadQuery>) -> Result<Created<Attachment>> {
    let room = match (query.page_id, query.note_id) {
        (Some(id), None) => RoomId::page(id),
        (None, Some(id)) => RoomId::note(id),
        _ => return Err(ApiError::invalid("page_id, note_id", "give exactly one of them")),
    };
    call.grant(room, Level::Editor).await?;
    let declared =
        call.header("content-type").and_then(|it| it.split(';').next()).unwrap_or_default().trim().to_ascii_lowercase();
    if declared == "multipart/form-data" {
        return Err(ApiError::invalid("content-type", "send the file itself as the body, not a form"));
    }
    let is_token = |part: &str| {
        (1..=127).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_alphanumeric() || b"+-._".contains(&it))
    };
    let is_media_type = declared.split_once('/').is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype));
    let content_type = if is_media_type { declared } else { "application/octet-stream".to_owned() };
    let upload = Upload::new(query.filename.map_or_else(|| "file".to_owned(), |it| it.0), content_type);

    // A task of its own, so that it cleans up even if the client goes and the request is dropped.
    let task = tokio::spawn(async move {
        let reserved = upload.clone();
        call.run(move |db| Ok(reserved.reserve(db)?)).await?;
        let (name, mut writer) = (upload.name.clone(), call.api.files.writer(&upload.name)?);
        let outcome = receive(&call, room, upload, &mut writer).await;
        if outcome.is_err() {
            writer.abort().await;
            call.api.files.remove(&call.api.store, name).await;
        }
        outcome
    });
    task.await.map_err(|error| ApiError::unavailable(error.to_string()))?.map(|upload| Created(upload.into()))
}

async fn receive(call: &Call, room: RoomId, mut upload: Upload, writer: &mut Writer) -> Result<Upload> {
    let (caller, mut chunks) = (call.caller, call.chunks(("max-upload-bytes", call.api.limits.max_upload_bytes))?);
    while let Some(chunk) = chunks.next().await? {
        upload.size += chunk.len() as u64;
        writer.write(chunk).await?;
    }
    writer.finish().await?;
    call.transaction(move |db| {
        let grant = require(db, caller, room, Level::Editor)?;
        Ok(upload.attach(db, grant).map(|()| upload)?)
    })
    .await
}

async fn find(call: &Call, caller: Caller, level: Level) -> Result<(Grant, Upload)> {
    let name = call.parameter("name").to_owned();
    call.run(move |db| {
        let (room, upload) = uploads::find(db, &name)?.unzip();
        // A missing file gets the same answer as a hidden one.
        let grant = require(db, caller, room.unwrap_or(RoomId::page(Uuid::nil())), level);
        let grant =
            grant.map_err(
                |error| if error.status == StatusCode::NOT_FOUND { ApiError::not_found("upload") } else { error },
            )?;
        Ok((grant, upload.or_not_found("upload")?))
    })
    .await
}

#[derive(Deserialize, IntoParams)]
struct DownloadQuery {
    /// The credential, for `<img>` and `<audio>`, which can't send a header.
    #[param(value_type = Option<String>)]
    token: Option<Prose>,
}

async fn download(call: Call, Query(query): Query<DownloadQuery>) -> Result<Response> {
    let caller = match query.token {
        Some(token) => call.api.auth.identify(&token.0).await?.caller,
        None => call.caller,
    };
    let (_, upload) = find(&call, caller, Level::Viewer).await?;
    let range = call.header("range").and_then(|header| byte_range(header, upload.size));
    let (status, content_range, bytes) = match &range {
        None => (StatusCode::OK, None, 0..upload.size),
        Some(range) if range.is_empty() => {
            let error =
                ApiError::new(StatusCode::RANGE_NOT_SATISFIABLE, "BAD_RANGE", "range: it lies outside the file");
            return Ok(warp::reply::with_header(
                error.into_response(),
                header::CONTENT_RANGE,
                format!("bytes */{}", upload.size),
            )
            .into_response());
        }
        Some(range) => (
            StatusCode::PARTIAL_CONTENT,
            Some(format!("bytes {}-{}/{}", range.start, range.end - 1, upload.size)),
            range.clone(),
        ),
    };
    let stream = call.api.files.read(&upload.name, range).await?.map_err(std::io::Error::other);
    let mut response =
        warp::reply::with_status(warp::reply::stream(sync_wrapper::SyncStream::new(stream)), status).into_response();

    let kind = upload.content_type.as_str();
    let is_media =
        ["image/", "audio/", "video/"].iter().any(|prefix| kind.starts_with(prefix)) && !kind.contains("xml");
    // An SVG keeps its type, for `<img>`, where it can't run script. Opened by itself it is a download.
    let keeps_type = is_media || ["image/svg+xml", "application/pdf", "text/plain"].contains(&kind);
    let plain: String = upload
        .filename
        .chars()
        .map(|it| if it.is_ascii_alphanumeric() || " .-_()".contains(it) { it } else { '_' })
        .collect();
    let encoded =
        utf8_percent_encode(&upload.filename, NON_ALPHANUMERIC).to_string().replace("%2E", ".").replace("%2D", "-");
    let disposition =
        format!("{}; filename=\"{plain}\"; filename*=UTF-8''{encoded}", if is_media { "inline" } else { "attachment" });
    for (name, value) in [
        (header::CONTENT_TYPE, Some(if keeps_type { kind } else { "application/octet-stream" }.to_owned())),
        (header::CONTENT_DISPOSITION, Some(disposition)),
        (header::CONTENT_LENGTH, Some((bytes.end - bytes.start).to_string())),
        (header::CONTENT_RANGE, content_range),
        (header::ACCEPT_RANGES, Some("bytes".to_owned())),
    ] {
        response.headers_mut().extend(value.and_then(|it| HeaderValue::try_from(it).ok()).map(|value| (name, value)));
    }
    Ok(response)
}

/// One range, cut to the file, and empty if nothing is left. `None` for any other header, which HTTP lets us ignore.
fn byte_range(header: &str, size: u64) -> Option<std::ops::Range<u64>> {
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", last) => Some(size.saturating_sub(last.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    let (grant, upload) = find(&call, call.caller, Level::Editor).await?;
    let name = call.run(move |db| Ok(upload.detach(db, grant).map(|()| upload.name)?)).await?;
    call.api.files.remove(&call.api.store, name).await;
    Ok(NoContent)
}

async fn list(call: Call, (): ()) -> Result<Many<Attachment>> {
    let all = call.read(Level::Viewer, |db, grant| Ok(uploads::list(db, grant)?)).await?;
    Ok(all.into_iter().map(Attachment::from).collect::<Vec<_>>().into())
}

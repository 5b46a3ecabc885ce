//! Sends a file in a way that can't run script: only plain media is shown inline, and all else is an opaque download.

use std::ops::Range;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sync_wrapper::SyncStream;
use warp::{
    Reply,
    http::{HeaderName, HeaderValue, StatusCode, header},
    reply::Response,
};

use crate::{
    actions::{Actor, attachments::Readable},
    api::plumbing::{ApiError, Result},
};

const ESCAPED_IN_FILENAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-');

pub async fn respond(actor: &Actor, file: &Readable, range_header: Option<&str>) -> Result<Response> {
    let upload = file.upload();
    let range = range_header.and_then(|header| byte_range(header, upload.size));
    if range.as_ref().is_some_and(Range::is_empty) {
        let error = ApiError::new(StatusCode::RANGE_NOT_SATISFIABLE, "BAD_RANGE", "range: it lies outside the file");
        let mut response = error.into_response();
        set_header(&mut response, header::CONTENT_RANGE, &format!("bytes */{}", upload.size));
        return Ok(response);
    }

    let bytes = file.bytes(actor, range.clone()).await?;
    let mut response = warp::reply::stream(SyncStream::new(bytes)).into_response();
    let mut length = upload.size;
    if let Some(Range { start, end }) = range {
        *response.status_mut() = StatusCode::PARTIAL_CONTENT;
        set_header(&mut response, header::CONTENT_RANGE, &format!("bytes {start}-{}/{}", end - 1, upload.size));
        length = end - start;
    }
    set_header(&mut response, header::CONTENT_TYPE, safe_media_type(&upload.content_type));
    let manner = if is_plain_media(&upload.content_type) { "inline" } else { "attachment" };
    set_header(&mut response, header::CONTENT_DISPOSITION, &disposition(manner, &upload.filename));
    set_header(&mut response, header::CONTENT_LENGTH, &length.to_string());
    set_header(&mut response, header::ACCEPT_RANGES, "bytes");
    Ok(response)
}

pub fn set_header(response: &mut Response, name: HeaderName, value: &str) {
    if let Ok(value) = HeaderValue::from_str(value) {
        response.headers_mut().insert(name, value);
    }
}

fn is_plain_media(media_type: &str) -> bool {
    ["image/", "audio/", "video/"].iter().any(|prefix| media_type.starts_with(prefix)) && !media_type.contains("xml")
}

/// An SVG keeps its type, for `<img>`, where it can't run script. Opened by itself it is a download.
fn safe_media_type(media_type: &str) -> &str {
    if is_plain_media(media_type) || ["image/svg+xml", "application/pdf", "text/plain"].contains(&media_type) {
        return media_type;
    }
    "application/octet-stream"
}

pub fn disposition(manner: &str, filename: &str) -> String {
    let is_unsafe = |character: char| !character.is_ascii_alphanumeric() && !" .-_()".contains(character);
    let plain = filename.replace(is_unsafe, "_");
    let encoded = utf8_percent_encode(filename, ESCAPED_IN_FILENAME);
    format!("{manner}; filename=\"{plain}\"; filename*=UTF-8''{encoded}")
}

/// One range, cut to the file, and empty if nothing is left. `None` for any other header, which HTTP lets us ignore.
fn byte_range(header: &str, size: u64) -> Option<Range<u64>> {
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", last) => Some(size.saturating_sub(last.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let first: u64 = first.parse().ok()?;
            let last: u64 = last.parse().ok()?;
            if first > last {
                return None;
            }
            Some(first..last.saturating_add(1).min(size))
        }
    }
}

//! Serves the web app that `build.rs` has embedded. Any path that isn't a file gets its page, and the app routes it.

use std::sync::Arc;

use include_dir::{Dir, include_dir};
use warp::{
    Filter, Rejection, Reply,
    http::{HeaderValue, StatusCode, header},
    path::Tail,
    reply::Response,
};

use crate::api::{self, Api};

static FILES: Dir<'_> = include_dir!("$OUT_DIR/web");

/// Nothing comes from another host, not even an image in a document: it would tell that host who is reading.
const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; \
    object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

pub fn routes(enabled: bool, api: Arc<Api>) -> impl Filter<Extract = (Response,), Error = Rejection> + Clone {
    let when_enabled =
        warp::any().and_then(move || async move { enabled.then_some(()).ok_or_else(warp::reject) }).untuple_one();
    let public =
        when_enabled.and(api::public_pages(api)).map(|page| with_headers(page, "text/html; charset=utf-8", "no-store"));
    let files = warp::path::tail().map(move |path: Tail| {
        let is_asset = path.as_str().starts_with("assets/");
        let file = FILES.get_file(path.as_str()).or_else(|| FILES.get_file("index.html").filter(|_| !is_asset));
        let Some(file) = file.filter(|_| enabled) else {
            let message = if enabled { "No such file.\n" } else { "The web app is turned off (INKROOM_WEB_APP).\n" };
            return warp::reply::with_status(message, StatusCode::NOT_FOUND).into_response();
        };
        let media_type = match file.path().extension().and_then(|extension| extension.to_str()) {
            Some("html") => "text/html; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "application/octet-stream",
        };
        // An asset's name holds the hash of its content.
        let caching = if is_asset { "public, max-age=31536000, immutable" } else { "no-cache" };
        with_headers(Response::new(file.contents().into()), media_type, caching)
    });
    warp::get().or(warp::head()).unify().and(public.or(files).unify())
}

fn with_headers(mut response: Response, media_type: &'static str, caching: &'static str) -> Response {
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CACHE_CONTROL, caching),
        (header::CONTENT_SECURITY_POLICY, POLICY),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

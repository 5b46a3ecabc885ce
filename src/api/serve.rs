//! The way of every request under `/api` and to `/mcp`: origin, rate, credential, route, and the headers that all answers get.

use std::sync::Arc;

use bytes::Buf;
use futures_util::{Stream, StreamExt, TryStreamExt};
use warp::{
    Filter, Rejection, Reply,
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    path::FullPath,
    reply::Response,
};

use super::{
    dispatch::{self, Request},
    mcp,
    plumbing::{Api, ApiError, RawBody, Result, Router},
    settings::ApiSettings,
    table,
};
use crate::{
    actions::Services,
    auth::Auth,
    http::{self, ClientAddress},
};

pub fn routes(
    services: Arc<Services>,
    auth: Arc<Auth>,
    settings: ApiSettings,
) -> anyhow::Result<impl Filter<Extract = (Response,), Error = Rejection> + Clone> {
    let routes = table::all_routes();
    let openapi_document = routes.openapi_document(&settings.base_path());
    let api = Arc::new(Api { services, auth, settings, openapi_document });
    let router = Arc::new(Router::new(routes)?);
    let filter = warp::path("api")
        .or(warp::path!("mcp"))
        .unify()
        .and(warp::method())
        .and(warp::path::full().map(|path: FullPath| path.as_str().to_owned()))
        .and(http::raw_query())
        .and(warp::header::headers_cloned())
        .and(warp::ext::get::<ClientAddress>())
        .and(warp::body::stream().map(into_raw_body))
        .then(move |method, path, query, headers, ClientAddress(address), body| {
            respond(api.clone(), router.clone(), Request { method, path, query, headers, address, body })
        });
    Ok(filter)
}

fn into_raw_body(stream: impl Stream<Item = Result<impl Buf, warp::Error>> + Send + 'static) -> RawBody {
    stream.map_ok(|mut chunk| chunk.copy_to_bytes(chunk.remaining())).boxed()
}

async fn respond(api: Arc<Api>, router: Arc<Router>, request: Request) -> Response {
    if !api.settings.origins().allow(&request.headers) {
        let message = "this page's origin is not in allowed-origins";
        return ApiError::new(StatusCode::FORBIDDEN, "ORIGIN_NOT_ALLOWED", message).into_response();
    }
    let origin = request.headers.get(header::ORIGIN).cloned();
    let takes_cookies = api.services.gate.has_auth_hook() && api.settings.origins().lists(&request.headers);
    let mut response = match request.method {
        Method::OPTIONS => preflight(&request.headers),
        _ => handle(api, &router, request).await.unwrap_or_else(ApiError::into_response),
    };
    let headers = response.headers_mut();
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
    if takes_cookies {
        headers.insert(header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true"));
    }
    for (name, value) in [
        (
            header::ACCESS_CONTROL_EXPOSE_HEADERS,
            "etag, retry-after, content-disposition, content-range, x-request-id, www-authenticate",
        ),
        (header::VARY, "origin"),
        (header::CACHE_CONTROL, "no-store"),
        // Whatever a user has written, a browser that opens it here runs nothing.
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; sandbox"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

fn preflight(request: &HeaderMap) -> Response {
    let mut response = StatusCode::NO_CONTENT.into_response();
    let headers = response.headers_mut();
    headers.insert(header::ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static("GET, POST, PUT, PATCH, DELETE"));
    headers.insert(header::ACCESS_CONTROL_MAX_AGE, HeaderValue::from(7200));
    if let Some(names) = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS) {
        headers.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, names.clone());
    }
    response
}

async fn handle(api: Arc<Api>, router: &Router, request: Request) -> Result<Response> {
    if request.path.starts_with("/mcp") {
        return mcp::handle(api, router, request).await;
    }
    let (route, call) = dispatch::prepare(api, router, request).await?;
    dispatch::run(route, call).await
}

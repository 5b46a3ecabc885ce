//! The way of every request under `/api`: origin, rate, credential, route, and the headers that all answers get.

use std::{net::IpAddr, sync::Arc};

use bytes::Buf;
use futures_util::{Stream, StreamExt, TryStreamExt};
use parking_lot::Mutex;
use warp::{
    Filter, Rejection, Reply,
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    path::FullPath,
    reply::Response,
};

use super::{
    Api,
    call::{Body, Call},
    error::{ApiError, Result},
};
use crate::{
    http::{self, ClientAddress},
    model::Caller,
};

struct Request {
    method: Method,
    path: FullPath,
    query: String,
    headers: HeaderMap,
    address: IpAddr,
    body: Body,
}

pub fn routes(api: Arc<Api>) -> impl Filter<Extract = (Response,), Error = Rejection> + Clone {
    warp::path("api")
        .and(warp::method())
        .and(warp::path::full())
        .and(http::raw_query())
        .and(warp::header::headers_cloned())
        .and(warp::ext::get::<ClientAddress>())
        .and(warp::body::stream().map(into_body))
        .then(move |method, path, query, headers, ClientAddress(address), body| {
            respond(api.clone(), Request { method, path, query, headers, address, body })
        })
}

fn into_body(stream: impl Stream<Item = Result<impl Buf, warp::Error>> + Send + 'static) -> Body {
    stream.map_ok(|mut chunk| chunk.copy_to_bytes(chunk.remaining())).boxed()
}

async fn respond(api: Arc<Api>, request: Request) -> Response {
    if !api.settings.origins().allow(&request.headers) {
        let message = "this page's origin is not in allowed-origins";
        return ApiError::new(StatusCode::FORBIDDEN, "ORIGIN_NOT_ALLOWED", message).into_response();
    }
    let origin = request.headers.get(header::ORIGIN).cloned();
    let mut response = match request.method {
        Method::OPTIONS => preflight(&request.headers),
        _ => handle(api, request).await.unwrap_or_else(ApiError::into_response),
    };
    let headers = response.headers_mut();
    headers.extend(origin.map(|origin| (header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    for (name, value) in [
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "etag, retry-after, content-disposition, content-range, x-request-id"),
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
    let asked = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
    headers.extend(asked.map(|names| (header::ACCESS_CONTROL_ALLOW_HEADERS, names)));
    response
}

async fn handle(api: Arc<Api>, Request { method, path, query, headers, address, body }: Request) -> Result<Response> {
    let (route, parameters) = api.router.find(&method, path.as_str())?;
    // The pattern, not the path: that is the client's text, and can hold a secret.
    tracing::Span::current().record("route", route.path.as_str());
    let caller = identify(&api, &headers, address).await?;
    let (resource_type, body, turn) = (route.resource_type, Mutex::new(Some(body)), Mutex::default());
    (route.handler)(Call { api: api.clone(), caller, address, headers, query, parameters, resource_type, body, turn })
        .await
}

async fn identify(api: &Api, headers: &HeaderMap, address: IpAddr) -> Result<Caller> {
    let credential = match headers.contains_key(header::AUTHORIZATION) {
        true => http::bearer(headers)
            .ok_or_else(|| ApiError::unauthenticated("expected `Authorization: Bearer <token>`"))?,
        false => "",
    };
    // The back end speaks for all of the app's users from one address.
    if api.auth.is_api_key(credential) {
        return match headers.get("x-inkroom-subject").map(|value| String::from_utf8(value.as_bytes().to_vec())) {
            Some(Ok(subject)) => Ok(api.auth.subject(subject, None).await?),
            Some(Err(_)) => Err(ApiError::invalid("x-inkroom-subject", "expected UTF-8")),
            None => Ok(Caller::Service),
        };
    }
    api.throttle.address(address)?;
    let caller = api.auth.identify(credential).await?.caller;
    if headers.contains_key("x-inkroom-subject") {
        return Err(ApiError::forbidden("x-inkroom-subject: only the API key can act as someone else"));
    }
    api.throttle.caller(caller)?;
    Ok(caller)
}

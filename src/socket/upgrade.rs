//! The HTTP half of a WebSocket. A stock client can't read a refused upgrade and retries it for ever,
//! so whatever is about a room or a token is refused afterwards, on the open socket.

use std::sync::Arc;

use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use percent_encoding::percent_decode_str;
use serde_json::json;
use tokio::net::TcpStream;
use warp::{
    Filter, Rejection, Reply,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    path::Tail,
    reply::Response,
};

use super::{
    channel::Wire,
    connection::{self, Opening},
    sockets::Sockets,
};
use crate::{
    gate::RequestDetails,
    http::{ClientAddress, RequestId, bearer, forwarding, raw_query, text},
    runtime::metrics::METRICS,
};

pub fn routes(sockets: Arc<Sockets>) -> impl Filter<Extract = (Response,), Error = Rejection> + Clone {
    let wire = |name: &'static str, wire: Wire| warp::path(name).map(move || wire);
    // Where y-partyserver's provider connects by default. The party's name means nothing here.
    let party = warp::path("parties").and(warp::path::param()).map(|_: String| Wire::PartyServer);
    (wire("ws", Wire::YSync).or(wire("hocuspocus", Wire::Hocuspocus)).unify())
        .or(wire("canvas", Wire::Canvas).or(party).unify())
        .unify()
        .and(warp::get())
        .and(warp::path::tail())
        .and(raw_query())
        .and(warp::header::headers_cloned())
        .and(warp::ext::get::<ClientAddress>())
        .and(warp::ext::get::<RequestId>())
        .and(warp::ext::optional::<OnUpgrade>())
        .map(move |wire, tail: Tail, query: String, headers: HeaderMap, ClientAddress(address), request, upgrade| {
            let parameters = forwarding::parameters(&query);
            let token = parameters.get("token").map(String::as_str).or(bearer(&headers)).unwrap_or_default().into();
            // Bytes that aren't UTF-8 become the empty name, which is refused like any other that is invalid.
            let room = percent_decode_str(tail.as_str()).decode_utf8().unwrap_or_default().into();
            let wire = if wire == Wire::YSync && parameters.contains_key("_pk") { Wire::PartyServer } else { wire };
            let schema_version = parameters.get("schema_version").and_then(|version| version.parse().ok());
            let details = sockets.gate.has_auth_hook().then(|| {
                let headers = forwarding::headers(&headers, address, sockets.origins.lists(&headers));
                Arc::new(RequestDetails { parameters, headers })
            });
            let space = sockets.space_domain.slug(&headers);
            accept(
                &sockets,
                Opening { wire, address, request, schema_version, room, token, details, space },
                &headers,
                upgrade,
            )
        })
}

fn accept(sockets: &Arc<Sockets>, opening: Opening, headers: &HeaderMap, upgrade: Option<OnUpgrade>) -> Response {
    let lists =
        |name, word| text(headers, name).is_some_and(|it| it.split(',').any(|it| it.trim().eq_ignore_ascii_case(word)));
    let key = headers.get(header::SEC_WEBSOCKET_KEY);
    let Some((upgrade, key)) =
        upgrade.zip(key).filter(|_| lists("upgrade", "websocket") && lists("connection", "upgrade"))
    else {
        let message = "this route is a WebSocket, but the request lacks `Upgrade: websocket`, `Connection: Upgrade` \
            or `Sec-WebSocket-Key`; a reverse proxy must speak HTTP/1.1 and pass these headers on";
        return refuse(StatusCode::UPGRADE_REQUIRED, "UPGRADE_REQUIRED", message);
    };
    if text(headers, "sec-websocket-version") != Some("13") {
        return refuse(StatusCode::UPGRADE_REQUIRED, "UPGRADE_REQUIRED", "Sec-WebSocket-Version must be 13");
    }
    if !sockets.origins.allow(headers) {
        return refuse(StatusCode::FORBIDDEN, "ORIGIN_NOT_ALLOWED", "this page's origin is not in allowed-origins");
    }

    let shared = sockets.clone();
    sockets.tasks.spawn(async move {
        let Ok(Ok(parts)) = upgrade.await.map(|upgraded| upgraded.downcast::<TokioIo<TcpStream>>()) else { return };
        // A task of its own, so that the socket doesn't keep the memory of this one.
        shared.tasks.spawn(connection::run(shared.clone(), parts.io.into_inner(), parts.read_buf.to_vec(), opening));
    });

    let mut response = StatusCode::SWITCHING_PROTOCOLS.into_response();
    let accept_key = tungstenite::handshake::derive_accept_key(key.as_bytes());
    // A client that offers subprotocols fails the handshake unless one is named.
    let protocol = text(headers, "sec-websocket-protocol").and_then(|list| list.split(',').next()).map(str::trim);
    for (name, value) in [
        (header::CONNECTION, Some("Upgrade")),
        (header::UPGRADE, Some("websocket")),
        (header::SEC_WEBSOCKET_ACCEPT, Some(&*accept_key)),
        (header::SEC_WEBSOCKET_PROTOCOL, protocol),
    ] {
        if let Some(Ok(value)) = value.map(HeaderValue::from_str) {
            response.headers_mut().insert(name, value);
        }
    }
    response
}

fn refuse(status: StatusCode, code: &'static str, message: &str) -> Response {
    METRICS.refused("upgrade");
    tracing::warn!("refused a WebSocket: {message}");
    let body = warp::reply::json(&json!({ "error": { "code": code, "message": message } }));
    warp::reply::with_status(body, status).into_response()
}

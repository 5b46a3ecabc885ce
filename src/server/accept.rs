//! Accepts connections and runs warp's filters on them. `warp::serve` would hide the TCP stream,
//! which a WebSocket needs back after its upgrade.

use std::{convert::Infallible, pin::Pin, sync::Arc, time::Duration};

use hyper::{
    Request,
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use ipnet::IpNet;
use tokio::{
    io::{self, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::Instrument;
use warp::{
    filters::BoxedFilter,
    http::{HeaderValue, header},
    reply::Response,
};

use super::compression;
use crate::http::{BasePath, ClientAddress, RequestId, text};

const HEADER_TIMEOUT: Duration = Duration::from_secs(75);
/// How long a client may go on sending after its last answer.
const LINGER_TIMEOUT: Duration = Duration::from_secs(10);

pub async fn run(
    listener: TcpListener,
    routes: BoxedFilter<(Response,)>,
    trusted_proxies: Vec<IpNet>,
    base: BasePath,
    closing: CancellationToken,
    tasks: TaskTracker,
) {
    let (routes, trusted_proxies) = (TowerToHyperService::new(warp::service(routes)), Arc::new(trusted_proxies));
    while let Some(accepted) = closing.run_until_cancelled(listener.accept()).await {
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::error!("could not accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        stream.set_nodelay(true).ok();
        let (routes, trusted_proxies, closing) = (routes.clone(), trusted_proxies.clone(), closing.clone());
        let base = base.clone();
        let service = service_fn(move |mut request: Request<Incoming>| {
            if let Some(uri) = base.strip(request.uri()) {
                *request.uri_mut() = uri;
            }
            let accepts_gzip = compression::accepts(request.headers(), "gzip");
            let address = ClientAddress::new(peer.ip(), request.headers(), &trusted_proxies);
            request.extensions_mut().insert(address);
            let id = request_id(&request);
            request.extensions_mut().insert(RequestId(id.as_str().into()));
            let span = tracing::info_span!("request", id, method = %request.method(), route = tracing::field::Empty);
            let response = span.in_scope(|| routes.call(request));
            let answer = async move {
                let response = compression::compress(response.await?, accepts_gzip).await;
                Ok::<_, Infallible>(finish(response, &id))
            };
            answer.instrument(span)
        });
        tasks.spawn(async move {
            let mut builder = http1::Builder::new();
            builder.timer(TokioTimer::new()).header_read_timeout(HEADER_TIMEOUT).max_buf_size(128 << 10);
            let mut connection = builder.serve_connection(TokioIo::new(stream), service).with_upgrades();
            if closing.run_until_cancelled(&mut connection).await.is_none() {
                Pin::new(&mut connection).graceful_shutdown();
                connection.await.ok();
                return;
            }
            // After an upgrade there is none: the WebSocket has the stream.
            if let Some(stream) = connection.into_parts().map(|parts| parts.io.into_inner()) {
                closing.run_until_cancelled(linger(stream)).await;
            }
        });
    }
}

/// Closing with unread bytes resets the connection, and a client that is still sending a refused body would lose its
/// answer. So the rest is read and dropped, until the client closes too.
async fn linger(mut stream: TcpStream) {
    if stream.shutdown().await.is_ok() {
        timeout(LINGER_TIMEOUT, io::copy(&mut stream, &mut io::sink())).await.ok();
    }
}

/// A proxy's id is kept, so that both logs show the same one.
fn request_id(request: &Request<Incoming>) -> String {
    let given = text(request.headers(), "x-request-id").unwrap_or_default();
    if (1..=64).contains(&given.len()) && given.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-') {
        return given.to_owned();
    }
    format!("{:016x}", rand::random::<u64>())
}

fn finish(mut response: Response, id: &str) -> Response {
    tracing::debug!(status = response.status().as_u16(), "answered");
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    if let Ok(id) = HeaderValue::from_str(id) {
        headers.insert("x-request-id", id);
    }
    response
}

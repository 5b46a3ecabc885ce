//! Wires the parts together, serves, and stops without losing an edit.

mod accept;
mod compression;
mod greeting;
mod health;
mod jobs;
mod saved_content;
mod settings;
mod web;

use std::{net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Context;
pub use greeting::local_url;
pub use settings::ServeSettings;
use tokio::{
    net::{TcpListener, TcpSocket},
    signal::unix::{SignalKind, signal},
    time::timeout,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use warp::Filter;

use crate::{
    actions::Services,
    api,
    auth::{Auth, Throttle},
    engine::{Engine, Purpose},
    gate::Gate,
    mail::Mailer,
    socket::{self, Sockets},
    speech::Speech,
    store::installation,
};

/// How long stopping waits for sockets and requests to end.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(8);

pub async fn serve(settings: ServeSettings) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    raise_file_limit();
    let listener =
        listen(settings.listen).with_context(|| format!("could not listen on {} (--listen)", settings.listen))?;
    let address = listener.local_addr()?;

    let public_url = settings.api.public_url().unwrap_or_else(|| greeting::local_url(address));
    let mailer = Mailer::new(&settings.mail, &public_url)?;
    if mailer.is_some() && settings.api.public_url.is_none() {
        tracing::warn!("invitations are mailed with links to {public_url}; INKROOM_PUBLIC_URL sets another address");
    }
    let speech = Speech::new(&settings.speech)?;
    let engine = Engine::start(&settings.engine, Purpose::Server).await?;
    let auth = Arc::new(Auth::new(&settings.auth, engine.store.clone())?);
    let throttle = Arc::new(Throttle::new(&settings.engine.limits));
    let (store, rooms) = (engine.store.clone(), engine.rooms.clone());
    let gate = Arc::new(Gate::new(&settings.gate, &settings.webhooks, store, rooms, auth.clone(), throttle.clone())?);
    if gate.has_auth_hook() && settings.api.allowed_origins.iter().all(|origin| origin.trim() == "*") {
        tracing::info!("INKROOM_AUTH_URL gets no cookies until INKROOM_ALLOWED_ORIGINS lists the app's origin");
    }
    let services = Arc::new(Services {
        store: engine.store.clone(),
        files: engine.files.clone(),
        rooms: engine.rooms.clone(),
        gate: gate.clone(),
        throttle,
        limits: settings.engine.limits.clone(),
        registration: settings.auth.registration,
        has_api_key: settings.auth.api_key.is_some(),
        imports_waiting: Default::default(),
        mailer,
        speech,
        transcriptions_waiting: Default::default(),
    });
    let sockets = Arc::new(Sockets {
        gate,
        limits: services.limits.clone(),
        origins: settings.api.origins(),
        space_domain: settings.api.space_domain(),
        keepalive: settings.keepalive,
        stopping: CancellationToken::new(),
        tasks: TaskTracker::new(),
        by_address: Default::default(),
        refusals: Default::default(),
    });

    greeting::print_links(&engine.store, &public_url).await?;
    if settings.auth.trusts_app_tokens() || settings.gate.auth_url.is_some() {
        engine.store.run(installation::trust_app_tokens).await?;
    }
    engine.rooms.start_sweeping();
    let content = settings.webhooks.webhook_content.map(|format| saved_content::reader(engine.rooms.clone(), format));
    settings.webhooks.start(&engine.store, content).await?;
    jobs::start(&services, settings.webhooks);

    let base = settings.api.base_path();
    let routes = socket::routes(sockets.clone())
        .or(api::routes(services.clone(), auth, settings.api)?)
        .unify()
        .or(health::routes(&engine, sockets.stopping.clone()))
        .unify()
        .or(web::routes(settings.web_app, services, base.clone()))
        .unify()
        .boxed();
    let closing = CancellationToken::new();
    let requests = TaskTracker::new();
    tokio::spawn(accept::run(listener, routes, settings.trusted_proxies, base, closing.clone(), requests.clone()));
    println!("Inkroom is listening on http://{address}");

    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("stopping");
    sockets.stopping.cancel();
    let drained = async {
        sockets.tasks.close();
        sockets.tasks.wait().await;
        closing.cancel();
        requests.close();
        requests.wait().await;
    };
    timeout(DRAIN_TIMEOUT, drained).await.ok();
    engine.stop().await
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    // Every client of a restarted server comes back at once.
    socket.listen(8192)
}

/// The usual soft limit of 1,024 open files would be reached long before `max-connections`.
fn raise_file_limit() {
    use nix::sys::resource::{Resource::RLIMIT_NOFILE, getrlimit, setrlimit};
    if let Err(error) = getrlimit(RLIMIT_NOFILE).and_then(|(_, hard)| setrlimit(RLIMIT_NOFILE, hard, hard)) {
        tracing::debug!("could not raise the limit on open files: {error}");
    }
}

//! `inkroom doctor`: tries everything that the server's settings name, and says what to change where it fails.
//! It runs beside a server, and leaves nothing behind.

mod database;
mod report;
mod services;
mod socket;
mod speech;
mod storage;

use report::Report;

use crate::server::ServeSettings;

pub async fn run(settings: ServeSettings) -> anyhow::Result<()> {
    let mut report = Report::default();
    tokio::task::block_in_place(|| database::check(&settings.engine, &mut report));
    services::check_redis(&settings.engine, &mut report).await;
    report.add("storage", storage::check(&settings.engine).await);
    services::check_jwks(&settings.auth, &mut report).await;
    services::check_hooks(&settings, &mut report).await;
    services::check_mail(&settings, &mut report).await;
    speech::check(&settings.speech, &mut report).await;
    report.add("websocket", socket::check(&settings).await);
    report.conclude()
}

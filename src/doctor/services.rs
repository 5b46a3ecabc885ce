//! Checks Redis, the identity provider, the mail server and the app's hooks, each by a real call.

use std::collections::BTreeMap;

use url::Url;
use uuid::Uuid;

use super::report::{Finding, Report, failure};
use crate::{
    auth::{AuthSettings, KeySet},
    cluster,
    engine::EngineSettings,
    gate::parse_loaded,
    hooks::{
        auth::{Answer, AuthHook, Question},
        load::LoadHook,
    },
    http::client,
    mail::Mailer,
    server::{ServeSettings, local_url},
};

/// The room that the hooks are asked about.
const ROOM: &str = "inkroom-doctor";

pub async fn check_redis(settings: &EngineSettings, report: &mut Report) {
    let Some(url) = settings.redis_url() else { return report.skip("redis", "INKROOM_REDIS_URL is not set") };
    let finding = match cluster::try_redis(url).await {
        Ok(()) => Ok("a published message arrives".to_owned()),
        Err(error) => Err(failure(&error, redis_remedy(&error))),
    };
    report.add("redis", finding);
}

fn redis_remedy(error: &anyhow::Error) -> &'static str {
    if error.to_string().starts_with("NoPerm") {
        return "Allow the user in INKROOM_REDIS_URL +publish +subscribe +unsubscribe &inkroom:*";
    }
    "Check INKROOM_REDIS_URL, which starts with rediss:// only for TLS"
}

pub async fn check_jwks(settings: &AuthSettings, report: &mut Report) {
    match &settings.jwks_url {
        Some(url) => report.add("jwks", jwks(url).await),
        None => report.skip("jwks", "INKROOM_JWKS_URL is not set"),
    }
}

async fn jwks(url: &Url) -> Finding {
    const REMEDY: &str = "Set INKROOM_JWKS_URL to the provider's jwks_uri";
    let keys = KeySet::new(url.clone()).map_err(|error| failure(error, REMEDY))?;
    let explain = |error: reqwest::Error| {
        if error.is_decode() { "its answer is no JSON with `keys`".to_owned() } else { client::cause(error) }
    };
    match keys.fetch().await.map_err(|error| failure(explain(error), REMEDY))? {
        0 => Err(failure("it has no RSA, ECDSA or Ed25519 key", format!("{REMEDY}, or use INKROOM_JWT_SECRET"))),
        count => Ok(format!("usable keys: {count}")),
    }
}

pub async fn check_mail(settings: &ServeSettings, report: &mut Report) {
    const REMEDY: &str = "Check INKROOM_SMTP_URL, with its user, its password and its kind of TLS";
    let outcome = match Mailer::new(&settings.mail, &local_url(settings.listen)) {
        Ok(None) => return,
        Ok(Some(mailer)) => mailer.try_out().await,
        Err(error) => Err(error),
    };
    report
        .add("mail", outcome.map(|()| "the SMTP server lets us in".to_owned()).map_err(|error| failure(error, REMEDY)));
}

pub async fn check_hooks(settings: &ServeSettings, report: &mut Report) {
    let (webhooks, secret) = (&settings.webhooks, settings.webhooks.secret());
    if webhooks.urls().is_empty() {
        report.skip("webhook", "INKROOM_WEBHOOK_URLS is not set");
    }
    for (index, url) in webhooks.urls().iter().enumerate() {
        // Only the host, since a URL's path is often its secret.
        let name = format!("webhook {} ({})", index + 1, url.host_str().unwrap_or_default());
        let finding = match webhooks.ping(url).await {
            Ok(()) => Ok("it took a signed ping event".to_owned()),
            Err(cause) => Err(failure(cause, remedy_for("INKROOM_WEBHOOK_URLS"))),
        };
        report.add(&name, finding);
    }
    match &settings.gate.auth_url {
        Some(url) => report.add("auth hook", auth_hook(url, secret).await),
        None => report.skip("auth hook", "INKROOM_AUTH_URL is not set"),
    }
    match &settings.gate.load_url {
        Some(url) => report.add("load hook", load_hook(url, secret, settings.engine.limits.max_body_bytes).await),
        None => report.skip("load hook", "INKROOM_LOAD_URL is not set"),
    }
}

fn remedy_for(setting: &str) -> String {
    format!("Check {setting}, and that the app has the same INKROOM_WEBHOOK_SECRET")
}

async fn auth_hook(url: &Url, secret: Option<&str>) -> Finding {
    let remedy = remedy_for("INKROOM_AUTH_URL");
    let hook = AuthHook::new(url, secret).map_err(|error| failure(error, &remedy))?;
    let (token, nothing) = (Uuid::new_v4().to_string(), BTreeMap::new());
    let question = Question { room: ROOM, token: &token, parameters: &nothing, headers: &nothing };
    match hook.ask(&question).await.map_err(|cause| failure(cause, &remedy))? {
        Answer::Admitted(admitted) => {
            Ok(format!("it answers, and lets a made-up token in as {}", admitted.level.as_str()))
        }
        Answer::Unauthenticated | Answer::Forbidden => Ok("it answers, and refuses a made-up token".to_owned()),
    }
}

async fn load_hook(url: &Url, secret: Option<&str>, max_bytes: usize) -> Finding {
    let remedy = remedy_for("INKROOM_LOAD_URL");
    let hook = LoadHook::new(url, secret).map_err(|error| failure(error, &remedy))?;
    let Some(loaded) = hook.load(ROOM, max_bytes).await.map_err(|cause| failure(cause, &remedy))? else {
        return Ok(format!("it answers 404 for the room {ROOM}, as a wrong path would too"));
    };
    parse_loaded(&loaded)
        .map_err(|cause| failure(cause, "Have INKROOM_LOAD_URL answer with a document and its type, or with 404"))?;
    Ok(format!("it answers with {} for the room {ROOM}", loaded.content_type))
}

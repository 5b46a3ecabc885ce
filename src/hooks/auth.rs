//! Asks the app whether a client may enter a named room. Only a well-formed 200 lets anyone in.

use std::{collections::BTreeMap, time::Duration};

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;
use reqwest::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::{
    sync::Semaphore,
    time::{Instant, sleep_until, timeout},
};
use uuid::Uuid;

use super::client::SignedClient;
use crate::{
    auth,
    http::client::read_body,
    model::{Level, Strength},
};

const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_ANSWER_BYTES: usize = 64 << 10;
/// Rechecks have calls of their own, so that no crowd of joins delays a revocation.
const JOINS_AT_ONCE: usize = 32;
const RECHECKS_AT_ONCE: usize = 16;
/// With this many other joins under way, answers are held for up to `WAVE` and go on together. They come one by one,
/// and each would otherwise cost three queries of its own.
const CROWD: usize = 8;
const WAVE: Duration = Duration::from_millis(25);

#[derive(Serialize)]
pub struct Question<'a> {
    pub room: &'a str,
    /// Empty if the client has sent none.
    pub token: &'a str,
    pub parameters: &'a BTreeMap<String, String>,
    pub headers: &'a BTreeMap<String, String>,
}

pub enum Answer {
    Admitted(Admitted),
    Unauthenticated,
    Forbidden,
}

pub struct Admitted {
    pub subject: String,
    pub level: Level,
    pub strength: Option<Strength>,
    pub name: Option<String>,
    pub expires_at: Option<DateTime<Utc>>,
}

pub struct AuthHook {
    client: SignedClient,
    joins: Semaphore,
    rechecks: Semaphore,
    wave_end: Mutex<Instant>,
}

impl AuthHook {
    pub fn new(url: &url::Url, secret: Option<&str>) -> anyhow::Result<Self> {
        let client = SignedClient::new("INKROOM_AUTH_URL", url, secret, TIMEOUT)?;
        Ok(Self {
            client,
            joins: Semaphore::new(JOINS_AT_ONCE),
            rechecks: Semaphore::new(RECHECKS_AT_ONCE),
            wave_end: Mutex::new(Instant::now()),
        })
    }

    /// The error says why there is no answer.
    pub async fn ask(&self, question: &Question<'_>) -> Result<Answer, String> {
        let Ok(permit) = timeout(TIMEOUT, self.joins.acquire()).await else {
            return Err("too many calls are waiting for it".to_owned());
        };
        let answer = self.call(question).await;
        drop(permit);
        if let Some(end) = self.join_wave() {
            sleep_until(end).await;
        }
        answer
    }

    /// When the present wave ends. A crowd starts one if there is none.
    fn join_wave(&self) -> Option<Instant> {
        let (now, mut end) = (Instant::now(), self.wave_end.lock());
        let under_way = JOINS_AT_ONCE - self.joins.available_permits();
        if *end <= now && under_way >= CROWD {
            *end = now + WAVE;
        }
        (*end > now).then_some(*end)
    }

    pub async fn ask_again(&self, question: &Question<'_>) -> Result<Answer, String> {
        let _permit = self.rechecks.acquire().await;
        self.call(question).await
    }

    async fn call(&self, question: &Question<'_>) -> Result<Answer, String> {
        let body = serde_json::to_string(question).map_err(|error| error.to_string())?;
        let response = self.client.post(Uuid::new_v4(), body).await?;
        match response.status() {
            StatusCode::OK => parse(&read_body(response, MAX_ANSWER_BYTES).await?).map(Answer::Admitted),
            StatusCode::UNAUTHORIZED => Ok(Answer::Unauthenticated),
            StatusCode::FORBIDDEN => Ok(Answer::Forbidden),
            status => Err(format!("it answered {status}")),
        }
    }
}

fn parse(body: &[u8]) -> Result<Admitted, String> {
    #[derive(Deserialize)]
    struct Fields {
        subject: Value,
        level: Level,
        login: Option<Strength>,
        name: Option<String>,
        expires_in: Option<f64>,
    }
    let fields: Fields =
        serde_json::from_slice(body).map_err(|error| format!("its answer is not {{subject, level}}: {error}"))?;
    let subject = match fields.subject {
        Value::String(subject) if auth::is_subject(&subject) => subject,
        Value::Number(number) => number.to_string(),
        _ => return Err("`subject` must be a number, or 1 to 1024 bytes of text without NUL".to_owned()),
    };
    let expires_at = match fields.expires_in {
        None => None,
        Some(seconds) if seconds > 0.0 => {
            let lifetime = TimeDelta::try_milliseconds((seconds * 1000.0) as i64);
            lifetime.and_then(|lifetime| Utc::now().checked_add_signed(lifetime))
        }
        Some(_) => return Err("`expires_in` must be a positive number of seconds".to_owned()),
    };
    Ok(Admitted {
        subject,
        level: fields.level,
        strength: fields.login,
        name: fields.name.as_deref().map(auth::display_name),
        expires_at,
    })
}

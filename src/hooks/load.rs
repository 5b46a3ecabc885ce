//! Asks the app for the first content of a named room.

use std::time::Duration;

use reqwest::{StatusCode, header::CONTENT_TYPE};
use serde_json::json;
use tokio::{sync::Semaphore, time::timeout};
use uuid::Uuid;

use super::client::SignedClient;
use crate::http::client::read_body;

const TIMEOUT: Duration = Duration::from_secs(10);
const CALLS_AT_ONCE: usize = 8;

pub struct Loaded {
    /// In lower case, with its parameters.
    pub content_type: String,
    pub body: Vec<u8>,
}

pub struct LoadHook {
    client: SignedClient,
    calls: Semaphore,
}

impl LoadHook {
    pub fn new(url: &url::Url, secret: Option<&str>) -> anyhow::Result<Self> {
        let client = SignedClient::new("INKROOM_LOAD_URL", url, secret, TIMEOUT)?;
        Ok(Self { client, calls: Semaphore::new(CALLS_AT_ONCE) })
    }

    /// `None` if the app has no content for the room. The error says why there is no answer.
    pub async fn load(&self, room: &str, max_bytes: usize) -> Result<Option<Loaded>, String> {
        let Ok(_permit) = timeout(TIMEOUT, self.calls.acquire()).await else {
            return Err("too many calls are waiting for it".to_owned());
        };
        let response = self.client.post(Uuid::new_v4(), json!({ "room": room }).to_string()).await?;
        match response.status() {
            StatusCode::OK => {}
            StatusCode::NOT_FOUND => return Ok(None),
            status => return Err(format!("it answered {status}")),
        }
        let content_type = response.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let content_type = content_type.unwrap_or_default().to_ascii_lowercase();
        Ok(Some(Loaded { content_type, body: read_body(response, max_bytes).await? }))
    }
}

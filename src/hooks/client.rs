//! Posts JSON to the app, signed as Standard Webhooks specifies.

use std::time::Duration;

use anyhow::Context;
use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Response;
use sha2::Sha256;
use uuid::Uuid;

use crate::http::client::{builder, cause};

/// One of the app's URLs. Its errors are causes for the log, and leave out the URL, whose path is often a secret.
pub struct SignedClient {
    url: url::Url,
    client: reqwest::Client,
    signer: Hmac<Sha256>,
}

impl SignedClient {
    /// `setting` is the variable that `url` comes from. `timeout` covers a call up to the end of its answer.
    pub fn new(setting: &str, url: &url::Url, secret: Option<&str>, timeout: Duration) -> anyhow::Result<Self> {
        anyhow::ensure!(matches!(url.scheme(), "http" | "https"), "{setting} must be http(s) URLs");
        let secret = secret.with_context(|| format!("{setting} needs INKROOM_WEBHOOK_SECRET"))?;
        let key = STANDARD.decode(secret.trim_start_matches("whsec_")).ok().filter(|key| key.len() >= 16);
        let key = key.context("INKROOM_WEBHOOK_SECRET must be `whsec_` and then 16 or more bytes in base64")?;
        let client = builder().timeout(timeout).redirect(reqwest::redirect::Policy::none()).build()?;
        Ok(Self { url: url.clone(), client, signer: Hmac::new_from_slice(&key)? })
    }

    pub fn url(&self) -> &url::Url {
        &self.url
    }

    pub async fn post(&self, id: Uuid, body: String) -> Result<Response, String> {
        let (id, timestamp) = (message_id(id), chrono::Utc::now().timestamp());
        let signature = self.signer.clone().chain_update(format!("{id}.{timestamp}.{body}")).finalize();
        let request = self
            .client
            .post(self.url.clone())
            .header("content-type", "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header("webhook-signature", format!("v1,{}", STANDARD.encode(signature.into_bytes())));
        request.body(body).send().await.map_err(cause)
    }
}

pub fn message_id(id: Uuid) -> String {
    format!("msg_{}", id.simple())
}

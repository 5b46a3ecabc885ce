//! What all of the server's own requests have in common.

use std::error::Error;

/// Some firewalls refuse a request that doesn't name its sender.
pub const USER_AGENT: &str = concat!("Inkroom/", env!("CARGO_PKG_VERSION"));

pub fn builder() -> reqwest::ClientBuilder {
    reqwest::Client::builder().user_agent(USER_AGENT)
}

/// Why a request failed, down to the refused connection or the bad certificate. It leaves out the URL, which may
/// hold a secret.
pub fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let mut root: &dyn Error = &error;
    while let Some(source) = root.source() {
        root = source;
    }
    match error.source() {
        Some(_) => format!("{error}: {root}"),
        None => error.to_string(),
    }
}

pub async fn read_body(mut response: reqwest::Response, max_bytes: usize) -> Result<Vec<u8>, String> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(cause)? {
        if body.len() + chunk.len() > max_bytes {
            return Err(format!("its answer is larger than {max_bytes} bytes"));
        }
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}

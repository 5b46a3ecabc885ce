//! The domain under which each workspace with a slug has a host of its own.

use std::sync::Arc;

use url::{Host, Url};
use warp::http::HeaderMap;

#[derive(Clone)]
pub struct SpaceDomain {
    name: Option<String>,
    /// The server's own host, which is no space's even if it lies under the domain.
    own_host: Option<String>,
}

impl SpaceDomain {
    pub fn new(name: Option<String>, public_url: Option<&Url>) -> Self {
        Self { name, own_host: public_url.and_then(Url::host_str).map(str::to_owned) }
    }

    /// Reads the setting, and gives the name as browsers send it.
    pub fn parse_name(text: &str) -> Result<String, &'static str> {
        match Host::parse(text.trim().trim_start_matches("*.").trim_matches('.')) {
            Ok(Host::Domain(name)) if !name.contains(['*', ',']) => Ok(name),
            _ => Err("expected a domain such as example.com, without a scheme, a port or a path"),
        }
    }

    /// What stands before the domain in the request's `Host`.
    pub fn slug(&self, headers: &HeaderMap) -> Option<Arc<str>> {
        let name = self.name.as_deref()?;
        let host = headers.get("host")?.to_str().ok()?.to_ascii_lowercase();
        let host = host.split(':').next()?.trim_end_matches('.');
        if self.own_host.as_deref() == Some(host) {
            return None;
        }
        Some(host.strip_suffix(name)?.strip_suffix('.')?.into())
    }
}

//! Where users reach this server, and from which pages.

use clap::Args;

use crate::http::{BasePath, Origins, SpaceDomain};

#[derive(Args, Clone)]
#[command(next_help_heading = "HTTP")]
pub struct ApiSettings {
    /// The address under which users reach this server, for share links; it may have a path [default: the request's Host]
    #[arg(long, env = "INKROOM_PUBLIC_URL")]
    pub public_url: Option<url::Url>,
    /// Origins whose pages may call the API and open WebSockets. Only those listed by name have their cookies passed to the auth hook
    #[arg(long, env = "INKROOM_ALLOWED_ORIGINS", value_delimiter = ',', default_value = "*")]
    pub allowed_origins: Vec<String>,
    /// With `example.com`, the host `<slug>.example.com` opens the workspace with that slug, and scopes requests to it
    #[arg(long, env = "INKROOM_SPACE_DOMAIN", value_parser = SpaceDomain::parse_name)]
    space_domain: Option<String>,
}

impl ApiSettings {
    pub fn public_url(&self) -> Option<String> {
        self.public_url.as_ref().map(|url| url.as_str().trim_end_matches('/').to_owned())
    }

    pub fn base_path(&self) -> BasePath {
        self.public_url.as_ref().map(BasePath::of).unwrap_or_default()
    }

    pub fn space_domain(&self) -> SpaceDomain {
        SpaceDomain::new(self.space_domain.clone(), self.public_url.as_ref())
    }

    pub fn origins(&self) -> Origins {
        Origins(self.allowed_origins.iter().map(|origin| origin.trim().to_owned()).collect())
    }
}

//! Which credentials this server trusts.

use clap::{Args, builder::BoolishValueParser};

use super::step_up::StepUpSettings;

#[derive(Args, Clone)]
#[command(next_help_heading = "Identity")]
pub struct AuthSettings {
    /// Trust HS256, HS384 and HS512 tokens signed with this secret
    #[arg(long, env = "INKROOM_JWT_SECRET", hide_env_values = true)]
    pub jwt_secret: Option<String>,
    /// Trust tokens signed by an RSA, ECDSA or Ed25519 key at this URL
    #[arg(long, env = "INKROOM_JWKS_URL")]
    pub jwks_url: Option<url::Url>,
    /// Require one of these as a token's `iss`
    #[arg(long, env = "INKROOM_JWT_ISSUER", value_delimiter = ',')]
    pub jwt_issuer: Vec<String>,
    /// Require one of these in a token's `aud`
    #[arg(long, env = "INKROOM_JWT_AUDIENCE", value_delimiter = ',')]
    pub jwt_audience: Vec<String>,
    /// Require these claims of a token, such as `type=collab`
    #[arg(long, env = "INKROOM_JWT_REQUIRED_CLAIMS", value_delimiter = ',', value_parser = claim)]
    pub jwt_required_claims: Vec<(String, String)>,
    /// The key with which the app's back end may do everything
    #[arg(long, env = "INKROOM_API_KEY", hide_env_values = true)]
    pub api_key: Option<String>,
    /// Whether anyone may make a local account
    #[arg(long, env = "INKROOM_REGISTRATION", default_value = "on", action = clap::ArgAction::Set,
          value_name = "on|off", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub registration: bool,
    #[command(flatten)]
    pub step_up: StepUpSettings,
}

impl AuthSettings {
    /// Whether an app has its own users here.
    pub fn trusts_app_tokens(&self) -> bool {
        self.jwt_secret.is_some() || self.jwks_url.is_some()
    }
}

fn claim(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().to_owned(), value.trim().to_owned())),
        _ => Err("expected name=value"),
    }
}

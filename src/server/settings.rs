//! The flags and variables of `inkroom serve`.

use std::{
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use clap::{Args, builder::BoolishValueParser};
use ipnet::IpNet;

use crate::{
    api::ApiSettings, auth::AuthSettings, engine::EngineSettings, gate::GateSettings, hooks::webhooks::WebhookSettings,
    mail::MailSettings, runtime::limits::millis, speech::SpeechSettings,
};

#[derive(Args, Clone)]
pub struct ServeSettings {
    /// The address and port to listen on
    #[arg(long, env = "INKROOM_LISTEN", default_value = "127.0.0.1:4455")]
    pub listen: SocketAddr,
    /// Whether to serve the web app and public pages
    #[arg(long, env = "INKROOM_WEB_APP", default_value = "on", action = clap::ArgAction::Set,
          value_name = "on|off", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub(super) web_app: bool,
    /// Addresses or networks of reverse proxies whose X-Forwarded-For is believed
    #[arg(long, env = "INKROOM_TRUSTED_PROXIES", value_delimiter = ',', value_parser = network)]
    pub(super) trusted_proxies: Vec<IpNet>,
    /// Milliseconds between signs of life on an idle socket; stock clients give up after 30,000
    #[arg(long = "keepalive-ms", env = "INKROOM_KEEPALIVE_MS", default_value = "15000", value_parser = millis)]
    pub(super) keepalive: Duration,
    #[command(flatten)]
    pub engine: EngineSettings,
    #[command(flatten)]
    pub auth: AuthSettings,
    #[command(flatten)]
    pub gate: GateSettings,
    #[command(flatten)]
    pub api: ApiSettings,
    #[command(flatten)]
    pub webhooks: WebhookSettings,
    #[command(flatten)]
    pub mail: MailSettings,
    #[command(flatten)]
    pub speech: SpeechSettings,
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    if let Ok(address) = text.trim().parse::<IpAddr>() {
        return Ok(address.into());
    }
    text.trim().parse().map_err(|_| "expected an address or a network such as 10.0.0.0/8")
}

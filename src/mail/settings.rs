//! The settings for sending mail.

use std::time::Duration;

use clap::Args;
use lettre::message::Mailbox;

use crate::runtime::limits::millis;

#[derive(Args, Clone)]
#[command(next_help_heading = "Mail")]
pub struct MailSettings {
    /// The server that sends invitations: smtps://user:password@host, or smtp://user:password@host:587?tls=required
    #[arg(long, env = "INKROOM_SMTP_URL", hide_env_values = true)]
    pub(super) smtp_url: Option<String>,
    /// Their sender, such as `Notes <notes@example.com>` [default: inkroom@ and the public URL's host]
    #[arg(long, env = "INKROOM_MAIL_FROM")]
    pub(super) mail_from: Option<Mailbox>,
    /// Milliseconds before the first retry
    #[arg(long = "mail-retry-ms", env = "INKROOM_MAIL_RETRY_MS", default_value = "30000", value_parser = millis)]
    pub(super) mail_retry: Duration,
}

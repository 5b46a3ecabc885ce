//! The adjustable bounds on what one client or one document may take. `docs/limits.md` explains each.

use std::{num::NonZeroU32, time::Duration};

use clap::{Args, builder::BoolishValueParser, value_parser};

const MIB: usize = 1 << 20;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Largest document, as an encoded Yjs state
    #[arg(long, env = "INKROOM_MAX_DOCUMENT_BYTES", default_value_t = 32 * MIB)]
    pub max_document_bytes: usize,
    /// Largest WebSocket message from a client that may write
    #[arg(long, env = "INKROOM_MAX_MESSAGE_BYTES", default_value_t = 33 * MIB)]
    pub max_message_bytes: usize,
    /// Largest request body that carries a document or an update
    #[arg(long, env = "INKROOM_MAX_BODY_BYTES", default_value_t = 64 * MIB)]
    pub max_body_bytes: usize,
    /// Largest attachment
    #[arg(long, env = "INKROOM_MAX_UPLOAD_BYTES", default_value_t = 100 * MIB)]
    pub max_upload_bytes: usize,
    /// Largest recording to transcribe
    #[arg(long, env = "INKROOM_MAX_AUDIO_BYTES", default_value_t = 25 * MIB)]
    pub max_audio_bytes: usize,
    /// Largest zip to import; unpacked it may be four times as large
    #[arg(long, env = "INKROOM_MAX_IMPORT_BYTES", default_value_t = 1024 * MIB)]
    pub max_import_bytes: usize,
    /// Files and folders in a zip to import
    #[arg(long, env = "INKROOM_MAX_IMPORT_FILES", default_value_t = 100_000)]
    pub max_import_files: usize,
    /// How many times larger than itself a zip to import may unpack, once that is over 16 MiB
    #[arg(long, env = "INKROOM_MAX_IMPORT_RATIO", default_value_t = 100)]
    pub max_import_ratio: u64,
    /// Deepest nesting of shared types, and of values inside them
    #[arg(long, env = "INKROOM_MAX_NESTING", default_value_t = 100, value_parser = value_parser!(u8).range(8..=120))]
    pub max_nesting: u8,
    /// Largest awareness state of one client
    #[arg(long, env = "INKROOM_MAX_AWARENESS_BYTES", default_value_t = 64 << 10)]
    pub max_awareness_bytes: usize,
    /// Awareness entries that one connection may hold in a room
    #[arg(long, env = "INKROOM_MAX_AWARENESS_ENTRIES", default_value_t = 64)]
    pub max_awareness_entries: usize,
    /// Largest stateless message
    #[arg(long, env = "INKROOM_MAX_STATELESS_BYTES", default_value_t = MIB)]
    pub max_stateless_bytes: usize,
    /// Rooms on one Hocuspocus socket
    #[arg(long, env = "INKROOM_MAX_ROOMS_PER_SOCKET", default_value_t = 256)]
    pub max_rooms_per_socket: usize,
    /// Open WebSockets on this server
    #[arg(long, env = "INKROOM_MAX_CONNECTIONS", default_value_t = 50_000)]
    pub max_connections: usize,
    /// Open WebSockets from one address
    #[arg(long, env = "INKROOM_MAX_CONNECTIONS_PER_ADDRESS", default_value_t = 5_000)]
    pub max_connections_per_address: usize,
    /// Messages that a socket may send while it is in no room
    #[arg(long, env = "INKROOM_MAX_FRAMES_BEFORE_LOGIN", default_value_t = 1_000)]
    pub max_frames_before_login: usize,
    /// Milliseconds for which a socket may stay in no room
    #[arg(long = "login-timeout-ms", env = "INKROOM_LOGIN_TIMEOUT_MS", default_value = "30000", value_parser = millis)]
    pub login_timeout: Duration,
    /// Bytes of small messages that may wait for a client that doesn't read
    #[arg(long, env = "INKROOM_MAX_SEND_QUEUE_BYTES", default_value_t = 4 * MIB)]
    pub max_send_queue_bytes: usize,
    /// Bytes of edits that may wait for Postgres on this server; one room may take a quarter
    #[arg(long, env = "INKROOM_MAX_UNSAVED_BYTES", default_value_t = 256 * MIB)]
    pub max_unsaved_bytes: usize,
    /// `off` lifts every rate, and the bound on sockets from one address, for load tests
    #[arg(long, env = "INKROOM_RATE_LIMIT", default_value = "on", action = clap::ArgAction::Set,
          value_name = "on|off", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub rate_limit: bool,
    /// Requests and joins a second for one account, with bursts of twenty times as many
    #[arg(long, env = "INKROOM_RATE_PER_ACCOUNT", default_value = "100")]
    pub rate_per_account: NonZeroU32,
    /// Requests and joins a second from one address, with bursts of twenty times as many
    #[arg(long, env = "INKROOM_RATE_PER_ADDRESS", default_value = "1000")]
    pub rate_per_address: NonZeroU32,
    /// Messages a second on one socket, with bursts of a hundred times as many
    #[arg(long, env = "INKROOM_RATE_PER_SOCKET", default_value = "2000")]
    pub rate_per_socket: NonZeroU32,
    /// Named rooms that one account, or an address without one, may be the first to open in a minute
    #[arg(long, env = "INKROOM_NEW_ROOMS_PER_MINUTE", default_value = "300")]
    pub new_rooms_per_minute: NonZeroU32,
    /// Invitations by mail address that one account may make in an hour
    #[arg(long, env = "INKROOM_INVITATIONS_PER_HOUR", default_value = "100")]
    pub invitations_per_hour: NonZeroU32,
    /// Recordings that one account may have transcribed in a minute
    #[arg(long, env = "INKROOM_TRANSCRIPTIONS_PER_MINUTE", default_value = "10")]
    pub transcriptions_per_minute: NonZeroU32,
    /// Milliseconds between two resets of one demo workspace, on all servers together
    #[arg(long = "demo-reset-interval-ms", env = "INKROOM_DEMO_RESET_INTERVAL_MS", default_value = "60000", value_parser = millis)]
    pub demo_reset_interval: Duration,
    /// Password attempts a minute for one username; an address gets twenty times as many
    #[arg(long, env = "INKROOM_LOGIN_ATTEMPTS_PER_MINUTE", default_value = "10")]
    pub login_attempts_per_minute: NonZeroU32,
}

/// Reads a setting that is given in milliseconds.
pub fn millis(text: &str) -> Result<Duration, String> {
    match text.parse::<u32>() {
        Ok(count @ 1..) => Ok(Duration::from_millis(count.into())),
        _ => Err("expected a whole number of milliseconds, at least 1".to_owned()),
    }
}

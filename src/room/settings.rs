//! How rooms read content, and when they save it.

use std::time::Duration;

use clap::Args;

use crate::{content::Layout, runtime::limits::millis};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Rooms")]
pub struct RoomSettings {
    /// Yjs roots that hold an editor's content, besides `default` and `prosemirror`; new documents use the first
    #[arg(long, env = "INKROOM_CONTENT_ROOTS", value_delimiter = ',', default_value = "default")]
    pub content_roots: Vec<String>,
    /// The schema of a document that has been given none, and whose content doesn't tell; else TipTap is assumed
    #[arg(long, env = "INKROOM_DEFAULT_SCHEMA")]
    pub default_schema: Option<String>,
    /// Marks that may overlap with themselves (`excludes: ''`)
    #[arg(long, env = "INKROOM_OVERLAPPING_MARKS", value_delimiter = ',', default_value = "comment")]
    pub overlapping_marks: Vec<String>,
    /// Milliseconds between commits of the update log while people type
    #[arg(long = "commit-interval-ms", env = "INKROOM_COMMIT_INTERVAL_MS", default_value = "45", value_parser = millis)]
    pub commit_interval: Duration,
    /// Milliseconds without an edit before a snapshot
    #[arg(long = "snapshot-quiet-ms", env = "INKROOM_SNAPSHOT_QUIET_MS", default_value = "2000", value_parser = millis)]
    pub snapshot_quiet: Duration,
    /// Most milliseconds between snapshots under steady typing
    #[arg(long = "snapshot-max-ms", env = "INKROOM_SNAPSHOT_MAX_MS", default_value = "10000", value_parser = millis)]
    pub snapshot_max: Duration,
    /// Milliseconds for which a saved room that nobody uses stays in memory
    #[arg(long = "room-idle-ms", env = "INKROOM_ROOM_IDLE_MS", default_value = "5000", value_parser = millis)]
    pub room_idle: Duration,
    /// Milliseconds without an edit that end a spell of editing, and so make a version
    #[arg(long = "version-pause-ms", env = "INKROOM_VERSION_PAUSE_MS", default_value = "120000", value_parser = millis)]
    pub version_pause: Duration,
    /// Days for which deleted text is kept, so that its deletion can be undone
    #[arg(long = "deleted-text-days", env = "INKROOM_DELETED_TEXT_DAYS", default_value = "30", value_parser = days)]
    pub deleted_text_retention: Duration,
}

fn days(text: &str) -> Result<Duration, &'static str> {
    let days = text.parse().ok().filter(|days| (0.0..=36_500.0).contains(days));
    days.map(|days: f64| Duration::from_secs_f64(days * 86_400.0)).ok_or("expected a number from 0 to 36500")
}

impl RoomSettings {
    pub fn layout(&self) -> Layout {
        Layout::new(&self.content_roots, &self.overlapping_marks)
    }
}

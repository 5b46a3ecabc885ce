//! Starts and stops everything below HTTP: Postgres, its notifications, Redis, file storage and the rooms.
//! The server runs on it, and so do import and export.

use std::{path::PathBuf, sync::Arc, time::Duration};

use anyhow::Context;
use clap::{Args, value_parser};
use tokio::task::block_in_place;

use crate::{
    cluster::{Listener, Relay},
    files::Files,
    private_postgres::{self, PrivatePostgres},
    room::{RoomSettings, Rooms, Wiring},
    runtime::limits::Limits,
    store::{self, Store},
};

/// How long stopping waits for Postgres to take the last edits.
const SAVE_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Args, Clone)]
#[command(next_help_heading = "Storage")]
pub struct EngineSettings {
    /// The Postgres to use, version 15 or later [default: a private one in the data directory]
    #[arg(long, env = "DATABASE_URL", hide_env_values = true)]
    database_url: Option<String>,
    /// The same database without a pooler in between, for LISTEN [default: DATABASE_URL]
    #[arg(long, env = "INKROOM_DIRECT_DATABASE_URL", hide_env_values = true)]
    direct_database_url: Option<String>,
    /// Connections for requests and snapshots; four more serve the update log, live access and LISTEN
    #[arg(long, env = "INKROOM_DATABASE_POOL", default_value_t = 8, value_parser = value_parser!(u32).range(1..=1000))]
    pub database_pool: u32,
    /// Redis or Valkey, over which servers pass edits and cursors to each other
    #[arg(long, env = "INKROOM_REDIS_URL", hide_env_values = true)]
    redis_url: Option<String>,
    /// Where attachments and the private Postgres are kept
    #[arg(long, env = "INKROOM_DATA_DIR", default_value_os_t = private_postgres::default_data_dir())]
    pub data_dir: PathBuf,
    /// Keep attachments in S3 instead, as `s3://bucket/prefix`; the AWS_* variables give the rest
    #[arg(long, env = "INKROOM_UPLOADS_URL")]
    pub uploads_url: Option<url::Url>,
    /// Where the private Postgres's programs are; `download` skips looking for installed ones
    #[arg(long, env = "INKROOM_POSTGRES_BIN_DIR")]
    postgres_bin_dir: Option<PathBuf>,
    /// A .tar.gz of Postgres to download if none is installed, with its checksum at the same URL plus .sha256
    #[arg(long, env = "INKROOM_POSTGRES_DOWNLOAD_URL")]
    postgres_download_url: Option<String>,
    #[command(flatten)]
    rooms: RoomSettings,
    #[command(flatten)]
    pub limits: Limits,
}

impl EngineSettings {
    pub fn database_url(&self) -> Option<&str> {
        given(&self.database_url)
    }

    pub fn direct_database_url(&self) -> Option<&str> {
        given(&self.direct_database_url)
    }

    pub fn redis_url(&self) -> Option<&str> {
        given(&self.redis_url)
    }
}

#[derive(Clone, Copy)]
pub enum Purpose {
    Server,
    /// Import or export, which share the private Postgres of a server that is running.
    Command,
}

pub struct Engine {
    pub url: String,
    pub store: Store,
    pub files: Files,
    pub rooms: Arc<Rooms>,
    pub listener: Listener,
    pub relay: Option<Arc<Relay>>,
    private: Option<PrivatePostgres>,
}

impl Engine {
    pub async fn start(settings: &EngineSettings, purpose: Purpose) -> anyhow::Result<Self> {
        let node = rand::random();
        let (sender, notifications) = tokio::sync::mpsc::channel(4096);
        let relay = settings.redis_url().map(|url| Relay::start(url, node, sender.clone())).transpose();
        let relay = relay.context("INKROOM_REDIS_URL is not a redis:// or rediss:// URL")?;
        let files = Files::new(settings.uploads_url.as_ref(), &settings.data_dir)?;

        let (url, private) = match settings.database_url() {
            Some(url) => (url.to_owned(), None),
            None => {
                let private = start_private_postgres(settings, purpose).await?;
                (private.url().to_owned(), Some(private))
            }
        };
        block_in_place(|| migrate(&url))?;
        let store = Store::new(&url, settings.database_pool);
        let direct_url = settings.direct_database_url().unwrap_or(&url).to_owned();
        let listener = block_in_place(|| Listener::start(direct_url, node, store.clone(), sender));
        let listener = listener.context("could not listen to the database (INKROOM_DIRECT_DATABASE_URL)")?;

        let wiring =
            Wiring { store: store.clone(), log_store: Store::new(&url, 3), node, relay: relay.clone(), notifications };
        let rooms = Rooms::start(settings.rooms.clone(), settings.limits.clone(), wiring);
        Ok(Self { url, store, files, rooms, listener, relay, private })
    }

    pub async fn stop(self) -> anyhow::Result<()> {
        let unsaved = self.rooms.save_all(SAVE_TIMEOUT).await;
        self.listener.expect_stop();
        if let Some(private) = self.private {
            private.stop().await;
        }
        anyhow::ensure!(
            unsaved == 0,
            "Postgres did not take the last edits of {unsaved} documents; none of those edits was acknowledged, \
             and clients that still have them send them again"
        );
        Ok(())
    }
}

/// An empty variable counts as unset.
fn given(url: &Option<String>) -> Option<&str> {
    url.as_deref().filter(|url| !url.is_empty())
}

async fn start_private_postgres(settings: &EngineSettings, purpose: Purpose) -> anyhow::Result<PrivatePostgres> {
    let options = private_postgres::Options {
        data_dir: settings.data_dir.clone(),
        bin_dir: settings.postgres_bin_dir.clone(),
        download_url: settings.postgres_download_url.clone(),
    };
    match purpose {
        Purpose::Server => PrivatePostgres::start(&options).await,
        Purpose::Command => PrivatePostgres::attach_or_start(&options).await,
    }
}

fn migrate(url: &str) -> anyhow::Result<()> {
    let mut connection = store::connect(url).context("could not connect to the database (DATABASE_URL)")?;
    store::migrate(&mut connection).context("could not set up the schema `inkroom`")
}

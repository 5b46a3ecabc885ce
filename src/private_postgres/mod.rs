//! A real Postgres in the data directory, for when no `DATABASE_URL` is given. It listens on a private Unix socket
//! only, and whichever Inkroom process holds the data directory's lock is the one that stops it.

mod binaries;
mod cluster;
mod download;
mod lock;
mod os_user;
mod pid_file;
mod postmaster;
mod socket_dir;

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, io};

use anyhow::{Context, Result, bail};
use tokio::task::spawn_blocking;

use cluster::Cluster;
use pid_file::PidFile;
use postmaster::Postmaster;

const POLL: Duration = Duration::from_millis(20);
/// Long enough for Postgres to replay its log after a crash.
const START_TIMEOUT: Duration = Duration::from_secs(300);

/// Where the private Postgres keeps its data and gets its programs.
#[derive(Clone, Debug)]
pub struct Options {
    pub data_dir: PathBuf,
    /// The directory that holds `postgres` and `initdb`. The word `download` ignores any installed Postgres.
    pub bin_dir: Option<PathBuf>,
    /// A `.tar.gz` to download instead of the published one. It has one top directory, with `bin/` in it, and its
    /// checksum is at the same address plus `.sha256`.
    pub download_url: Option<String>,
}

/// The usual place for this user's application data. Root's is one that an unprivileged Postgres can reach.
pub fn default_data_dir() -> PathBuf {
    if nix::unistd::geteuid().is_root() {
        return "/var/lib/inkroom".into();
    }
    let in_home = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    let xdg = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|dir| dir.is_absolute());
    xdg.or_else(|| Some(env::home_dir()?.join(in_home)))
        .map_or_else(|| "inkroom-data".into(), |dir| dir.join("inkroom"))
}

/// A running Postgres. Dropping it has the effect of [`stop`](Self::stop), but blocks the thread.
pub struct PrivatePostgres {
    url: String,
    /// `None` when attached to another process's Postgres. Postgres stops before the lock is released.
    owned: Option<(Postmaster, File)>,
}

impl PrivatePostgres {
    /// Starts Postgres, creating the database if need be, or takes over one that a killed server left running.
    pub async fn start(options: &Options) -> Result<Self> {
        let data_dir = open_data_dir(&options.data_dir)?;
        let Some(lock) = lock::data_dir(&data_dir)? else {
            bail!(
                "another Inkroom process is already using the data directory {}; stop it, or choose another with \
                 --data-dir",
                data_dir.display()
            );
        };
        Self::own(options, &data_dir, lock).await
    }

    /// For one-shot commands: uses a running server's Postgres and never stops it, or else starts one.
    pub async fn attach_or_start(options: &Options) -> Result<Self> {
        let data_dir = open_data_dir(&options.data_dir)?;
        let began = Instant::now();
        while began.elapsed() < START_TIMEOUT {
            if let Some(lock) = lock::data_dir(&data_dir)? {
                return Self::own(options, &data_dir, lock).await;
            }
            if let Some(running) = Cluster::open(&data_dir)?.ready() {
                return Ok(Self { url: running.url(), owned: None });
            }
            tokio::time::sleep(POLL).await;
        }
        bail!("another Inkroom process is using {}, but its Postgres does not answer", data_dir.display())
    }

    /// The libpq connection URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Shuts Postgres down, in bounded time, unless it belongs to another process.
    pub async fn stop(self) {
        if let Err(error) = spawn_blocking(move || drop(self.owned)).await {
            tracing::warn!(%error, "could not stop the private Postgres");
        }
    }

    async fn own(options: &Options, data_dir: &Path, lock: File) -> Result<Self> {
        let cluster = Cluster::open(data_dir)?;
        let (postmaster, running) = match Postmaster::adopt(&cluster).await? {
            Some(adopted) => adopted,
            None => launch(options, cluster).await?,
        };
        let url = running.url();
        tracing::info!("the private Postgres is ready; psql and pg_dump can connect to {url}");
        Ok(Self { url, owned: Some((postmaster, lock)) })
    }
}

async fn launch(options: &Options, cluster: Cluster) -> Result<(Postmaster, PidFile)> {
    let bin_dir = binaries::locate(options, &cluster).await?;
    cluster.create_if_missing(&bin_dir).await?;
    Postmaster::spawn(&cluster, &bin_dir).await
}

fn open_data_dir(dir: &Path) -> Result<PathBuf> {
    let opened = std::path::absolute(dir).and_then(|dir| create_dirs(&dir)).and_then(|()| dir.canonicalize());
    opened
        .with_context(|| format!("cannot create the data directory {}; choose another with --data-dir", dir.display()))
}

/// Sets the mode of new directories only. Root's must let the unprivileged user pass through, whatever the umask.
fn create_dirs(dir: &Path) -> io::Result<()> {
    if dir.is_dir() {
        return Ok(());
    }
    dir.parent().map_or(Ok(()), create_dirs)?;
    let mode = if nix::unistd::geteuid().is_root() { 0o711 } else { 0o700 };
    match fs::create_dir(dir) {
        Ok(()) => fs::set_permissions(dir, fs::Permissions::from_mode(mode)),
        // Another process was quicker.
        Err(_) if dir.is_dir() => Ok(()),
        Err(error) => Err(error),
    }
}

fn remove_dir_if_present(dir: &Path) -> Result<()> {
    match fs::remove_dir_all(dir) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result.with_context(|| format!("cannot remove {}", dir.display())),
    }
}

//! The operating-system user that Postgres runs as: our own, unless we are root, which Postgres refuses.

use std::env;
use std::ffi::OsStr;
use std::fs::{self, DirBuilder};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, chown};
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use nix::unistd::{User, geteuid};
use tokio::process::Command;

/// In order of preference: other services may also run as `nobody`.
const UNPRIVILEGED: [&str; 3] = ["inkroom", "postgres", "nobody"];
/// Postgres sees only these variables, so neither our secrets nor a stray `PGPORT` reach it.
const INHERITED: [&str; 3] = ["PATH", "LD_LIBRARY_PATH", "TZ"];

#[derive(Clone, Copy)]
pub enum OsUser {
    Current,
    Other { uid: u32, gid: u32 },
}

impl OsUser {
    /// An existing database stays with its owner, even if a better user has been added since.
    pub fn for_cluster(dir: &Path) -> Result<Self> {
        if !geteuid().is_root() {
            return Ok(Self::Current);
        }
        if let Ok(existing) = fs::metadata(dir) {
            ensure!(
                existing.uid() != 0,
                "{} belongs to root, and Postgres does not run as root; give it to another user with `chown -R`",
                dir.display()
            );
            return Ok(Self::Other { uid: existing.uid(), gid: existing.gid() });
        }
        let mut users = UNPRIVILEGED.iter().filter_map(|name| User::from_name(name).ok().flatten());
        match users.find(|user| !user.uid.is_root()) {
            Some(user) => Ok(Self::Other { uid: user.uid.as_raw(), gid: user.gid.as_raw() }),
            None => bail!("Postgres does not run as root; add a user for it with `useradd --system inkroom`"),
        }
    }

    pub fn uid(self) -> u32 {
        match self {
            Self::Current => geteuid().as_raw(),
            Self::Other { uid, .. } => uid,
        }
    }

    /// A command in a process group of its own, out of reach of the terminal's Ctrl-C.
    pub fn command(self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("LC_ALL", "C").current_dir("/").stdin(Stdio::null()).process_group(0);
        command.envs(INHERITED.iter().filter_map(|name| Some((name, env::var_os(name)?))));
        if let Self::Other { uid, gid } = self {
            command.uid(uid).gid(gid);
        }
        command
    }

    /// Whether this user may enter `dir` by its path.
    pub async fn can_reach(self, dir: &Path) -> bool {
        let mut probe = self.command("/bin/sh");
        probe.args(["-c", r#"test -x "$1""#, "sh"]).arg(dir).status().await.is_ok_and(|status| status.success())
    }

    pub fn create_private_dir(self, dir: &Path) -> Result<()> {
        DirBuilder::new().mode(0o700).create(dir).with_context(|| format!("cannot create {}", dir.display()))?;
        self.take_over(dir)
    }

    pub fn take_over(self, dir: &Path) -> Result<()> {
        let Self::Other { uid, gid } = self else { return Ok(()) };
        chown(dir, Some(uid), Some(gid)).with_context(|| format!("cannot give {} to user {uid}", dir.display()))
    }
}

/// Runs a command to its end and returns its stdout. A failure carries its stderr.
pub async fn output_of(command: &mut Command) -> Result<String> {
    let program = command.as_std().get_program().display().to_string();
    let output = command.output().await.with_context(|| format!("cannot run {program}"))?;
    ensure!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

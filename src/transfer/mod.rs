//! `inkroom import` and `inkroom export`. Both may run beside a server. One document that fails
//! is reported and passed over; the command goes on, and ends with an error.

mod export;
mod folder;
mod import;

use clap::ValueEnum;
pub use export::{ExportSettings, export};
pub use import::{ImportSettings, import};
use indicatif::{ProgressBar, ProgressStyle};

use crate::content::Format;

const INDEX: &str = "index.json";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FileFormat {
    Yjs,
    Json,
    Html,
    Markdown,
    Text,
}

impl FileFormat {
    /// The first is the one that export writes.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Yjs => &["yjs", "ydoc"],
            Self::Json => &["json"],
            Self::Html => &["html", "htm"],
            Self::Markdown => &["md", "markdown"],
            Self::Text => &["txt"],
        }
    }

    fn content_format(self) -> Option<Format> {
        match self {
            Self::Yjs => None,
            Self::Json => Some(Format::Json),
            Self::Html => Some(Format::Html),
            Self::Markdown => Some(Format::Markdown),
            Self::Text => Some(Format::Text),
        }
    }
}

/// A progress bar, drawn only on a terminal, and the count of what has failed.
struct Progress {
    bar: ProgressBar,
    failures: usize,
}

impl Progress {
    fn new(total: usize) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(total as u64).with_style(style), failures: 0 }
    }

    fn step<T>(&mut self, name: &str, outcome: anyhow::Result<T>) -> Option<T> {
        self.bar.inc(1);
        let report = |error: &anyhow::Error| self.bar.suspend(|| eprintln!("{}: {error:#}", printable(name)));
        let outcome = outcome.inspect_err(report).ok();
        self.failures += usize::from(outcome.is_none());
        outcome
    }

    fn finish(self, summary: &str) -> anyhow::Result<()> {
        self.bar.finish_and_clear();
        eprintln!("{summary}");
        anyhow::ensure!(self.failures == 0, "{} failed; each is named above", self.failures);
        Ok(())
    }
}

/// A name from a file or a database must not move the terminal's cursor or break a line of output.
fn printable(name: &str) -> String {
    name.replace(char::is_control, "\u{fffd}")
}

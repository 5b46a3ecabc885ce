//! A progress bar, drawn only on a terminal, and the count of what has succeeded and failed.

use indicatif::{ProgressBar, ProgressStyle};

pub struct Progress {
    bar: ProgressBar,
    successes: usize,
    failures: usize,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(total as u64).with_style(style), successes: 0, failures: 0 }
    }

    pub fn succeed(&mut self) {
        self.bar.inc(1);
        self.successes += 1;
    }

    pub fn fail(&mut self, name: &str, error: &anyhow::Error) {
        self.bar.inc(1);
        self.failures += 1;
        self.bar.suspend(|| eprintln!("{}: {error:#}", printable(name)));
    }

    pub fn remark(&self, name: &str, remark: &str) {
        self.bar.suspend(|| eprintln!("{}: {}", printable(name), printable(remark)));
    }

    /// Writes to standard output without tearing the bar.
    pub fn print(&self, line: &str) {
        self.bar.suspend(|| println!("{line}"));
    }

    pub fn successes(&self) -> usize {
        self.successes
    }

    pub fn finish(self, summary: &str) -> anyhow::Result<()> {
        self.bar.finish_and_clear();
        eprintln!("{summary}");
        anyhow::ensure!(self.failures == 0, "{} failed; each is named above", self.failures);
        Ok(())
    }
}

/// A name from a file or a database must not move the terminal's cursor or break a line of output.
pub fn printable(name: &str) -> String {
    name.replace(char::is_control, "\u{fffd}")
}

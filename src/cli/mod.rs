//! The command line: which command to run, and how to log.

use std::{io::IsTerminal, process::ExitCode};

use anyhow::Context;
use clap::{Args, Parser, Subcommand, ValueEnum};
use tracing_subscriber::EnvFilter;

use crate::{
    doctor,
    runtime::threads,
    server::{self, ServeSettings},
    transfer::{self, ClaimSettings, ExportSettings, ImportSettings},
};

#[derive(Parser)]
#[command(version, about, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: ServeSettings,
    #[command(flatten)]
    logging: Logging,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server (the default)
    Serve(Box<ServeSettings>),
    /// Make notes and pages from a folder or a zip, or from a Hocuspocus database
    Import(Box<ImportSettings>),
    /// Write every note and page out as files
    Export(Box<ExportSettings>),
    /// List what was imported without an owner, or give it one
    Claim(Box<ClaimSettings>),
    /// With the server's settings, check all that it depends on, and its public URL
    Doctor(Box<ServeSettings>),
}

#[derive(Args)]
#[command(next_help_heading = "Logging")]
struct Logging {
    /// What to log: a level, or a filter such as `info,inkroom::room=debug`
    #[arg(long, env = "INKROOM_LOG", default_value = "info", global = true)]
    log: String,
    /// The form of the log, which goes to standard error
    #[arg(long, env = "INKROOM_LOG_FORMAT", default_value = "text", global = true)]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub fn run() -> ExitCode {
    match execute(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn execute(cli: Cli) -> anyhow::Result<()> {
    start_logging(&cli.logging)?;
    let runtime = threads::start()?;
    let outcome = runtime.block_on(async {
        match cli.command {
            None => server::serve(cli.serve).await,
            Some(Command::Serve(settings)) => server::serve(*settings).await,
            Some(Command::Import(settings)) => transfer::import(*settings).await,
            Some(Command::Export(settings)) => transfer::export(*settings).await,
            Some(Command::Claim(settings)) => transfer::claim(*settings).await,
            Some(Command::Doctor(settings)) => doctor::run(*settings).await,
        }
    });
    threads::stop(runtime);
    outcome
}

fn start_logging(settings: &Logging) -> anyhow::Result<()> {
    // At low levels these print requests, whose URLs and headers hold tokens.
    let filter =
        format!("{},warp=error,hyper=warn,hyper_util=warn,reqwest=warn,object_store=warn,html5ever=off", settings.log);
    let filter = EnvFilter::try_new(filter).context("INKROOM_LOG is not a level or a filter")?;
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
    match settings.log_format {
        LogFormat::Text => logger.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => logger.json().flatten_event(true).init(),
    }
    Ok(())
}

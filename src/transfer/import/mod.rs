//! Makes notes and pages from files or from a Hocuspocus table. A document's id follows from its source, and it is
//! committed together with its content, so a second run adds only what the first one didn't, and overwrites nothing.

mod from_export;
mod from_files;
mod from_spaces;
mod from_table;
mod importer;
mod settings;

use std::path::Path;

use anyhow::Context;
use importer::Importer;
pub use settings::ImportSettings;
use tokio::task::block_in_place;

use super::{folder, progress::printable};
use crate::{
    actions::imports::Destination,
    archive::Archive,
    engine::{Engine, Purpose},
    store::transfer::Entry,
};

enum Source<'a> {
    Table,
    Export(&'a Path, Vec<Entry>),
    Files(&'a Path, Box<Archive>),
}

pub async fn import(settings: ImportSettings) -> anyhow::Result<()> {
    let path = match &settings.folder {
        Some(path) => Some(path.canonicalize().with_context(|| format!("could not open {}", path.display()))?),
        None => None,
    };
    let source = match &path {
        None => Source::Table,
        Some(path) => match folder::read_index(path)? {
            Some(entries) => Source::Export(path, entries),
            None => Source::Files(path, Box::new(from_files::open(&settings, path)?)),
        },
    };
    if settings.dry_run {
        return show_plan(source).await;
    }
    let engine = Engine::start(&settings.engine, Purpose::Command).await?;
    let outcome = run(&engine, &settings, source).await;
    engine.stop().await?;
    outcome
}

async fn show_plan(source: Source<'_>) -> anyhow::Result<()> {
    match source {
        Source::Table => anyhow::bail!("--dry-run is for a folder or a zip"),
        Source::Files(path, archive) => from_files::import(*archive, path, None).await,
        Source::Export(_, entries) => {
            for entry in &entries {
                println!("{}\t{}", printable(&entry.title), entry.room());
            }
            eprintln!("Would import {} documents; nothing is stored.", entries.len());
            Ok(())
        }
    }
}

async fn run(engine: &Engine, settings: &ImportSettings, source: Source<'_>) -> anyhow::Result<()> {
    let mut importer = block_in_place(|| Importer::new(engine, settings))?;
    match source {
        Source::Table => block_in_place(|| from_table::import(&mut importer))?,
        Source::Export(path, entries) => block_in_place(|| from_export::import(&mut importer, path, &entries)),
        Source::Files(path, archive) => {
            let destination = Destination {
                store: engine.store.clone(),
                files: engine.files.clone(),
                rooms: engine.rooms.clone(),
                owner: importer.owner,
                workspace_id: None,
                resumes: false,
                is_unclaimed: !settings.owner.is_given(),
            };
            return from_files::import(*archive, path, Some((destination, &mut importer))).await;
        }
    }
    importer.finish()
}

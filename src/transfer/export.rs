//! Writes every note and page, with its attachments, into a folder that import can read back: by id and whole, or as a
//! vault for people.

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Args;
use futures_util::TryStreamExt;
use tokio::{fs, io::AsyncWriteExt};
use uuid::Uuid;

use super::{folder, progress::Progress};
use crate::{
    actions::{exports, threads},
    archive::{
        FileFormat,
        vault::{Output, Vault},
    },
    crdt::Replica,
    engine::{Engine, EngineSettings, Purpose},
    store::{
        access::Grant,
        transfer::{self, Entry},
    },
};

#[derive(Args)]
pub struct ExportSettings {
    /// The folder to write to; it is made if it is missing
    folder: PathBuf,
    /// The formats to write each document in
    #[arg(long, env = "INKROOM_EXPORT_FORMAT", value_delimiter = ',', default_value = "json,markdown,yjs")]
    format: Vec<FileFormat>,
    /// Write Markdown files named by title, with relative links, which Obsidian opens; the folder must be empty
    #[arg(long, env = "INKROOM_EXPORT_VAULT", conflicts_with = "format")]
    vault: bool,
    #[command(flatten)]
    engine: EngineSettings,
}

pub async fn export(settings: ExportSettings) -> anyhow::Result<()> {
    if settings.vault { export_vault(&settings).await } else { export_by_id(&settings).await }
}

async fn export_vault(settings: &ExportSettings) -> anyhow::Result<()> {
    let folder = &settings.folder;
    fs::create_dir_all(folder).await.with_context(|| format!("could not make {}", folder.display()))?;
    // Its files are named by title, and could take the place of someone's own.
    let is_empty = fs::read_dir(folder).await?.next_entry().await?.is_none();
    anyhow::ensure!(is_empty, "{} is not empty; --vault needs a new or empty folder", folder.display());
    let engine = Engine::start(&settings.engine, Purpose::Command).await?;
    let mut documents = Vec::new();
    for entry in list_all(&engine).await?.into_iter().filter(|entry| entry.deleted_at.is_none()) {
        let grant = Grant::service(entry.room());
        let mut listed = engine.store.run(move |db| exports::list(db, grant)).await?;
        listed.pages = entry.pages;
        documents.push(listed);
    }
    let mut vault = Vault::new(Output::Folder(folder.clone()), &documents, None);
    let mut progress = Progress::new(documents.len());
    for listed in &documents {
        match exports::write(&engine.rooms, &engine.files, &mut vault, listed, Grant::service(listed.room)).await {
            Ok(()) => progress.succeed(),
            Err(error) => progress.fail(&listed.room.to_string(), &error.into()),
        }
    }
    vault.finish().with_context(|| format!("could not write to {}", folder.display()))?;
    finish(engine, progress, folder).await
}

async fn finish(engine: Engine, progress: Progress, folder: &Path) -> anyhow::Result<()> {
    engine.stop().await?;
    let summary = format!("Exported {} documents to {}.", progress.successes(), folder.display());
    progress.finish(&summary)
}

async fn export_by_id(settings: &ExportSettings) -> anyhow::Result<()> {
    for part in ["notes", "pages", "uploads"].map(|part| settings.folder.join(part)) {
        fs::create_dir_all(&part).await.with_context(|| format!("could not make {}", part.display()))?;
    }
    let engine = Engine::start(&settings.engine, Purpose::Command).await?;
    let entries = list_all(&engine).await?;
    let mut progress = Progress::new(entries.len());
    for entry in &entries {
        match write(&engine, settings, entry).await {
            Ok(()) => progress.succeed(),
            Err(error) => progress.fail(&entry.room().to_string(), &error),
        }
    }
    let index = serde_json::json!({ "inkroom": 1, "documents": entries });
    save(&settings.folder.join(folder::INDEX), &serde_json::to_vec_pretty(&index)?).await?;
    finish(engine, progress, &settings.folder).await
}

async fn list_all(engine: &Engine) -> anyhow::Result<Vec<Entry>> {
    let mut entries = Vec::<Entry>::new();
    loop {
        let after = entries.last().map_or(Uuid::nil(), |entry| entry.id);
        let more = engine.store.run(move |db| transfer::catalogue(db, after)).await?;
        if more.is_empty() {
            return Ok(entries);
        }
        entries.extend(more);
    }
}

async fn write(engine: &Engine, settings: &ExportSettings, entry: &Entry) -> anyhow::Result<()> {
    let document = engine.rooms.open(Grant::service(entry.room())).await?;
    let content = document.content().await?;
    for format in &settings.format {
        let bytes = match format.content_format() {
            Some(format) => content.render(format).into(),
            None => document.read(Replica::state).await?,
        };
        save(&settings.folder.join(folder::exported_path(entry.room(), *format)), &bytes).await?;
    }
    let threads = threads::export(&engine.store, &engine.rooms, entry.room()).await?;
    if !threads.is_empty() {
        let folder = settings.folder.join("threads");
        fs::create_dir_all(&folder).await.with_context(|| format!("could not make {}", folder.display()))?;
        let json = serde_json::to_vec_pretty(&serde_json::json!({ "threads": threads }))?;
        save(&folder.join(format!("{}.json", entry.id)), &json).await?;
    }
    for upload in &entry.uploads {
        let mut chunks = engine.files.read(&upload.name, None).await?;
        let mut file = fs::File::create(folder::upload_path(&settings.folder, &upload.name)?).await?;
        while let Some(chunk) = chunks.try_next().await? {
            file.write_all(&chunk).await?;
        }
        file.flush().await?;
    }
    Ok(())
}

async fn save(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    fs::write(path, bytes).await.with_context(|| format!("could not write {}", path.display()))
}

//! Writes every note and page, with its attachments, into a folder that import can read back.

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Args;
use futures_util::TryStreamExt;
use tokio::{fs, io::AsyncWriteExt};
use uuid::Uuid;

use super::{FileFormat, INDEX, Progress};
use crate::{
    crdt::Replica,
    server::{Backend, BackendSettings},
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
    #[command(flatten)]
    backend: BackendSettings,
}

pub async fn export(settings: ExportSettings) -> anyhow::Result<()> {
    for part in ["notes", "pages", "uploads"].map(|part| settings.folder.join(part)) {
        fs::create_dir_all(&part).await.with_context(|| format!("could not make {}", part.display()))?;
    }
    let backend = Backend::start(&settings.backend, false).await?;
    let mut entries = Vec::<Entry>::new();
    loop {
        let after = entries.last().map_or(Uuid::nil(), |entry| entry.id);
        let more = backend.store.run(move |db| transfer::catalogue(db, after)).await?;
        if more.is_empty() {
            break;
        }
        entries.extend(more);
    }
    let mut progress = Progress::new(entries.len());
    for entry in &entries {
        progress.step(&entry.room().to_string(), write(&backend, &settings, entry).await);
    }
    save(
        &settings.folder.join(INDEX),
        &serde_json::to_vec_pretty(&serde_json::json!({ "inkroom": 1, "documents": entries }))?,
    )
    .await?;
    backend.stop().await?;
    let summary = format!("Exported {} documents to {}.", entries.len() - progress.failures, settings.folder.display());
    progress.finish(&summary)
}

async fn write(backend: &Backend, settings: &ExportSettings, entry: &Entry) -> anyhow::Result<()> {
    let opened = backend.rooms.enter(Grant::service(entry.room())).await?;
    let content = opened.content().await?;
    for format in &settings.format {
        let bytes = match format.content_format() {
            Some(format) => content.render(format).into(),
            None => opened.read(Replica::state).await?,
        };
        save(&settings.folder.join(super::folder::exported_path(entry.room(), *format)), &bytes).await?;
    }
    for upload in &entry.uploads {
        let mut chunks = backend.files.read(&upload.name, None).await?;
        let mut file = fs::File::create(super::folder::upload_path(&settings.folder, &upload.name)?).await?;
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

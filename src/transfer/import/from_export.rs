//! Imports a folder that `inkroom export` wrote, with its ids, attachments and the order of pages.

use std::{fs::File, io::Read, path::Path};

use anyhow::Context;
use tokio::runtime::Handle;

use super::importer::Importer;
use crate::{
    actions::resources::import,
    model::ResourceType,
    store::{transfer::Entry, uploads::Upload},
    transfer::folder,
};

pub fn import(importer: &mut Importer, source: &Path, entries: &[Entry]) {
    importer.expect(entries.len());
    // Pages come first, so that each note finds its own.
    for resource_type in [ResourceType::Page, ResourceType::Note] {
        for entry in entries.iter().filter(|entry| entry.resource_type == resource_type) {
            importer.import_one(&entry.title, entry.room(), |importer| add(importer, source, entry));
        }
    }
}

fn add(importer: &mut Importer, source: &Path, entry: &Entry) -> anyhow::Result<()> {
    let (path, format) = folder::best_export(source, entry.room()).context("the export has no file for it")?;
    let content = importer.read(&path, format)?;
    let mut own = None;
    if !importer.settings.owner.is_given() {
        own = import::exported_owner(&mut importer.connection, entry)?;
    }
    for upload in &entry.uploads {
        copy_attachment(importer, source, upload)?;
    }
    import::add_exported(
        &importer.engine.rooms,
        &mut importer.connection,
        own.unwrap_or(importer.owner),
        entry,
        content,
    )?;
    if own.is_some() { Ok(()) } else { importer.leave_unclaimed(entry.room()) }
}

fn copy_attachment(importer: &mut Importer, source: &Path, upload: &Upload) -> anyhow::Result<()> {
    let mut file = File::open(folder::upload_path(source, &upload.name)?)?;
    upload.reserve(&mut importer.connection)?;
    let mut writer = importer.engine.files.writer(&upload.name)?;
    let mut chunk = vec![0; 1 << 20];
    loop {
        let count = file.read(&mut chunk)?;
        if count == 0 {
            return Ok(Handle::current().block_on(writer.finish())?);
        }
        Handle::current().block_on(writer.write(chunk[..count].to_vec().into()))?;
    }
}

//! Exporting notes and pages as a vault, with what has just been typed.

use std::{
    fs,
    io::{self, Seek, Write},
    sync::Arc,
};

use futures_util::TryStreamExt;
use tokio::{sync::Semaphore, task::block_in_place};
use uuid::Uuid;

use super::{
    Actor,
    checks::require_level,
    error::{Error, Result},
    resources::read::resource_of,
};
use crate::{
    archive::vault::{Facts, Listed, Output, Vault},
    files::{FileError, Files},
    model::{Level, RoomId},
    room::Rooms,
    store::{Connection, access::Grant, note_pages, resources::Resource, uploads},
};

const PAGES_AT_ONCE: i64 = 500;
/// An export opens every page of its note, so only a few run at once.
static RUNNING: Semaphore = Semaphore::const_new(2);

/// A file that is gone once it is closed.
pub struct Zip {
    pub title: String,
    pub file: fs::File,
    pub size: u64,
}

/// A note, with the pages in it that the caller may see. It is written whole before any of it is sent, so that a failure
/// is an error and not a short download.
pub async fn note_as_zip(actor: &Actor, note: RoomId, public_url: String) -> Result<Zip> {
    actor.grant(note, Level::Owner).await?;
    let _permit = RUNNING.acquire().await;
    let (grant, mut note) = actor.read(note, Level::Owner, |db, grant| Ok((grant, list(db, grant)?))).await?;
    let (mut documents, mut after) = (Vec::new(), None);
    loop {
        let (pages, last) = actor.run(move |db| pages_after(db, grant, after)).await?;
        if last.is_none() {
            break;
        }
        documents.extend(pages);
        after = last;
    }
    note.pages = documents.iter().map(|page| page.room.id).collect();
    let title = note.title.clone();
    documents.insert(0, note);

    let mut file = tempfile::tempfile().map_err(disk_error)?;
    let mut vault = Vault::new(Output::zip(file.try_clone().map_err(disk_error)?), &documents, Some(public_url));
    for listed in &documents {
        let grant = actor.grant(listed.room, Level::Viewer).await?;
        write(&actor.services.rooms, &actor.services.files, &mut vault, listed, grant).await?;
    }
    block_in_place(|| vault.finish()).map_err(disk_error)?;
    let size = file.stream_position().and_then(|size| file.rewind().map(|()| size)).map_err(disk_error)?;
    Ok(Zip { title, file, size })
}

type Position = Option<(i64, Uuid)>;

fn pages_after(db: &mut Connection, note: Grant, after: Position) -> Result<(Vec<Listed>, Position)> {
    let rows = note_pages::pages(db, note, after, PAGES_AT_ONCE)?;
    let last = rows.last().map(|row| row.position());
    let mut pages = Vec::new();
    for row in rows {
        let grant = require_level(db, note.caller(), RoomId::page(row.resource.id), Level::Viewer)?;
        pages.push(listed(db, grant, row.resource)?);
    }
    Ok((pages, last))
}

/// A note's pages are left for the caller to fill in.
pub fn list(db: &mut Connection, grant: Grant) -> Result<Listed> {
    let resource = resource_of(db, grant)?;
    listed(db, grant, resource)
}

fn listed(db: &mut Connection, grant: Grant, resource: Resource) -> Result<Listed> {
    let Resource { title, slug, kind, url, description, cover_color, tags, .. } = resource;
    Ok(Listed {
        room: grant.room(),
        title,
        slug,
        facts: Facts { kind, url, description, cover_color, ..Facts::default() },
        tags: tags.into_iter().map(|tag| tag.name).collect(),
        pages: Vec::new(),
        uploads: uploads::list(db, grant)?,
    })
}

pub async fn write(rooms: &Arc<Rooms>, files: &Files, vault: &mut Vault, listed: &Listed, grant: Grant) -> Result<()> {
    let content = rooms.open(grant).await?.content().await?;
    block_in_place(|| vault.add(listed, &content.document, &content.shapes)).map_err(disk_error)?;
    for upload in &listed.uploads {
        let mut chunks = files.read(&upload.name, None).await.map_err(|error| match error {
            FileError::Missing => {
                Error::conflict("FILE_MISSING", format!("{}, of \"{}\": {error}", upload.filename, listed.title))
            }
            _ => error.into(),
        })?;
        let mut file = vault.attachment(upload).map_err(disk_error)?;
        while let Some(chunk) = chunks.try_next().await.map_err(FileError::from)? {
            block_in_place(|| file.write_all(&chunk)).map_err(disk_error)?;
        }
    }
    Ok(())
}

fn disk_error(error: io::Error) -> Error {
    FileError::of(&error).into()
}

//! Attachments. A file is given to whoever may see its note or page at that moment.

use std::ops::Range;

use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream::BoxStream};
use uuid::Uuid;

use crate::{
    actions::{
        Actor,
        checks::require_level,
        error::{Error, ErrorKind, OrNotFound, Result},
        fields::Filename,
        workspaces::demos,
    },
    files::Writer,
    model::{Level, RoomId},
    store::{
        access::Grant,
        uploads::{self, Upload},
    },
};

/// The first step of an upload, so that no file is received from a stranger.
pub async fn authorize(actor: &Actor, room: RoomId) -> Result<Grant> {
    actor.grant(room, Level::Editor).await
}

pub async fn add(
    actor: &Actor,
    grant: Grant,
    filename: Option<Filename>,
    media_type: &str,
    chunks: BoxStream<'static, Result<Bytes>>,
) -> Result<Upload> {
    let filename = filename.map_or_else(|| "file".to_owned(), String::from);
    let media_type = if is_media_type(media_type) { media_type } else { "application/octet-stream" };
    let upload = Upload::new(filename, media_type.to_owned());
    // A task of its own, so that it cleans up even if the caller goes and this future is dropped.
    let task = tokio::spawn(store(actor.clone(), grant.room(), upload, chunks));
    task.await.map_err(|error| Error::unavailable(error.to_string()))?
}

fn is_media_type(text: &str) -> bool {
    let is_token = |part: &str| {
        (1..=127).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_alphanumeric() || b"+-._".contains(&it))
    };
    text.split_once('/').is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype))
}

/// Stores the row and the file, or leaves neither.
async fn store(
    actor: Actor,
    room: RoomId,
    upload: Upload,
    chunks: BoxStream<'static, Result<Bytes>>,
) -> Result<Upload> {
    let name = upload.name.clone();
    let reserved = upload.clone();
    actor.run(move |db| Ok(reserved.reserve(db)?)).await?;
    let mut writer = actor.services.files.writer(&name)?;
    let outcome = receive(&actor, room, upload, chunks, &mut writer).await;
    if outcome.is_err() {
        writer.abort().await;
        actor.services.files.remove(&actor.services.store, name).await;
    }
    outcome
}

async fn receive(
    actor: &Actor,
    room: RoomId,
    mut upload: Upload,
    mut chunks: BoxStream<'static, Result<Bytes>>,
    writer: &mut Writer,
) -> Result<Upload> {
    while let Some(chunk) = chunks.try_next().await? {
        upload.size += chunk.len() as u64;
        writer.write(chunk).await?;
    }
    writer.finish().await?;
    // Access may have ended while the file was arriving.
    actor
        .write(room, Level::Editor, move |db, grant| {
            upload.attach(db, grant)?;
            Ok(upload)
        })
        .await
}

pub async fn list(actor: &Actor, room: RoomId) -> Result<Vec<Upload>> {
    actor.read(room, Level::Viewer, |db, grant| Ok(uploads::list(db, grant)?)).await
}

/// An attachment that the caller may read.
pub struct Readable(Upload);

impl Readable {
    pub fn upload(&self) -> &Upload {
        &self.0
    }

    pub async fn bytes(
        &self,
        actor: &Actor,
        range: Option<Range<u64>>,
    ) -> Result<impl Stream<Item = std::io::Result<Bytes>> + Send + use<>> {
        let chunks = actor.services.files.read(&self.0.name, range).await?;
        Ok(chunks.map(|chunk| chunk.map_err(std::io::Error::other)))
    }
}

pub async fn open(actor: &Actor, name: &str) -> Result<Readable> {
    let (_, upload) = find(actor, name, Level::Viewer).await?;
    Ok(Readable(upload))
}

pub async fn delete(actor: &Actor, name: &str) -> Result<()> {
    let (grant, upload) = find(actor, name, Level::Editor).await?;
    actor
        .run(move |db| {
            demos::check_may_delete_upload(db, grant, &upload.name)?;
            Ok(upload.detach(db, grant)?)
        })
        .await?;
    actor.services.files.remove(&actor.services.store, name.to_owned()).await;
    Ok(())
}

pub(super) async fn find(actor: &Actor, name: &str, level: Level) -> Result<(Grant, Upload)> {
    let caller = actor.caller;
    let name = name.to_owned();
    actor
        .run(move |db| {
            let (room, upload) = uploads::find(db, &name)?.unzip();
            // A missing file goes through the same check, and so gets the same answer as a hidden one.
            match require_level(db, caller, room.unwrap_or(RoomId::page(Uuid::nil())), level) {
                Ok(grant) => Ok((grant, upload.or_not_found("upload")?)),
                Err(error) if error.kind == ErrorKind::NotFound => Err(Error::not_found("upload")),
                Err(error) => Err(error),
            }
        })
        .await
}

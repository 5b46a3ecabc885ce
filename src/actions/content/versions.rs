//! History. It holds what people have deleted, so it is for editors, not for viewers. Someone who let themselves in
//! gets only the versions since then: the store leaves out the others.

use bytes::Bytes;
use serde::Deserialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Precondition,
    reading::ReadQuery,
    writing::{self, Saved},
};
use crate::{
    actions::{
        Actor, Listing, Paging,
        error::{OrNotFound, Result},
        fields::Name,
        history::comparing::{self, TextChange},
    },
    content::Layout,
    crdt::Replica,
    model::{Level, RoomId, VersionReason},
    room::{Content, Edit},
    store::versions::{self, NewVersion, Version},
};

pub async fn list(actor: &Actor, room: RoomId, paging: Paging) -> Result<Listing<Version>> {
    let window = paging.window()?;
    let rows = actor
        .read(room, Level::Editor, move |db, grant| Ok(versions::list(db, grant, window.after, window.rows_to_load())?))
        .await?;
    Ok(window.listing(rows, |version| (version.created_at.timestamp_micros(), version.id)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateVersion {
    name: Option<Name>,
}

pub async fn create(actor: &Actor, room: RoomId, input: CreateVersion) -> Result<Version> {
    let document = actor.open(room, Level::Editor).await?;
    // Otherwise the authors of rows still in the log would count for the next version too.
    document.wait_for_snapshot().await;
    let mut version = NewVersion::new(room.id, VersionReason::Manual, document.read(Replica::state).await?);
    version.name = input.name.map(String::from);
    version.created_by = actor.caller.author();
    actor
        .write(room, Level::Editor, move |db, _| {
            version.insert(db)?;
            version.read_back(db)?.or_not_found("version")
        })
        .await
}

pub async fn read(actor: &Actor, room: RoomId, id: Uuid) -> Result<Version> {
    actor.read(room, Level::Editor, move |db, grant| versions::find(db, grant, id)?.or_not_found("version")).await
}

pub async fn read_content(actor: &Actor, room: RoomId, id: Uuid, query: &ReadQuery) -> Result<Bytes> {
    let (mut replica, layout) = load(actor, room, id).await?;
    Ok(block_in_place(move || query.render(&mut replica, &layout))?)
}

/// Compares a version with another, or without one with the live document.
pub async fn compare(actor: &Actor, room: RoomId, from: Uuid, to: Option<Uuid>) -> Result<Vec<TextChange>> {
    let old = state_and_content(actor, room, from).await?;
    let document = actor.open(room, Level::Editor).await?;
    let (new, kept) = match to {
        Some(id) => (state_and_content(actor, room, id).await?, document.kept().await?),
        None => document.moment().await.map(|now| ((now.state, now.content), now.kept))?,
    };
    comparing::compare(actor, &kept, [old, new]).await
}

/// Restores a version as a new edit, after keeping one of the present state.
pub async fn restore(actor: &Actor, room: RoomId, id: Uuid, precondition: Precondition) -> Result<Saved> {
    let (wanted, _) = load(actor, room, id).await?;
    let document = actor.open(room, Level::Editor).await?;
    document.wait_for_snapshot().await;
    writing::commit(&document, Edit::Restore(wanted.into()), &precondition).await
}

async fn load(actor: &Actor, room: RoomId, id: Uuid) -> Result<(Replica, Layout)> {
    let rooms = actor.services.rooms.clone();
    let (state, settings) = actor
        .read(room, Level::Editor, move |db, grant| {
            Ok((versions::state(db, grant, id)?, rooms.read_settings(db, room)?))
        })
        .await?;
    let state = state.or_not_found("version")?;
    let replica = block_in_place(|| Replica::from_stored(&state, settings.keep_deleted))?;
    Ok((replica, actor.services.rooms.layout(settings.schema.as_deref())))
}

async fn state_and_content(actor: &Actor, room: RoomId, id: Uuid) -> Result<(Bytes, Content)> {
    let (mut replica, layout) = load(actor, room, id).await?;
    block_in_place(move || Ok((replica.state()?, Content::read(&replica, &layout)?)))
}

//! Threads as callers get them: with their comments, and with their places in the live document.

use std::{collections::HashMap, sync::Arc};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::rules::{self, MAX_THREADS};
use crate::{
    actions::{
        Actor, Listing, Paging,
        error::{OrNotFound, Result},
    },
    content::anchor::{Anchor, Placement},
    model::{Credential, Level, RoomId, ThreadStatus},
    room::Rooms,
    store::{
        Connection, Store,
        access::Grant,
        accounts::Person,
        comments::{self, AgentName, Comment},
        threads::{self, ThreadRow},
    },
};

#[derive(Serialize, ToSchema)]
pub struct Thread {
    pub id: Uuid,
    pub status: ThreadStatus,
    /// The text as it was when the thread began.
    pub quote: String,
    /// Null unless it is a suggestion.
    pub replacement: Option<String>,
    /// Whether its words are gone from the document.
    pub detached: bool,
    /// Where it is now; null if it is detached.
    pub anchor: Option<Placement>,
    pub via: Credential,
    /// Null without an account, and once that has been deleted.
    pub author: Option<Person>,
    pub agent: Option<AgentName>,
    pub created_at: DateTime<Utc>,
    pub closed_by: Option<Person>,
    pub closed_at: Option<DateTime<Utc>>,
    /// The change by which it was accepted.
    pub change_id: Option<Uuid>,
    /// Oldest first.
    pub comments: Vec<Comment>,
}

impl Thread {
    pub(super) fn place(&mut self, anchor: Option<&Anchor>) {
        self.anchor = anchor.and_then(Anchor::placement).cloned();
        self.detached = self.anchor.is_none();
    }
}

/// The threads are yet to be placed.
pub(super) fn with_comments(db: &mut Connection, rows: Vec<ThreadRow>) -> Result<Vec<Thread>> {
    let mut by_thread = HashMap::<_, Vec<_>>::new();
    for comment in comments::of_threads(db, &rows.iter().map(|row| row.id).collect::<Vec<_>>())? {
        by_thread.entry(comment.thread_id).or_default().push(comment);
    }
    let thread = |row: ThreadRow| Thread {
        id: row.id,
        status: row.status,
        quote: row.quote,
        replacement: row.replacement,
        detached: true,
        anchor: None,
        via: row.via,
        author: row.author,
        agent: row.agent,
        created_at: row.created_at,
        closed_by: row.closed_by,
        closed_at: row.closed_at,
        change_id: row.change_id,
        comments: by_thread.remove(&row.id).unwrap_or_default(),
    };
    Ok(rows.into_iter().map(thread).collect())
}

pub(super) fn load(db: &mut Connection, grant: Grant, id: Uuid) -> Result<Thread> {
    let row = rules::find(db, grant, id)?;
    with_comments(db, vec![row])?.pop().or_not_found("thread")
}

pub(super) async fn place(rooms: &Arc<Rooms>, grant: Grant, threads: &mut [Thread]) -> Result<()> {
    let anchors = rooms.follow_anchors(grant, Some(threads.iter().map(|thread| thread.id).collect())).await?;
    for thread in threads {
        thread.place(anchors.get(&thread.id));
    }
    Ok(())
}

#[derive(Default, Deserialize, IntoParams)]
pub struct ThreadQuery {
    /// All threads if left out.
    #[param(inline)]
    pub status: Option<ThreadStatus>,
    /// 1 to 200; 50 if left out.
    pub limit: Option<i64>,
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
}

/// Oldest first. Someone who reads the document only because it is public gets none.
pub async fn list(actor: &Actor, room: RoomId, query: ThreadQuery) -> Result<Listing<Thread>> {
    let window = Paging { limit: query.limit, cursor: query.cursor }.window()?;
    let (grant, threads) = actor
        .read(room, Level::Viewer, move |db, grant| {
            if !threads::are_seen_with(db, grant)? {
                return Ok((grant, Vec::new()));
            }
            let rows = threads::list(db, grant, query.status, window.after, window.rows_to_load())?;
            Ok((grant, with_comments(db, rows)?))
        })
        .await?;
    let mut listing = window.listing(threads, |thread| (thread.created_at.timestamp_micros(), thread.id));
    place(&actor.services.rooms, grant, &mut listing.items).await?;
    Ok(listing)
}

pub async fn read(actor: &Actor, room: RoomId, id: Uuid) -> Result<Thread> {
    let (grant, mut thread) =
        actor.read(room, Level::Viewer, move |db, grant| Ok((grant, load(db, grant, id)?))).await?;
    place(&actor.services.rooms, grant, std::slice::from_mut(&mut thread)).await?;
    Ok(thread)
}

/// All of a document's threads, for the command `export`.
pub async fn export(store: &Store, rooms: &Arc<Rooms>, room: RoomId) -> Result<Vec<Thread>> {
    let grant = Grant::service(room);
    let load = move |db: &mut Connection| {
        let rows = threads::list(db, grant, None, None, MAX_THREADS)?;
        with_comments(db, rows)
    };
    let mut threads = store.run(load).await?;
    place(rooms, grant, &mut threads).await?;
    Ok(threads)
}

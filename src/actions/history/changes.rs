//! The list of a document's changes. It shows deleted text, so like versions it is for editors, and someone who let
//! themselves in gets only what has happened since.

use chrono::{DateTime, Utc};
use serde::Serialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::names::{NamedAuthor, Names};
use crate::{
    actions::{Actor, Listing, Paging, error::Result},
    history::{Change, Excerpt, History, Way, time},
    model::{Level, RoomId},
    store::{self, Connection, access::Grant, histories},
};

/// One request's edit, or a spell of one author's typing.
#[derive(Serialize, ToSchema)]
pub struct ListedChange {
    id: Uuid,
    kind: Way,
    /// Null if that isn't known.
    author: Option<NamedAuthor>,
    /// Who made the edit for its author, as by accepting a suggestion.
    applied_by: Option<NamedAuthor>,
    started_at: DateTime<Utc>,
    ended_at: DateTime<Utc>,
    inserted: Excerpt,
    removed: Excerpt,
    /// The change that has taken this one back.
    undone_by: Option<Uuid>,
}

/// The newest first.
pub async fn list(actor: &Actor, room: RoomId, paging: Paging) -> Result<Listing<ListedChange>> {
    let window = paging.window()?;
    let document = actor.open(room, Level::Editor).await?;
    let (grant, kept) = (document.grant(), document.kept().await?);
    let position = |(change, _): &(Change, [Excerpt; 2])| (change.start as i64, change.id);
    let mut rows: Vec<_> = block_in_place(|| {
        History::read(&kept, &[], |history| history.changes.iter().copied().zip(history.excerpts()).collect())
    })?;
    rows.retain(|row| window.after.is_none_or(|after| position(row) < after));
    rows.sort_by_key(|row| std::cmp::Reverse(position(row)));
    rows.truncate(window.rows_to_load() as usize);

    let starts: Vec<u64> = rows.iter().map(|(change, _)| change.start).collect();
    rows.truncate(actor.run(move |db| Ok(count_readable(db, grant, &starts)?)).await?);
    let authors =
        rows.iter().flat_map(|(change, _)| change.credit.applied_by.into_iter().chain([change.credit.author]));
    let names = Names::load(actor, authors.collect()).await?;
    Ok(window.listing(rows, position).map(|(change, [inserted, removed])| ListedChange {
        id: change.id,
        kind: change.credit.way,
        author: names.of(change.credit.author),
        applied_by: change.credit.applied_by.and_then(|author| names.of(author)),
        started_at: time(change.start),
        ended_at: time(change.end),
        inserted,
        removed,
        undone_by: change.undone_by,
    }))
}

/// How many of these times, the latest first, the caller's grant reaches back to. Mostly it is all, so that is tried first.
fn count_readable(db: &mut Connection, grant: Grant, times: &[u64]) -> store::Result<usize> {
    let (mut readable, mut bound, mut probe) = (0, times.len(), times.len().saturating_sub(1));
    while readable < bound {
        if histories::reaches_back(db, grant, times[probe])? {
            readable = probe + 1;
        } else {
            bound = probe;
        }
        probe = readable.midpoint(bound);
    }
    Ok(readable)
}

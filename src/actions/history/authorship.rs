//! A document's text with its authors. It holds no deleted text, so a viewer may read it.

use chrono::{DateTime, Utc};
use serde::Serialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::names::{NamedAuthor, Names};
use crate::{
    actions::{
        Actor,
        error::{Error, Result},
    },
    content::Format,
    crdt::UpdateError,
    history::{History, time},
    model::{Author, Level, RoomId},
    room::Moment,
    store::threads,
};

/// Together the runs spell the document as plain text.
#[derive(Serialize, ToSchema)]
pub struct AuthoredRun {
    text: String,
    /// Who delivered it. Null if that isn't known, as are `at` and `change_id`.
    author: Option<NamedAuthor>,
    /// When the last of it was written.
    at: Option<DateTime<Utc>>,
    change_id: Option<Uuid>,
    /// Set if it came under the Yjs client id of someone else, who may have typed it. That isn't verified.
    relayed_for: Option<NamedAuthor>,
}

pub async fn read(actor: &Actor, room: RoomId) -> Result<Vec<AuthoredRun>> {
    let grant = actor
        .read(room, Level::Viewer, |db, grant| {
            if !threads::are_seen_with(db, grant)? {
                return Err(Error::forbidden("the readers of a public document aren't told who wrote it"));
            }
            Ok(grant)
        })
        .await?;
    let Moment { state, content, kept } = actor.services.rooms.open(grant).await?.moment().await?;
    let (text, runs) = block_in_place(|| {
        let text = content.render(Format::Text);
        let runs = History::read(&kept, &[&state], |history| {
            Ok::<_, UpdateError>(history.runs(&history.version(&state, content.document.root(), &text)?))
        });
        Ok::<_, UpdateError>((text, runs??))
    })?;

    let authors = runs.iter().flat_map(|run| run.written.map(|it| it.author).into_iter().chain(run.relayed_for));
    let names = Names::load(actor, authors.collect()).await?;
    let named = runs.into_iter().map(|run| AuthoredRun {
        text: text[run.bytes].to_owned(),
        author: names.of(run.written.map_or(Author::Unknown, |it| it.author)),
        at: run.written.map(|it| time(it.at)),
        change_id: run.written.map(|it| it.change),
        relayed_for: run.relayed_for.and_then(|author| names.of(author)),
    });
    Ok(named.collect())
}

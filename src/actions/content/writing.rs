//! Writing the live document. A write returns once it is committed and the content columns show it.

use serde::Serialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Fingerprint, Precondition, Representation, merging};
use crate::{
    actions::{
        Actor,
        error::{Error, Result},
        fields::check_json_size,
    },
    content::{self, Format, Parsed},
    model::{Level, RoomId},
    room::{Edit, OpenDocument, Rooms},
    store::access::Grant,
};

/// A document, or a part of one, as a caller sends it.
pub struct Submission {
    pub bytes: Vec<u8>,
    pub representation: Representation,
    pub charset: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Replace,
    /// Adds to the end; a Yjs update is merged.
    Append,
}

/// Names a change, for taking it back.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct ChangeId {
    pub id: Uuid,
}

pub struct Saved {
    /// Of the document right after the write.
    pub fingerprint: Fingerprint,
    /// `None` if the write changed nothing.
    pub change: Option<ChangeId>,
}

impl Saved {
    fn new(fingerprint: Fingerprint, change: Option<Uuid>) -> Self {
        Self { fingerprint, change: change.map(|id| ChangeId { id }) }
    }
}

/// The first step of a write, so that no large document is received or parsed for a stranger.
pub async fn authorize(actor: &Actor, room: RoomId) -> Result<Grant> {
    actor.grant(room, Level::Editor).await
}

pub async fn write(
    actor: &Actor,
    grant: Grant,
    mode: Mode,
    submission: Submission,
    precondition: Precondition,
) -> Result<Saved> {
    let edit = block_in_place(|| to_edit(&actor.services.rooms, mode, submission))?;
    // Access may have ended while a large document was arriving.
    let document = actor.open(grant.room(), Level::Editor).await?;
    let Edit::Merge(update) = edit else { return commit(&document, edit, &precondition).await };
    let outcome = merging::merge(actor, &document, update, &precondition).await?;
    document.wait_for_snapshot().await;
    Ok(Saved::new(outcome.fingerprint, outcome.change))
}

fn to_edit(rooms: &Rooms, mode: Mode, submission: Submission) -> Result<Edit> {
    match (submission.representation.format(), mode) {
        (Some(format), Mode::Replace) => Ok(Edit::Replace(parse(&submission, format)?)),
        (Some(format), Mode::Append) => Ok(Edit::Append(parse(&submission, format)?)),
        (None, Mode::Append) => Ok(Edit::Merge(submission.bytes)),
        (None, Mode::Replace) => Ok(Edit::Become(rooms.replica_of(&submission.bytes)?.into())),
    }
}

fn parse(submission: &Submission, format: Format) -> Result<Parsed> {
    if format == Format::Json {
        check_json_size(&submission.bytes)?;
    }
    content::parse(&submission.bytes, format, submission.charset.as_deref())
        .map_err(|error| Error::invalid("body", error))
}

/// Makes an edit if the precondition holds, as a change by the caller, or by whom `document` has been told to credit.
pub async fn commit(document: &OpenDocument, edit: Edit, precondition: &Precondition) -> Result<Saved> {
    let committed = precondition.edit(document, edit).await?;
    document.wait_for_snapshot().await;
    Ok(Saved::new(Fingerprint(committed.fingerprint), committed.change))
}

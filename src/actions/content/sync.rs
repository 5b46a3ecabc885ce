//! Yjs updates in both directions, for devices without a socket. In a batch, each document succeeds or fails alone.

use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Precondition, merging};
use crate::{
    actions::{
        Actor,
        checks::require_credential,
        error::{Error, Result},
        fields::Binary,
    },
    model::{Level, RoomId},
};

const MAX_DOCUMENTS: usize = 200;
const DOCUMENTS_AT_ONCE: usize = 16;
const EMPTY_STATE_VECTOR: &[u8] = &[0];

#[derive(Serialize, ToSchema)]
struct Failure {
    code: &'static str,
    message: String,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { code: error.code, message: error.message }
    }
}

fn check_batch(actor: &Actor, count: usize) -> Result<()> {
    if count > MAX_DOCUMENTS {
        return Err(Error::invalid("documents", format!("at most {MAX_DOCUMENTS} in one request")));
    }
    require_credential(actor.caller)
}

fn parse_room(name: &str) -> Result<RoomId> {
    name.parse().map_err(|error| Error::invalid("room", error))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Pull {
    documents: Vec<PullDocument>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PullDocument {
    /// `notes:<id>` or `pages:<id>`.
    room: String,
    state_vector: Option<Binary>,
}

#[derive(Serialize, ToSchema)]
pub struct Pulled {
    room: String,
    update: Option<Binary>,
    /// The server's, to tell what to push.
    state_vector: Option<Binary>,
    error: Option<Failure>,
}

pub async fn pull(actor: &Actor, input: Pull) -> Result<Vec<Pulled>> {
    check_batch(actor, input.documents.len())?;
    let mut answers = Vec::new();
    let mut bytes_so_far = 0;
    for document in input.documents {
        let outcome = if bytes_so_far > actor.services.limits.max_body_bytes {
            Err(Error::too_large("this answer has reached max-body-bytes; ask for the rest again"))
        } else {
            pull_one(actor, &document).await
        };
        let room = document.room;
        answers.push(match outcome {
            Ok((update, state_vector)) => {
                bytes_so_far += update.0.len();
                Pulled { room, update: Some(update), state_vector: Some(state_vector), error: None }
            }
            Err(error) => Pulled { room, update: None, state_vector: None, error: Some(error.into()) },
        });
    }
    Ok(answers)
}

/// The update that the device lacks, and the server's state vector.
async fn pull_one(actor: &Actor, wanted: &PullDocument) -> Result<(Binary, Binary)> {
    let document = actor.open(parse_room(&wanted.room)?, Level::Viewer).await?;
    let known = wanted.state_vector.as_ref().map_or(EMPTY_STATE_VECTOR, |known| &known.0);
    let (update, state_vector) =
        document.read(|replica| Ok((replica.difference(known)?, replica.state_vector()))).await?;
    Ok((Binary(update.into()), Binary(state_vector.into())))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Push {
    documents: Vec<PushDocument>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PushDocument {
    room: String,
    update: Binary,
}

#[derive(Serialize, ToSchema)]
pub struct Pushed {
    room: String,
    saved: bool,
    /// Present if part of the update waits for others that haven't arrived.
    #[serde(skip_serializing_if = "Option::is_none")]
    pending: Option<bool>,
    error: Option<Failure>,
}

pub async fn push(actor: &Actor, input: Push) -> Result<Vec<Pushed>> {
    check_batch(actor, input.documents.len())?;
    let pushes = stream::iter(input.documents).map(|document| push_one(actor, document));
    Ok(pushes.buffered(DOCUMENTS_AT_ONCE).collect().await)
}

async fn push_one(actor: &Actor, document: PushDocument) -> Pushed {
    let outcome = match parse_room(&document.room) {
        Ok(room) => merge(actor, room, document.update).await,
        Err(error) => Err(error),
    };
    let pending = outcome.as_ref().is_ok_and(|merged| merged.pending).then_some(true);
    Pushed { room: document.room, saved: outcome.is_ok(), pending, error: outcome.err().map(Failure::from) }
}

#[derive(Deserialize, ToSchema)]
pub struct CollabSave {
    #[serde(rename = "pageId", alias = "page_id")]
    pub page_id: Uuid,
    update: Binary,
}

#[derive(Serialize, ToSchema)]
pub struct Merged {
    saved: bool,
    /// Part of the update is stored but not yet visible, because it builds on updates that haven't arrived.
    pending: bool,
}

pub async fn save_page(actor: &Actor, input: CollabSave) -> Result<Merged> {
    merge(actor, RoomId::page(input.page_id), input.update).await
}

async fn merge(actor: &Actor, room: RoomId, update: Binary) -> Result<Merged> {
    let document = actor.open(room, Level::Contributor).await?;
    let outcome = merging::merge(actor, &document, update.0, &Precondition::default()).await?;
    Ok(Merged { saved: true, pending: outcome.has_gap })
}

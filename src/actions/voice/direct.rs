//! Transcribing a recording while its sender waits. Nothing of it is stored.

use bytes::Bytes;
use tokio::{sync::Semaphore, task::block_in_place};
use uuid::Uuid;

use super::shared::{Language, speech_of};
use crate::{
    actions::{
        Actor,
        checks::require_signed_in,
        error::{Error, Result},
        workspaces::roles,
    },
    speech::{Recording, Transcript},
};

/// Each stays in memory for as long as the speech server takes.
static RECORDINGS: Semaphore = Semaphore::const_new(16);

/// Proof that the caller may have one recording transcribed.
pub struct Admitted(());

/// The first step, so that no recording is received in vain.
pub async fn admit(actor: &Actor, workspace_id: Option<Uuid>) -> Result<Admitted> {
    let caller = actor.caller;
    require_signed_in(caller)?;
    if let Some(workspace) = workspace_id {
        actor.run(move |db| roles::require_may_create(db, caller, workspace)).await?;
    }
    speech_of(&actor.services)?;
    actor.services.throttle.transcription(caller)?;
    Ok(Admitted(()))
}

pub async fn transcribe(
    actor: &Actor,
    _: Admitted,
    audio: Bytes,
    language: Option<Language>,
    with_speakers: bool,
) -> Result<Transcript> {
    let recording = block_in_place(|| Recording::new(audio))?;
    let _place = RECORDINGS.try_acquire().map_err(|_| Error::unavailable("too many recordings at once"))?;
    let language = language.map(|language| language.0);
    Ok(speech_of(&actor.services)?.transcribe(&recording, language.as_deref(), with_speakers).await?)
}

//! Runs the transcriptions that wait in the database. Each step is stored before the next begins: the transcript, then
//! the Yjs update that appends it. Every later attempt applies that same update, so the words arrive exactly once.

use std::{sync::Arc, time::Duration};

use futures_util::TryStreamExt;
use serde_json::json;
use tokio::{task::block_in_place, time::timeout};

use super::shared::speech_of;
use crate::{
    actions::{
        Actor, Services,
        content::{Precondition, writing},
        error::{Error, ErrorKind, OrNotFound, Result},
    },
    content::{self, Format},
    files::FileError,
    model::{Caller, Confined, Level, RoomId, Rule},
    room::{Edit, OpenDocument},
    speech::{Recording, Transcript},
    store::{
        access::Grant,
        transcriptions::{self, Job},
        uploads,
    },
};

const LEASE: Duration = Duration::from_secs(20);
const RENEWAL_INTERVAL: Duration = Duration::from_secs(2);
/// How often to look for a job that has become due, or that another server has left.
const POLL_INTERVAL: Duration = Duration::from_secs(2);
const FIRST_RETRY_AFTER: Duration = Duration::from_secs(5);
const MAX_ATTEMPTS: i32 = 6;

pub async fn work(services: Arc<Services>) {
    loop {
        match services.store.run(|db| transcriptions::lease(db, LEASE)).await {
            Ok(Some(job)) => attend(&services, job).await,
            _ => drop(timeout(POLL_INTERVAL, services.transcriptions_waiting.notified()).await),
        }
    }
}

/// If its end can't be stored, the job is taken up again when the lease runs out.
async fn attend(services: &Arc<Services>, job: Job) {
    let attempt = job.attempt();
    let mut task = tokio::spawn(run(services.clone(), job));
    let outcome = loop {
        if let Ok(outcome) = timeout(RENEWAL_INTERVAL, &mut task).await {
            break outcome.unwrap_or_else(|panic| Err(Error::unavailable(panic.to_string())));
        }
        if let Ok(false) = services.store.run(move |db| attempt.renew(db, LEASE)).await {
            return task.abort();
        }
    };
    let ended = services.store.run(move |db| match outcome {
        Err(error) if is_passing(&error) && attempt.number < MAX_ATTEMPTS => {
            attempt.postpone(db, error.message, FIRST_RETRY_AFTER * (1 << (attempt.number - 1)))
        }
        outcome => attempt.finish(db, outcome.err().map(|error| error.message)),
    });
    ended.await.ok();
}

/// A draft is safe to repeat even if its commit may still come.
fn is_passing(error: &Error) -> bool {
    error.retry_after_seconds.is_some() || error.code == "NOT_YET_SAVED"
}

async fn run(services: Arc<Services>, job: Job) -> Result<()> {
    if job.attempt().number > MAX_ATTEMPTS {
        return Err(Error::unavailable("the server has stopped too often during this transcription"));
    }
    let name = job.upload.clone();
    let (room, _) = services.store.run(move |db| uploads::find(db, &name)).await?.or_not_found("upload")?;
    let actor = Actor::new(services, requester(&job, room));
    let (document, draft) = match job.draft {
        Some(draft) => (reopen(&actor, room).await?, draft),
        None => draft(&actor, room, job).await?,
    };
    writing::commit(&document, Edit::Drafted(draft), &Precondition::default()).await?;
    Ok(())
}

fn requester(job: &Job, room: RoomId) -> Caller {
    match job.account_id {
        None => Caller::Service,
        account if job.granted_by_app => {
            Caller::Confined(Confined { account, document: room.id, rule: Rule::Granted(Level::Editor) })
        }
        Some(id) => Caller::Account { id, session: None },
    }
}

/// A stored draft was allowed when it was made, and editors may have it already. So it is applied even if its author
/// has lost access since.
async fn reopen(actor: &Actor, room: RoomId) -> Result<OpenDocument> {
    let mut document = actor.services.rooms.open(Grant::service(room)).await?;
    document.credit_to(actor.caller.into());
    Ok(document)
}

async fn draft(actor: &Actor, room: RoomId, job: Job) -> Result<(OpenDocument, Vec<u8>)> {
    let attempt = job.attempt();
    actor.grant(room, Level::Editor).await.map_err(explain_refusal)?;
    let transcript = match job.transcript.clone().and_then(|json| serde_json::from_value(json).ok()) {
        Some(transcript) => transcript,
        None => transcribe(actor, &job).await?,
    };
    if transcript.is_empty() {
        return Err(Error::new(ErrorKind::Invalid, "NO_SPEECH", "no speech was heard in this recording"));
    }
    let paragraphs = content::parse(transcript.paragraphs().as_bytes(), Format::Text, Some("utf-8"));
    let paragraphs = paragraphs.map_err(|error| Error::invalid("transcript", error))?;

    let document = actor.open(room, Level::Editor).await.map_err(explain_refusal)?;
    let draft = document.draft(Edit::Append(paragraphs)).await?;
    let kept = draft.clone();
    require_lease(actor.run(move |db| Ok(attempt.keep_draft(db, &kept)?)).await?)?;
    Ok((document, draft))
}

async fn transcribe(actor: &Actor, job: &Job) -> Result<Transcript> {
    let mut chunks = actor.services.files.read(&job.upload, None).await?;
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.try_next().await.map_err(FileError::from)? {
        bytes.extend_from_slice(&chunk);
    }
    let recording = block_in_place(|| Recording::new(bytes.into()))?;
    let transcript = speech_of(&actor.services)?.transcribe(&recording, job.language.as_deref(), job.diarize).await?;
    let (attempt, json) = (job.attempt(), json!(transcript));
    require_lease(actor.run(move |db| Ok(attempt.keep_transcript(db, json)?)).await?)?;
    Ok(transcript)
}

fn require_lease(is_held: bool) -> Result<()> {
    if !is_held {
        return Err(Error::unavailable("the job has been taken over or removed"));
    }
    Ok(())
}

fn explain_refusal(error: Error) -> Error {
    match error.kind {
        ErrorKind::Forbidden | ErrorKind::NotFound => {
            Error::forbidden("the document is in the trash, or whoever asked for this may no longer edit it")
        }
        _ => error,
    }
}

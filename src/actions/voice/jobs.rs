//! Asking for an attachment's transcript, and how that goes. An attachment has one job, so asking twice appends once.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::shared::{Language, speech_of};
use crate::{
    actions::{
        Actor, attachments,
        checks::require_author,
        error::{Error, ErrorKind, OrNotFound, Result},
    },
    model::{JobStatus, Level},
    speech::Transcript,
    store::{
        Connection,
        transcriptions::{self, Job, NewJob},
    },
};

const MAX_UNFINISHED: i64 = 20;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StartTranscription {
    language: Option<Language>,
    /// Names the speaker of each paragraph.
    diarize: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Transcription {
    /// `done` once the transcript is in the document.
    status: JobStatus,
    /// Why it has failed, or why it waits for another attempt.
    error: Option<String>,
    language: Option<String>,
    diarize: bool,
    /// There as soon as the speech server has answered, also if the document then can't take it.
    transcript: Option<Transcript>,
    created_at: DateTime<Utc>,
    finished_at: Option<DateTime<Utc>>,
}

impl From<Job> for Transcription {
    fn from(Job { status, error, language, diarize, transcript, created_at, finished_at, .. }: Job) -> Self {
        let transcript = transcript.and_then(|json| serde_json::from_value(json).ok());
        Self { status, error, language, diarize, transcript, created_at, finished_at }
    }
}

pub async fn start(actor: &Actor, name: &str, request: StartTranscription) -> Result<Transcription> {
    let (caller, services) = (actor.caller, actor.services.clone());
    let (grant, upload) = attachments::find(actor, name, Level::Editor).await?;
    let account_id = if caller.is_service() { None } else { Some(require_author(caller)?) };
    speech_of(&services)?;
    let limit = services.limits.max_audio_bytes;
    if upload.size > limit as u64 {
        return Err(Error::too_large(format!("the recording is larger than max-audio-bytes ({limit})")));
    }
    let mut wanted = NewJob {
        id: Uuid::new_v4(),
        upload: upload.name,
        account_id,
        granted_by_app: caller.is_granted_by_app(),
        language: request.language.map(|language| language.0),
        diarize: request.diarize.unwrap_or(false),
        transcript: None,
        draft: None,
    };
    let queued = actor.write_locked(grant.room(), Level::Editor, move |db, _| {
        if let Some(earlier) = transcriptions::of_upload(db, &wanted.upload)?.filter(may_be_in_document) {
            if (&earlier.language, earlier.diarize) != (&wanted.language, wanted.diarize) {
                let problem = "this attachment is transcribed already, with another `language` or `diarize`";
                return Err(Error::conflict("ALREADY_TRANSCRIBED", problem));
            }
            if earlier.status != JobStatus::Failed {
                return Ok(earlier);
            }
            (wanted.transcript, wanted.draft) = (earlier.transcript, earlier.draft);
        }
        check_queue(db, account_id)?;
        services.throttle.transcription(caller)?;
        Ok(wanted.put(db)?)
    });
    let job = queued.await?;
    actor.services.transcriptions_waiting.notify_one();
    Ok(job.into())
}

/// Now or later. A job that failed with a draft may have applied that.
fn may_be_in_document(job: &Job) -> bool {
    job.status != JobStatus::Failed || job.draft.is_some()
}

fn check_queue(db: &mut Connection, account: Option<Uuid>) -> Result<()> {
    if let Some(account) = account
        && transcriptions::count_unfinished(db, account)? >= MAX_UNFINISHED
    {
        let problem = format!("you have {MAX_UNFINISHED} transcriptions that haven't ended; wait for one of them");
        let error = Error::new(ErrorKind::RateLimited, "RATE_LIMITED", problem);
        return Err(Error { retry_after_seconds: Some(10), ..error });
    }
    Ok(())
}

pub async fn read(actor: &Actor, name: &str) -> Result<Transcription> {
    let (_, upload) = attachments::find(actor, name, Level::Viewer).await?;
    let job = actor.run(move |db| Ok(transcriptions::of_upload(db, &upload.name)?)).await?;
    Ok(job.or_not_found("transcription")?.into())
}

//! Starting an import from a zip, and asking how it goes. Once it is accepted, the zip is stored, and the job is run to
//! its end whatever happens to this server.

use std::io::{self, Write};

use bytes::Bytes;
use chrono::{DateTime, Utc};
use futures_util::{TryStreamExt, stream::BoxStream};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::task::block_in_place;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::report::Report;
use crate::{
    actions::{
        Actor,
        error::{Error, ErrorKind, OrNotFound, Result},
        workspaces::roles,
    },
    archive::{Options, Source, SourceError, Tool},
    content,
    files::{FileError, Writer},
    model::{Caller, JobStatus},
    store::{
        Connection,
        imports::{self, Job, NewJob},
        uploads::Upload,
    },
};

const MAX_UNFINISHED: i64 = 3;
const MAX_LISTED: i64 = 20;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct ImportQuery {
    /// `obsidian`, `notion`, `outline`, `docmost`, `trilium` or `files`. Left out, the files tell.
    #[param(value_type = Option<String>)]
    from: Option<Tool>,
    /// That of the files which aren't Unicode, such as `windows-1252`.
    encoding: Option<String>,
    /// Reports what would be made, and makes nothing.
    dry_run: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct Import {
    id: Uuid,
    /// `done` also if some files have failed: see `failed`.
    status: JobStatus,
    /// Why the whole job has failed. What it had imported by then stays.
    error: Option<String>,
    dry_run: bool,
    workspace_id: Option<Uuid>,
    created_at: DateTime<Utc>,
    finished_at: Option<DateTime<Utc>>,
    #[serde(flatten)]
    report: Report,
}

impl From<Job> for Import {
    fn from(Job { id, status, error, dry_run, workspace_id, created_at, finished_at, report, .. }: Job) -> Self {
        let report = serde_json::from_value(report).unwrap_or_default();
        Self { id, status, error, dry_run, workspace_id, created_at, finished_at, report }
    }
}

impl From<SourceError> for Error {
    fn from(error: SourceError) -> Self {
        match error {
            SourceError::TooLarge(problem) => Self::too_large(problem),
            SourceError::Invalid(problem) => Self::invalid("zip", problem),
            SourceError::Io(error) if error.kind() == io::ErrorKind::InvalidData => Self::invalid("zip", error),
            SourceError::Io(error) => FileError::of(&error).into(),
        }
    }
}

pub async fn start(
    actor: &Actor,
    workspace_id: Option<Uuid>,
    query: ImportQuery,
    chunks: BoxStream<'static, Result<Bytes>>,
) -> Result<Import> {
    let account_id = actor.creator().await?;
    if let Some(encoding) = &query.encoding {
        content::check_charset(encoding).map_err(|error| Error::invalid("encoding", error))?;
    }
    let upload = Upload::new("import.zip".to_owned(), "application/zip".to_owned());
    let options = Options { from: query.from, encoding: query.encoding };
    let dry_run = query.dry_run.unwrap_or(false);
    let job = NewJob {
        id: Uuid::new_v4(),
        account_id,
        workspace_id,
        upload: upload.name.clone(),
        options: json!(options),
        dry_run,
    };
    actor
        .run(move |db| {
            check_may_start(db, account_id, workspace_id)?;
            Ok(upload.reserve(db)?)
        })
        .await?;
    // A task of its own, so that it cleans up even if the caller goes and this future is dropped.
    let task = tokio::spawn(store(actor.clone(), job, options, chunks));
    task.await.map_err(|error| Error::unavailable(error.to_string()))?
}

fn check_may_start(db: &mut Connection, account: Uuid, workspace: Option<Uuid>) -> Result<()> {
    if let Some(workspace) = workspace {
        roles::require_may_create(db, Caller::Account { id: account, session: None }, workspace)?;
    }
    if imports::count_unfinished(db, account)? >= MAX_UNFINISHED {
        let problem = format!("you have {MAX_UNFINISHED} imports that haven't ended; wait for one of them");
        return Err(Error {
            retry_after_seconds: Some(10),
            ..Error::new(ErrorKind::RateLimited, "RATE_LIMITED", problem)
        });
    }
    Ok(())
}

async fn store(
    actor: Actor,
    job: NewJob,
    options: Options,
    chunks: BoxStream<'static, Result<Bytes>>,
) -> Result<Import> {
    let (services, name) = (&actor.services, job.upload.clone());
    let mut writer = services.files.writer(&name)?;
    let queued = async {
        receive(&actor, &options, chunks, &mut writer).await?;
        actor
            .run(move |db| {
                check_may_start(db, job.account_id, job.workspace_id)?;
                Ok(job.insert(db)?)
            })
            .await
    };
    let outcome = queued.await;
    if outcome.is_err() {
        writer.abort().await;
        services.files.remove(&services.store, name).await;
    }
    services.imports_waiting.notify_one();
    outcome.map(Import::from)
}

/// Stores the zip, if it is one and keeps to the limits.
async fn receive(
    actor: &Actor,
    options: &Options,
    mut chunks: BoxStream<'static, Result<Bytes>>,
    writer: &mut Writer,
) -> Result<()> {
    let mut copy = tempfile::tempfile().map_err(SourceError::from)?;
    while let Some(chunk) = chunks.try_next().await? {
        block_in_place(|| copy.write_all(&chunk)).map_err(SourceError::from)?;
        writer.write(chunk).await?;
    }
    block_in_place(|| Source::of_zip(copy, &actor.services.limits, options.encoding.as_deref()).map(drop))?;
    Ok(writer.finish().await?)
}

pub async fn read(actor: &Actor, id: Uuid) -> Result<Import> {
    let account = actor.creator().await?;
    let mut found = actor.run(move |db| Ok(imports::of_account(db, account, Some(id), 1)?)).await?;
    Ok(found.pop().or_not_found("import")?.into())
}

/// The newest, without their lists.
pub async fn list(actor: &Actor) -> Result<Vec<Import>> {
    let account = actor.creator().await?;
    let jobs = actor.run(move |db| Ok(imports::of_account(db, account, None, MAX_LISTED)?)).await?;
    Ok(jobs.into_iter().map(Import::from).map(|import| Import { report: import.report.counts(), ..import }).collect())
}

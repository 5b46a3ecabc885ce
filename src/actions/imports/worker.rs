//! Runs the imports that wait in the database, one after another.

use std::{io::Write, sync::Arc, time::Duration};

use futures_util::TryStreamExt;
use parking_lot::Mutex;
use serde_json::json;
use tokio::{task::block_in_place, time::timeout};
use uuid::Uuid;

use super::{report::Report, run::run, storing::Destination};
use crate::{
    actions::{
        Services,
        error::{Error, ErrorKind, Result},
    },
    archive::{Archive, Options, Source, SourceError},
    files::FileError,
    store::imports::{self, Job},
};

const LEASE: Duration = Duration::from_secs(20);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(300);
/// How often to look for a job that another server has left.
const POLL_INTERVAL: Duration = Duration::from_secs(10);
const MAX_ATTEMPTS: i32 = 5;

pub async fn work(services: Arc<Services>) {
    loop {
        match services.store.run(|db| imports::lease(db, LEASE)).await {
            Ok(Some(job)) => attend(&services, job).await,
            _ => drop(timeout(POLL_INTERVAL, services.imports_waiting.notified()).await),
        }
    }
}

/// Returns without ending the job if another attempt may do better. That begins when the lease runs out.
async fn attend(services: &Arc<Services>, job: Job) {
    let report = Arc::new(Mutex::new(Report::default()));
    let mut task = tokio::spawn(attempt(services.clone(), job.clone(), report.clone()));
    let outcome = loop {
        if let Ok(outcome) = timeout(PROGRESS_INTERVAL, &mut task).await {
            break outcome.unwrap_or_else(|panic| Err(Error::unavailable(panic.to_string())));
        }
        let (job, counts) = (job.clone(), json!(report.lock().counts()));
        if let Ok(false) = services.store.run(move |db| job.renew(db, counts, LEASE)).await {
            return task.abort();
        }
    };
    if let Err(error) = &outcome
        && error.kind == ErrorKind::Unavailable
        && job.attempts < MAX_ATTEMPTS
    {
        return tracing::warn!(import = %job.id, "an import is interrupted, and will go on: {error}");
    }
    let (upload, error) = (job.upload.clone(), outcome.err().map(|error| error.message.replace('\0', "")));
    let report = if job.attempts > MAX_ATTEMPTS { job.report.clone() } else { json!(*report.lock()) };
    if let Ok(true) = services.store.run(move |db| job.finish(db, report, error)).await {
        services.files.remove(&services.store, upload).await;
    }
}

async fn attempt(services: Arc<Services>, job: Job, report: Arc<Mutex<Report>>) -> Result<()> {
    if job.attempts > MAX_ATTEMPTS {
        return Err(Error::unavailable(format!("the server has stopped {MAX_ATTEMPTS} times during this import")));
    }
    let mut zip = tempfile::tempfile().map_err(SourceError::from)?;
    let mut chunks = services.files.read(&job.upload, None).await?;
    while let Some(chunk) = chunks.try_next().await.map_err(FileError::from)? {
        block_in_place(|| zip.write_all(&chunk)).map_err(SourceError::from)?;
    }
    let options: Options = serde_json::from_value(job.options).map_err(|error| Error::invalid("options", error))?;
    let archive = block_in_place(|| {
        Archive::new(Source::of_zip(zip, &services.limits, options.encoding.as_deref())?, &options, &services.limits)
    })?;
    let ids = archive.items().iter().map(|item| Uuid::new_v5(&job.id, item.key().as_bytes())).collect();
    let destination = Destination {
        store: services.store.clone(),
        files: services.files.clone(),
        rooms: services.rooms.clone(),
        owner: job.account_id,
        workspace_id: job.workspace_id,
        resumes: true,
        is_unclaimed: false,
    };
    run(archive, ids, Some(destination).filter(|_| !job.dry_run), |event| report.lock().record(event)).await?;
    let Report { pages, failed, .. } = *report.lock();
    if pages == 0 && failed > 0 {
        return Err(Error::invalid("zip", "none of its pages could be imported; `problems` has the causes"));
    }
    Ok(())
}

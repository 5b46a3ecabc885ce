//! Routes for importing a zip, and for exporting a note as one.

use futures_util::stream;
use sync_wrapper::SyncStream;
use tokio::io::AsyncReadExt;
use warp::{Reply, http::header, reply::Response};

use super::{
    attachments::download::{disposition, set_header},
    plumbing::{Accepted, Call, Limit, One, Query, Result, Routes},
};
use crate::actions::{
    Error, exports,
    imports::jobs::{self, Import, ImportQuery},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("POST /api/imports", "import", "Start to import the zip that is the body", start).describe(|route| {
        route.raw_body("application/zip");
        route.header("x-workspace-id", "The workspace to put the notes and pages in");
    });
    routes.add("GET /api/imports", "imports", "List your latest imports", list);
    routes.add("GET /api/imports/{import_id}", "import", "Read an import's progress, and at its end its summary", read);
    routes.add("GET /api/notes/{id}/export", "application/zip", "Download a note as a zipped vault", export);
}

async fn start(call: Call, Query(query): Query<ImportQuery>) -> Result<Accepted<Import>> {
    if call.media_type() == "multipart/form-data" {
        return Err(Error::invalid("content-type", "send the zip itself as the body, not a form").into());
    }
    let limit = Limit { name: "max-import-bytes", bytes: call.api.services.limits.max_import_bytes };
    Ok(Accepted(jobs::start(&call.actor, call.workspace_id()?, query, call.body.chunks(limit)?).await?))
}

async fn list(call: Call, (): ()) -> Result<Vec<Import>> {
    Ok(jobs::list(&call.actor).await?)
}

async fn read(call: Call, (): ()) -> Result<One<Import>> {
    Ok(One(jobs::read(&call.actor, call.id("import_id")?).await?))
}

async fn export(call: Call, (): ()) -> Result<Response> {
    let zip = exports::note_as_zip(&call.actor, call.room()?, call.public_url()).await?;
    let chunks = stream::try_unfold(tokio::fs::File::from_std(zip.file), |mut file| async move {
        let mut chunk = Vec::with_capacity(256 << 10);
        let count = file.read_buf(&mut chunk).await?;
        Ok::<_, std::io::Error>((count > 0).then_some((chunk, file)))
    });
    let mut response = warp::reply::stream(SyncStream::new(chunks)).into_response();
    let title: String = zip.title.trim().chars().take(100).collect();
    let filename = format!("{}.zip", if title.is_empty() { "Untitled" } else { &title });
    set_header(&mut response, header::CONTENT_TYPE, "application/zip");
    set_header(&mut response, header::CONTENT_LENGTH, &zip.size.to_string());
    set_header(&mut response, header::CONTENT_DISPOSITION, &disposition("attachment", &filename));
    Ok(response)
}

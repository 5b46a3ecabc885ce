//! Routes for attachments.

pub mod download;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use warp::reply::Response;

use super::plumbing::{Call, Created, Limit, NoContent, Query, Result, Routes};
use crate::{
    actions::{Error, attachments, fields::Filename},
    model::RoomId,
    store::uploads::Upload,
};

pub const ROOM_PARAMETER: &str = "The name of its room, for a caller whom the app's own rule lets in";

pub fn add_routes(routes: &mut Routes) {
    routes
        .add("POST /api/uploads", "upload", "Attach the body, as a file, to a note or page", create)
        .describe(|route| route.raw_body("*/*"));
    routes.add("GET /api/uploads/{name}", "*/*", "Download an attachment, or a range of it", read).describe(|route| {
        route.query_text("token", "The credential, for `<img>` and `<audio>`, which can't send a header");
        route.query_text("room", ROOM_PARAMETER);
    });
    routes
        .add("DELETE /api/uploads/{name}", "", "Delete an attachment", delete)
        .describe(|route| route.query_text("room", ROOM_PARAMETER));
    routes.add("GET /api/{r}s/{id}/uploads", "uploads", "List a {r}'s attachments", list);
}

#[derive(Serialize, ToSchema)]
struct Attachment {
    #[serde(flatten)]
    upload: Upload,
    /// A path on this server.
    url: String,
}

impl From<Upload> for Attachment {
    fn from(upload: Upload) -> Self {
        Self { url: format!("/api/uploads/{}", upload.name), upload }
    }
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
struct UploadQuery {
    page_id: Option<Uuid>,
    note_id: Option<Uuid>,
    /// A room's name, in place of an id.
    room: Option<String>,
    #[param(value_type = Option<String>)]
    filename: Option<Filename>,
}

async fn create(call: Call, Query(query): Query<UploadQuery>) -> Result<Created<Attachment>> {
    let room = match (query.page_id, query.note_id, query.room) {
        (Some(id), None, None) => RoomId::page(id),
        (None, Some(id), None) => RoomId::note(id),
        (None, None, Some(_)) => call.room()?,
        _ => return Err(Error::invalid("page_id, note_id, room", "give exactly one of them").into()),
    };
    let grant = attachments::authorize(&call.actor, room).await?;
    let media_type = call.media_type();
    if media_type == "multipart/form-data" {
        return Err(Error::invalid("content-type", "send the file itself as the body, not a form").into());
    }
    let limit = Limit { name: "max-upload-bytes", bytes: call.api.services.limits.max_upload_bytes };
    let upload = attachments::add(&call.actor, grant, query.filename, &media_type, call.body.chunks(limit)?).await?;
    Ok(Created(upload.into()))
}

async fn read(call: Call, (): ()) -> Result<Response> {
    let file = attachments::open(&call.actor, call.parameter("name")).await?;
    download::respond(&call.actor, &file, call.header("range")).await
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    attachments::delete(&call.actor, call.parameter("name")).await?;
    Ok(NoContent)
}

async fn list(call: Call, (): ()) -> Result<Vec<Attachment>> {
    let all = attachments::list(&call.actor, call.room()?).await?;
    Ok(all.into_iter().map(Attachment::from).collect())
}

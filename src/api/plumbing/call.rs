//! One request, as a handler sees it: who is calling, and what they sent.

use std::{net::IpAddr, sync::Arc};

use uuid::Uuid;
use warp::http::HeaderMap;

use super::{
    body::{Body, Limit},
    error::Result,
    etags,
};
use crate::{
    actions::{Actor, Error, Services, content::Precondition, workspaces::spaces},
    api::settings::ApiSettings,
    auth::Auth,
    http,
    model::{ResourceType, RoomId},
};

/// What all requests share.
pub struct Api {
    pub services: Arc<Services>,
    pub auth: Arc<Auth>,
    pub settings: ApiSettings,
    pub openapi_document: String,
}

pub struct Call {
    pub api: Arc<Api>,
    pub actor: Actor,
    pub address: IpAddr,
    pub headers: HeaderMap,
    pub query: String,
    /// The named parts of the path, decoded.
    pub parameters: Vec<(String, String)>,
    /// Whether the route is under `/api/notes` or `/api/pages`.
    pub resource_type: ResourceType,
    /// Set if the gate has found the document.
    pub entered: Option<RoomId>,
    /// The workspace that the host stands for. For a slug that none has, it is an id that none has.
    pub space: Option<Uuid>,
    pub body: Body,
}

impl Call {
    pub fn header(&self, name: &str) -> Option<&str> {
        http::text(&self.headers, name)
    }

    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.iter().find(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    pub fn id(&self, name: &str) -> Result<Uuid> {
        Ok(self.parameter(name).parse().map_err(|_| Error::invalid(name, "expected a UUID"))?)
    }

    /// The note or page that the path names.
    pub fn room(&self) -> Result<RoomId> {
        if let Some(room) = self.entered {
            return Ok(room);
        }
        Ok(RoomId { resource_type: self.resource_type, id: self.id("id")? })
    }

    /// The workspace that the host or the header names.
    pub fn workspace_id(&self) -> Result<Option<Uuid>> {
        Ok(self.space.or(self.workspace_in_header()?))
    }

    pub fn workspace_in_header(&self) -> Result<Option<Uuid>> {
        let Some(text) = self.header("x-workspace-id").filter(|text| !text.is_empty()) else { return Ok(None) };
        let id = text.parse().map_err(|_| Error::no_workspace("x-workspace-id: expected a workspace's UUID"))?;
        Ok(Some(id))
    }

    /// On a space's host, fails for a note or page from elsewhere as for one that doesn't exist.
    pub async fn require_in_space(&self, room: RoomId) -> Result<()> {
        let Some(space) = self.space else { return Ok(()) };
        Ok(spaces::require_within(&self.actor, space, room).await?)
    }

    pub fn precondition(&self) -> Precondition {
        Precondition {
            is_one_of: self.header("if-match").map(etags::parse),
            is_none_of: self.header("if-none-match").map(etags::parse),
        }
    }

    /// The `Content-Type` without its parameters, in lower case.
    pub fn media_type(&self) -> String {
        let content_type = self.header("content-type").unwrap_or_default();
        content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
    }

    pub fn charset(&self) -> Option<String> {
        let content_type = self.header("content-type")?.to_ascii_lowercase();
        let charset = content_type.split(';').skip(1).find_map(|part| part.trim().strip_prefix("charset="))?;
        Some(charset.trim_matches('"').to_owned())
    }

    /// A body that may hold a whole document.
    pub async fn document_bytes(&self) -> Result<Vec<u8>> {
        let limit = Limit { name: "max-body-bytes", bytes: self.api.services.limits.max_body_bytes };
        Ok(self.body.bytes(limit).await?)
    }

    /// Where users reach this server.
    pub fn public_url(&self) -> String {
        if let Some(url) = self.api.settings.public_url() {
            return url;
        }
        let scheme = if self.header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
        format!("{scheme}://{}", self.header("host").unwrap_or("localhost"))
    }
}

//! `.inkroom.json`: the exact titles, the order of pages, and what else a vault's files don't say.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    content::shapes::Shapes,
    model::{PageKind, ResourceType, RoomId},
};

pub const MANIFEST: &str = ".inkroom.json";

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    pub documents: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    /// A note's own text lies in its folder.
    pub path: String,
    pub title: String,
    /// Only a note has these: the paths of its pages, in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pages: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attachments: Vec<String>,
    #[serde(flatten)]
    pub facts: Facts,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Facts {
    /// The id that it had, by which cards on a canvas name it.
    pub id: Option<Uuid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<PageKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cover_color: Option<String>,
    #[serde(skip_serializing_if = "Shapes::is_empty")]
    pub shapes: Shapes,
}

/// How one document links to another. Like an attachment's address it has no host and no base path, and so outlives a move.
pub fn address_of(room: RoomId) -> String {
    match room.resource_type {
        ResourceType::Note => format!("/note/{}", room.id),
        ResourceType::Page => format!("/pages/{}", room.id),
    }
}

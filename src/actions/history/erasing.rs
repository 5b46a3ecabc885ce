//! Erasing a document's deleted text for good. Who wrote the text that is left stays known.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    actions::{
        Actor,
        error::{Error, Result},
    },
    model::{Level, RoomId},
    store::{anchors, editor_schemas, versions},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Erase {
    /// Also delete all versions, the named ones too. Each holds the text that the document had at its time.
    #[serde(default)]
    delete_versions: bool,
}

#[derive(Serialize, ToSchema)]
pub struct Erased {
    /// How many versions are left, and so may still hold deleted text.
    versions_kept: i64,
}

pub async fn erase(actor: &Actor, room: RoomId, input: Erase) -> Result<Erased> {
    let document = actor.open(room, Level::Owner).await?;
    if actor.run(move |db| Ok(editor_schemas::settings(db, room.id)?)).await?.keep_deleted {
        let message = "the document itself holds its deleted text; set `keep_deleted` to false first";
        return Err(Error::conflict("KEEPS_DELETED", message));
    }
    // First, since a paste is recognised by the history.
    actor.services.rooms.refresh_anchors(document.grant()).await?;
    document.erase_deleted().await?;
    actor
        .write(room, Level::Owner, move |db, grant| {
            anchors::delete_detached(db, grant)?;
            if input.delete_versions {
                versions::delete_all(db, grant)?;
            }
            Ok(Erased { versions_kept: versions::count(db, grant)? })
        })
        .await
}

//! Share links: a level for whoever holds a token.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, access::Grant, query::sql};
use crate::model::{Level, ResourceType, RoomId};

const IS_LIVE: &str = "revoked_at is null and (expires_at is null or expires_at > now())";

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Link {
    pub id: Uuid,
    pub resource_type: ResourceType,
    pub resource_id: Uuid,
    pub token: String,
    pub permission_level: Level,
    pub expires_at: Option<DateTime<Utc>>,
    pub created_at: DateTime<Utc>,
}

impl Link {
    pub fn room(&self) -> RoomId {
        RoomId { resource_type: self.resource_type, id: self.resource_id }
    }
}

pub fn insert(
    connection: &mut Connection,
    grant: Grant,
    token: &str,
    level: Level,
    expires_at: Option<DateTime<Utc>>,
) -> Result<Link> {
    sql!(
        "insert into inkroom.share_links as link (resource_type, resource_id, token, permission_level, expires_at)
         values ($1, $2, $3, $4, $5) returning link as value",
        grant.room().resource_type.as_str(),
        grant.id(),
        token,
        level.as_str(),
        expires_at,
    )
    .value(connection)
}

/// Those that aren't revoked, expired ones included.
pub fn list(connection: &mut Connection, grant: Grant) -> Result<Vec<Link>> {
    sql!(
        "select * from inkroom.share_links where resource_id = $1 and revoked_at is null order by created_at, id",
        grant.id()
    )
    .rows(connection)
}

/// The id of the live link with this token, and what it is for.
pub fn live_target(connection: &mut Connection, token: &str) -> Result<Option<(Uuid, RoomId)>> {
    let query = format!("select * from inkroom.share_links where token = $1 and {IS_LIVE}");
    Ok(sql!(query, token).row(connection)?.map(|link: Link| (link.id, link.room())))
}

/// In a transaction, the link can't be revoked until that ends.
pub fn find_live(connection: &mut Connection, id: Uuid) -> Result<Option<Link>> {
    sql!(format!("select * from inkroom.share_links where id = $1 and {IS_LIVE} for share"), id).row(connection)
}

/// Revokes all links, or the one with this id, and says whether there was any.
pub fn revoke(connection: &mut Connection, grant: Grant, id: Option<Uuid>) -> Result<bool> {
    let update = sql!(
        "update inkroom.share_links set revoked_at = now() where resource_id = $1 and revoked_at is null and ($2 is null or id = $2)",
        grant.id(),
        id,
    );
    Ok(update.run(connection)? > 0)
}

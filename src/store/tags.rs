//! Tags. Each belongs to one account or one workspace, and nobody else sees it, not even on a shared page.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, access::Grant, query::sql, resources::for_caller};
use crate::model::Caller;

/// Whether the caller in `$1` to `$3` may see the tag `t`.
pub(super) const IS_VISIBLE: &str =
    "($3 or coalesce(t.workspace_id, t.owner_id) = any ((select inkroom.tag_scopes($1))::uuid[]))";

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Tag {
    pub id: Uuid,
    pub name: String,
    pub color: Option<String>,
    /// Null for an account's own tag.
    pub workspace_id: Option<Uuid>,
}

/// The caller's tags and those of their workspaces, narrowed to one workspace or one id.
pub fn visible(
    connection: &mut Connection,
    caller: Caller,
    workspace: Option<Uuid>,
    id: Option<Uuid>,
) -> Result<Vec<Tag>> {
    let query = format!(
        "select * from inkroom.tags t where {IS_VISIBLE} and ($4 is null or workspace_id = $4) and ($5 is null or id = $5)
         order by lower(name), id"
    );
    for_caller(query, caller).bind(workspace).bind(id).rows(connection)
}

impl Tag {
    /// `owner` counts only if the tag has no workspace.
    pub fn insert(&self, connection: &mut Connection, owner: Uuid) -> Result<()> {
        sql!(
            "insert into inkroom.tags (id, name, color, workspace_id, owner_id) values ($1, $2, $3, $4, case when $4 is null then $5 end)",
            self.id,
            self.name.as_str(),
            self.color.as_deref(),
            self.workspace_id,
            owner,
        )
        .run(connection)
        .map(drop)
    }

    pub fn save(&self, connection: &mut Connection) -> Result<()> {
        sql!(
            "update inkroom.tags set name = $2, color = $3 where id = $1",
            self.id,
            self.name.as_str(),
            self.color.as_deref()
        )
        .run(connection)
        .map(drop)
    }

    pub fn delete(&self, connection: &mut Connection) -> Result<()> {
        sql!("delete from inkroom.tags where id = $1", self.id).run(connection).map(drop)
    }

    pub fn attach(&self, connection: &mut Connection, grant: Grant, on: bool) -> Result<()> {
        let query = match on {
            true => "insert into inkroom.document_tags (document_id, tag_id) values ($1, $2) on conflict do nothing",
            false => "delete from inkroom.document_tags where document_id = $1 and tag_id = $2",
        };
        sql!(query, grant.id(), self.id).run(connection).map(drop)
    }
}

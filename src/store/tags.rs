//! Tags. Each belongs to one account or one workspace, and nobody else sees it, not even on a shared page.

use diesel::{
    deserialize::{self, FromSql},
    pg::{Pg, PgValue},
    prelude::*,
    sql_types::{self, Bool, Nullable, Record, Text},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    functions::lower,
    query::{Sql, among},
    schema::{document_tags, tags},
};
use crate::model::Caller;

#[derive(Debug, Insertable, Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = tags)]
pub struct Tag {
    pub id: Uuid,
    pub name: String,
    pub color: Option<String>,
    /// Null for an account's own tag.
    pub workspace_id: Option<Uuid>,
}

pub(super) type TagRow = Record<(sql_types::Uuid, Text, Nullable<Text>, Nullable<sql_types::Uuid>)>;

impl FromSql<TagRow, Pg> for Tag {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        let (id, name, color, workspace_id) = FromSql::<TagRow, Pg>::from_sql(value)?;
        Ok(Self { id, name, color, workspace_id })
    }
}

type DocumentIds = document_tags::BoxedQuery<'static, Pg, sql_types::Uuid>;

pub(super) fn visible_to(caller: Caller) -> tags::BoxedQuery<'static, Pg> {
    let all = tags::table.into_boxed();
    if caller.is_service() {
        return all;
    }
    let in_scope = "coalesce(tags.workspace_id, tags.owner_id) = any ((select inkroom.tag_scopes($account))::uuid[])";
    all.filter(Sql::<Bool>::new(in_scope).bind("account", caller.person().account()))
}

/// The documents that have this tag, if the caller may see the tag.
pub(super) fn documents_with(caller: Caller, tag: Uuid) -> DocumentIds {
    documents_with_any(visible_to(caller).filter(tags::id.eq(tag)))
}

pub(super) fn documents_with_ids(ids: Vec<Uuid>) -> DocumentIds {
    documents_with_any(tags::table.filter(tags::id.eq_any(ids)).into_boxed())
}

/// The ids and names of the tags that the caller may see, and that may hold one of these folded words. Postgres can
/// tell that only of a name in ASCII.
pub(super) fn that_may_hold(
    connection: &mut Connection,
    caller: Caller,
    words: Vec<String>,
) -> Result<Vec<(Uuid, String)>> {
    let text = r#"(octet_length(name) > length(name)
        or exists (select from unnest($words) word where strpos(lower(name collate "C"), word) > 0))"#;
    let may_hold = Sql::<Bool>::new(text).bind("words", words);
    Ok(visible_to(caller).filter(may_hold).select((tags::id, tags::name)).load(connection)?)
}

fn documents_with_any(tags: tags::BoxedQuery<'static, Pg>) -> DocumentIds {
    let has_one = among(document_tags::tag_id, tags.select(tags::id));
    document_tags::table.filter(has_one).select(document_tags::document_id).into_boxed()
}

/// The caller's tags and those of their workspaces, narrowed to one workspace or one id.
pub fn visible(
    connection: &mut Connection,
    caller: Caller,
    workspace: Option<Uuid>,
    id: Option<Uuid>,
) -> Result<Vec<Tag>> {
    let mut query = visible_to(caller).order((lower(tags::name.nullable()), tags::id));
    if let Some(workspace) = workspace {
        query = query.filter(tags::workspace_id.eq(workspace));
    }
    if let Some(id) = id {
        query = query.filter(tags::id.eq(id));
    }
    Ok(query.select(Tag::as_select()).load(connection)?)
}

/// An account's own tags on a note or page.
pub fn owned_on(connection: &mut Connection, grant: Grant, owner: Uuid) -> Result<Vec<Tag>> {
    let on_it = document_tags::table.filter(document_tags::document_id.eq(grant.id())).select(document_tags::tag_id);
    let owned = tags::table.filter(tags::owner_id.eq(owner)).into_boxed().filter(among(tags::id, on_it.into_boxed()));
    Ok(owned.select(Tag::as_select()).load(connection)?)
}

impl Tag {
    /// An account's own tag of this name, in any case. It is made if there is none.
    pub fn own_by_name(connection: &mut Connection, owner: Uuid, name: &str) -> Result<Self> {
        let row = (tags::owner_id.eq(owner), tags::name.eq(name));
        diesel::insert_into(tags::table).values(row).on_conflict_do_nothing().execute(connection)?;
        let is_it = Sql::<Bool>::new("coalesce(workspace_id, owner_id) = $owner and lower(name) = lower($name)");
        let found = tags::table.into_boxed().filter(is_it.bind("owner", owner).bind("name", name.to_owned()));
        Ok(found.select(Self::as_select()).first(connection)?)
    }

    /// `owner` counts only if the tag has no workspace.
    pub fn insert(&self, connection: &mut Connection, owner: Uuid) -> Result<()> {
        let owner = if self.workspace_id.is_none() { Some(owner) } else { None };
        diesel::insert_into(tags::table).values((self, tags::owner_id.eq(owner))).execute(connection)?;
        Ok(())
    }

    pub fn save(&self, connection: &mut Connection) -> Result<()> {
        diesel::update(tags::table.find(self.id))
            .set((tags::name.eq(&self.name), tags::color.eq(&self.color)))
            .execute(connection)?;
        Ok(())
    }

    pub fn delete(&self, connection: &mut Connection) -> Result<()> {
        diesel::delete(tags::table.find(self.id)).execute(connection)?;
        Ok(())
    }

    pub fn attach(&self, connection: &mut Connection, grant: Grant, on: bool) -> Result<()> {
        if on {
            let row = (document_tags::document_id.eq(grant.id()), document_tags::tag_id.eq(self.id));
            diesel::insert_into(document_tags::table).values(row).on_conflict_do_nothing().execute(connection)?;
        } else {
            diesel::delete(document_tags::table.find((grant.id(), self.id))).execute(connection)?;
        }
        Ok(())
    }
}

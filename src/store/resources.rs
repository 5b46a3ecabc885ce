//! Notes and pages, which share one code path through the view `inkroom.resources`.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    query::sql,
    tags::{IS_VISIBLE, Tag},
};
use crate::model::{Caller, Level, PageKind, ResourceType, RoomId, Visibility};

/// A note or a page, as one caller sees it. Fields that only the other type has are null.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct Resource {
    pub id: Uuid,
    pub resource_type: ResourceType,
    pub title: String,
    pub slug: Option<String>,
    pub description: Option<String>,
    pub cover_color: Option<String>,
    pub kind: Option<PageKind>,
    pub url: Option<String>,
    pub visibility: Visibility,
    /// The caller's own level.
    pub permission_level: Level,
    pub owner_id: Uuid,
    pub owner: Option<Person>,
    pub workspace_id: Option<Uuid>,
    /// The start of the text, as of the last snapshot.
    pub preview: String,
    /// A note's pages that aren't private or in the trash.
    pub page_count: Option<i64>,
    /// The owner, and the accounts that have a share of their own or through a group.
    pub participant_count: i64,
    pub view_count: i64,
    pub last_editor: Option<Person>,
    /// Only those that the caller may see.
    pub tags: Vec<Tag>,
    pub pinned: bool,
    pub favorite: bool,
    pub created_at: DateTime<Utc>,
    pub updated_at: DateTime<Utc>,
    pub deleted_at: Option<DateTime<Utc>>,
}

/// A row of a list, with the key that the list is sorted by.
#[derive(Deserialize)]
pub struct Keyed {
    key: i64,
    pub snippet: Option<String>,
    #[serde(flatten)]
    pub resource: Resource,
}

impl Keyed {
    pub fn position(&self) -> (i64, Uuid) {
        (self.key, self.resource.id)
    }
}

/// The caller's level on `r`. Queries that use it bind the caller as `$1` to `$3`, with [`for_caller`].
pub(super) const RANK: &str = "case when $3 then 3 else inkroom.level($1, $2, r.id) end";

pub(super) const PAGE_COUNT: &str = "(select count(*) from inkroom.note_page_links l where l.note_id = r.id
    and (select p.deleted_at is null and p.visibility <> 'private' from inkroom.pages p where p.id = l.page_id))";

pub(super) const PARTICIPANT_COUNT: &str = "(select 1 + count(distinct coalesce(s.shared_with_user_id, m.account_id))
    from inkroom.shares s left join inkroom.group_members m on m.group_id = s.shared_with_group_id
    where s.resource_id = r.id and coalesce(s.shared_with_user_id, m.account_id) <> r.owner_id)";

pub(super) const VIEW_COUNT: &str =
    "(select coalesce(sum(count), 0)::bigint from inkroom.views where document_id = r.id)";

/// The columns of a [`Resource`], from the row `r` and an expression for the caller's level on it.
pub(super) fn columns(rank: &str) -> String {
    format!(
        "r.id, r.resource_type, r.title, r.slug, r.description, r.cover_color, r.kind, r.url, r.visibility, r.owner_id,
         r.workspace_id, r.created_at, r.updated_at, r.deleted_at, substr(r.content_text, 1, 240) as preview,
         (array['viewer', 'editor', 'owner'])[{rank}] as permission_level,
         inkroom.person(r.owner_id) as owner, inkroom.person(r.last_editor_id) as last_editor,
         case when r.resource_type = 'note' then {PAGE_COUNT} end as page_count,
         {PARTICIPANT_COUNT} as participant_count, {VIEW_COUNT} as view_count,
         array(
             select to_json(t) from inkroom.document_tags join inkroom.tags t on t.id = tag_id
             where document_id = r.id and {IS_VISIBLE} order by lower(t.name)
         ) as tags,
         (select count(*) > 0 from inkroom.marks where document_id = r.id and account_id = $1 and mark = 'pin') as pinned,
         (select count(*) > 0 from inkroom.marks where document_id = r.id and account_id = $1 and mark = 'favorite') as favorite"
    )
}

pub(super) fn for_caller<'a>(query: String, caller: Caller) -> super::query::Query<'a> {
    sql!(query, caller.account(), caller.link(), caller.is_service())
}

pub(super) fn table(resource_type: ResourceType) -> &'static str {
    match resource_type {
        ResourceType::Note => "inkroom.notes",
        ResourceType::Page => "inkroom.pages",
    }
}

/// With the level of `grant`, which a change in the same transaction may have taken away.
pub fn find(connection: &mut Connection, grant: Grant) -> Result<Option<Resource>> {
    let query = format!("select {} from inkroom.resources r where r.id = $4", columns("$5"));
    for_caller(query, grant.caller()).bind(grant.id()).bind(grant.level() as i32 + 1).row(connection)
}

/// Those of `ids` that the caller may see, and that aren't in the trash.
pub fn find_visible(connection: &mut Connection, caller: Caller, ids: Vec<Uuid>) -> Result<Vec<Resource>> {
    let query = format!(
        "select {} from (select *, {RANK} as rank from inkroom.resources r where id = any ($4) and deleted_at is null offset 0) r
         where rank > 0",
        columns("rank")
    );
    for_caller(query, caller).bind(ids).rows(connection)
}

/// The facts that the rules for changing a note or page go by.
#[derive(Deserialize)]
pub struct Facts {
    pub owner_id: Uuid,
    pub workspace_id: Option<Uuid>,
    pub visibility: Visibility,
    pub kind: Option<PageKind>,
    pub title: String,
}

pub fn facts(connection: &mut Connection, id: Uuid) -> Result<Option<Facts>> {
    sql!("select owner_id, workspace_id, visibility, kind, title from inkroom.resources where id = $1", id)
        .row(connection)
}

/// Makes changes of sharing take turns, so that each is checked against the one before.
pub fn lock(connection: &mut Connection, room: RoomId) -> Result<()> {
    let query = format!("select from {} where id = $1 for no key update", table(room.resource_type));
    sql!(query, room.id).run(connection).map(drop)
}

pub struct NewResource {
    pub room: RoomId,
    pub owner_id: Uuid,
    pub workspace_id: Option<Uuid>,
    pub title: String,
    pub visibility: Visibility,
    pub content: Option<serde_json::Value>,
    pub details: Details,
}

/// What only notes have, and what only pages have. An inner `None` clears a value.
#[derive(Clone, Default)]
pub struct Details {
    pub slug: Option<String>,
    pub description: Option<Option<String>>,
    pub cover_color: Option<Option<String>>,
    pub kind: Option<PageKind>,
    pub url: Option<Option<String>>,
}

impl NewResource {
    /// False if the id or the slug is taken.
    pub fn insert(&self, connection: &mut Connection) -> Result<bool> {
        let (Details { slug, description, cover_color, kind, url }, resource_type) =
            (&self.details, self.room.resource_type);
        let own = match resource_type {
            ResourceType::Note => {
                "slug, description, cover_color) values ($1, $2, $3, $4, $5, $6, coalesce($7, $1::text), $8, $9)"
            }
            ResourceType::Page => "kind, url) values ($1, $2, $3, $4, $5, $6, coalesce($10, 'note'), $11)",
        };
        let shared = "id, owner_id, workspace_id, title, visibility, content_tiptap";
        let inserted = sql!(
            format!("insert into {} ({shared}, {own} on conflict do nothing", table(resource_type)),
            self.room.id,
            self.owner_id,
            self.workspace_id,
            self.title.as_str(),
            self.visibility.as_str(),
            self.content.as_ref(),
            slug.clone(),
            description.clone().flatten(),
            cover_color.clone().flatten(),
            kind.map(PageKind::as_str),
            url.clone().flatten(),
        );
        Ok(inserted.run(connection)? == 1)
    }
}

#[derive(Clone, Default)]
pub struct Change {
    pub title: Option<String>,
    pub visibility: Option<Visibility>,
    pub owner_id: Option<Uuid>,
    pub workspace_id: Option<Option<Uuid>>,
    pub trashed: Option<bool>,
    pub details: Details,
}

impl Change {
    /// Names only the columns that change, since triggers go by that.
    pub fn apply(self, connection: &mut Connection, grant: Grant) -> Result<()> {
        let Details { slug, description, cover_color, kind, url } = self.details;
        let assignments = [
            (self.title.is_some(), "title = $2"),
            (self.visibility.is_some(), "visibility = $3"),
            (self.owner_id.is_some(), "owner_id = $4"),
            (self.workspace_id.is_some(), "workspace_id = $5"),
            (self.trashed.is_some(), "deleted_at = case when $6 then coalesce(deleted_at, now()) end"),
            (slug.is_some(), "slug = $7"),
            (description.is_some(), "description = $8"),
            (cover_color.is_some(), "cover_color = $9"),
            (kind.is_some(), "kind = $10"),
            (url.is_some(), "url = $11"),
        ];
        let set: Vec<_> = assignments.iter().filter(|(given, _)| *given).map(|(_, assignment)| *assignment).collect();
        if set.is_empty() {
            return Ok(());
        }
        let table = table(grant.room().resource_type);
        let update = sql!(
            format!("update {table} set updated_at = now(), {} where id = $1", set.join(", ")),
            grant.id(),
            self.title,
            self.visibility.map(Visibility::as_str),
            self.owner_id,
            self.workspace_id.flatten(),
            self.trashed,
            slug,
            description.flatten(),
            cover_color.flatten(),
            kind.map(PageKind::as_str),
            url.flatten(),
        );
        update.run(connection).map(drop)
    }
}

/// What the first share, link or note does to a private resource. Other visibilities stay.
pub fn leave_private(connection: &mut Connection, grant: Grant, to: Visibility) -> Result<()> {
    let table = table(grant.room().resource_type);
    let query = format!("update {table} set visibility = $2 where id = $1 and visibility = 'private'");
    sql!(query, grant.id(), to.as_str()).run(connection).map(drop)
}

pub fn purge(connection: &mut Connection, grant: Grant) -> Result<()> {
    sql!(format!("delete from {} where id = $1", table(grant.room().resource_type)), grant.id())
        .run(connection)
        .map(drop)
}

pub fn note_by_slug(connection: &mut Connection, slug: &str) -> Result<Option<Uuid>> {
    Ok(sql!("select id as value from inkroom.notes where slug = $1", slug).values(connection)?.pop())
}

pub fn is_slug_reserved(connection: &mut Connection, slug: &str) -> Result<bool> {
    sql!("select exists (select from inkroom.reserved_slugs where lower(slug) = lower($1)) as value", slug)
        .value(connection)
}

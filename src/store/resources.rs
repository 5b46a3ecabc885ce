//! Notes and pages, which share one code path through the view `inkroom.resources`.

use chrono::{DateTime, Utc};
use diesel::{
    dsl::{exists, now},
    pg::Pg,
    prelude::*,
    query_builder::QueryFragment,
    sql_types::{self, Array, BigInt, Bool, Nullable, Text, Timestamptz},
};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    accounts::Person,
    functions::{PersonRow, lower},
    query::{Rows, Sql},
    schema::{documents, notes, pages, reserved_slugs, resources, with_resource_table},
    tags::{self, Tag, TagRow},
};
use crate::model::{Caller, Level, PageKind, ResourceType, RoomId, Visibility};

/// A note or a page, as one caller sees it. Fields that only the other type has are null.
#[derive(Debug, QueryableByName, Serialize, ToSchema)]
pub struct Resource {
    #[diesel(sql_type = sql_types::Uuid)]
    pub id: Uuid,
    #[diesel(sql_type = Text)]
    pub resource_type: ResourceType,
    #[diesel(sql_type = Text)]
    pub title: String,
    #[diesel(sql_type = Nullable<Text>)]
    pub slug: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    pub description: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    pub cover_color: Option<String>,
    /// Whether a signed-in account may join the note as an editor while it is public.
    #[diesel(sql_type = Nullable<Bool>)]
    pub open_to_join: Option<bool>,
    #[diesel(sql_type = Nullable<Text>)]
    pub kind: Option<PageKind>,
    #[diesel(sql_type = Nullable<Text>)]
    pub url: Option<String>,
    /// The app's own name for this page's room.
    #[diesel(sql_type = Nullable<Text>)]
    pub room_name: Option<String>,
    /// The editor's schema. Null leaves it to the content to tell.
    #[diesel(sql_type = Nullable<Text>)]
    pub schema: Option<String>,
    #[diesel(sql_type = Bool)]
    pub keep_deleted: bool,
    #[diesel(sql_type = Text)]
    pub visibility: Visibility,
    /// The caller's own level.
    #[diesel(sql_type = Text)]
    pub permission_level: Level,
    #[diesel(sql_type = sql_types::Uuid)]
    pub owner_id: Uuid,
    #[diesel(sql_type = Nullable<PersonRow>)]
    pub owner: Option<Person>,
    #[diesel(sql_type = Nullable<sql_types::Uuid>)]
    pub workspace_id: Option<Uuid>,
    /// The start of the text, as of the last snapshot.
    #[diesel(sql_type = Text)]
    pub preview: String,
    /// A note's pages that aren't private or in the trash.
    #[diesel(sql_type = Nullable<BigInt>)]
    pub page_count: Option<i64>,
    /// The owner, and the accounts that have a share of their own or through a group.
    #[diesel(sql_type = BigInt)]
    pub participant_count: i64,
    #[diesel(sql_type = BigInt)]
    pub view_count: i64,
    #[diesel(sql_type = Nullable<PersonRow>)]
    pub last_editor: Option<Person>,
    /// Only those that the caller may see.
    #[diesel(sql_type = Array<TagRow>)]
    pub tags: Vec<Tag>,
    #[diesel(sql_type = Bool)]
    pub pinned: bool,
    #[diesel(sql_type = Bool)]
    pub favorite: bool,
    #[diesel(sql_type = Timestamptz)]
    pub created_at: DateTime<Utc>,
    #[diesel(sql_type = Timestamptz)]
    pub updated_at: DateTime<Utc>,
    #[diesel(sql_type = Nullable<Timestamptz>)]
    pub deleted_at: Option<DateTime<Utc>>,
}

/// A row of a list, with the key that the list is sorted by.
#[derive(QueryableByName)]
pub struct Keyed {
    #[diesel(sql_type = BigInt)]
    pub(super) key: i64,
    /// In a search, the content around a match.
    #[diesel(sql_type = Nullable<Text>)]
    pub snippet: Option<String>,
    #[diesel(embed)]
    pub resource: Resource,
}

impl Keyed {
    pub fn position(&self) -> (i64, Uuid) {
        (self.key, self.resource.id)
    }
}

pub(super) const PAGE_COUNT: &str = include_str!("sql/page_count.sql");
pub(super) const PARTICIPANT_COUNT: &str = include_str!("sql/participant_count.sql");
pub(super) const VIEW_COUNT: &str = include_str!("sql/view_count.sql");

/// Completes each row of `found`, which has an `id` and a `permission_level`, to a [`Resource`].
pub(super) fn describe<'a>(caller: Caller, found: impl QueryFragment<Pg> + Send + 'a) -> Rows<'a> {
    Rows::new(include_str!("sql/describe_resources.sql"))
        .bind("account", caller.author())
        .part("found", found)
        .part("visible_tags", tags::visible_to(caller))
        .part("page_count", Rows::new(PAGE_COUNT))
        .part("participant_count", Rows::new(PARTICIPANT_COUNT))
        .part("view_count", Rows::new(VIEW_COUNT))
}

/// With the level of `grant`, which a change in the same transaction may have taken away.
pub fn find(connection: &mut Connection, grant: Grant) -> Result<Option<Resource>> {
    let found = Rows::new("select $id as id, $level as permission_level")
        .bind("id", grant.id())
        .bind("level", grant.level().as_str());
    Ok(describe(grant.caller(), found).get_result(connection).optional()?)
}

/// Those of `ids` that the caller may see, and that aren't in the trash.
pub fn find_visible(connection: &mut Connection, caller: Caller, ids: Vec<Uuid>) -> Result<Vec<Resource>> {
    let found = Rows::new(include_str!("sql/visible_resources.sql")).caller(caller).bind("ids", ids);
    Ok(describe(caller, found).load(connection)?)
}

/// The facts that the rules for changing a note or page go by.
#[derive(Queryable, Selectable)]
#[diesel(table_name = resources)]
pub struct Facts {
    pub owner_id: Uuid,
    pub workspace_id: Option<Uuid>,
    pub visibility: Visibility,
    pub kind: Option<PageKind>,
    pub title: String,
}

pub fn facts(connection: &mut Connection, id: Uuid) -> Result<Option<Facts>> {
    Ok(resources::table.find(id).select(Facts::as_select()).first(connection).optional()?)
}

/// Makes changes of sharing happen one at a time, so that each is checked against the one before.
pub fn lock(connection: &mut Connection, room: RoomId) -> Result<()> {
    with_resource_table!(room.resource_type, table, {
        table::table.find(room.id).select(table::id).for_no_key_update().execute(connection)?
    });
    Ok(())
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
#[derive(Clone, Default, PartialEq)]
pub struct Details {
    pub slug: Option<String>,
    pub description: Option<Option<String>>,
    pub cover_color: Option<Option<String>>,
    pub open_to_join: Option<bool>,
    pub kind: Option<PageKind>,
    pub url: Option<Option<String>>,
}

impl NewResource {
    /// False if the id or the slug is taken.
    pub fn insert(&self, connection: &mut Connection) -> Result<bool> {
        let Details { slug, description, cover_color, open_to_join, kind, url } = self.details.clone();
        let inserted = match self.room.resource_type {
            ResourceType::Note => {
                let note = (
                    notes::id.eq(self.room.id),
                    notes::owner_id.eq(self.owner_id),
                    notes::workspace_id.eq(self.workspace_id),
                    notes::title.eq(&self.title),
                    notes::visibility.eq(self.visibility.as_str()),
                    notes::content_tiptap.eq(&self.content),
                    notes::slug.eq(slug.unwrap_or_else(|| self.room.id.to_string())),
                    notes::description.eq(description.flatten()),
                    notes::cover_color.eq(cover_color.flatten()),
                    notes::open_to_join.eq(open_to_join.unwrap_or(true)),
                );
                diesel::insert_into(notes::table).values(note).on_conflict_do_nothing().execute(connection)?
            }
            ResourceType::Page => {
                let page = (
                    pages::id.eq(self.room.id),
                    pages::owner_id.eq(self.owner_id),
                    pages::workspace_id.eq(self.workspace_id),
                    pages::title.eq(&self.title),
                    pages::visibility.eq(self.visibility.as_str()),
                    pages::content_tiptap.eq(&self.content),
                    pages::kind.eq(kind.unwrap_or(PageKind::Note).as_str()),
                    pages::url.eq(url.flatten()),
                );
                diesel::insert_into(pages::table).values(page).on_conflict_do_nothing().execute(connection)?
            }
        };
        Ok(inserted == 1)
    }
}

#[derive(Clone, Default, PartialEq)]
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
        if self.is_empty() {
            return Ok(());
        }
        let Details { slug, description, cover_color, open_to_join, kind, url } = self.details;
        match grant.room().resource_type {
            ResourceType::Note => {
                let changes = (
                    notes::updated_at.eq(now),
                    self.title.map(|it| notes::title.eq(it)),
                    self.visibility.map(|it| notes::visibility.eq(it.as_str())),
                    self.owner_id.map(|it| notes::owner_id.eq(it)),
                    self.workspace_id.map(|it| notes::workspace_id.eq(it)),
                    self.trashed.map(|it| notes::deleted_at.eq(deleted_at(it))),
                    slug.map(|it| notes::slug.eq(it)),
                    description.map(|it| notes::description.eq(it)),
                    cover_color.map(|it| notes::cover_color.eq(it)),
                    open_to_join.map(|it| notes::open_to_join.eq(it)),
                );
                diesel::update(notes::table.find(grant.id())).set(changes).execute(connection)?;
            }
            ResourceType::Page => {
                let changes = (
                    pages::updated_at.eq(now),
                    self.title.map(|it| pages::title.eq(it)),
                    self.visibility.map(|it| pages::visibility.eq(it.as_str())),
                    self.owner_id.map(|it| pages::owner_id.eq(it)),
                    self.workspace_id.map(|it| pages::workspace_id.eq(it)),
                    self.trashed.map(|it| pages::deleted_at.eq(deleted_at(it))),
                    kind.map(|it| pages::kind.eq(it.as_str())),
                    url.map(|it| pages::url.eq(it)),
                );
                diesel::update(pages::table.find(grant.id())).set(changes).execute(connection)?;
            }
        }
        Ok(())
    }

    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// What is in the trash already keeps its date.
fn deleted_at(trashed: bool) -> Sql<'static, Nullable<Timestamptz>> {
    Sql::new(if trashed { "coalesce(deleted_at, now())" } else { "null" })
}

/// Changes nothing else, not even `updated_at`.
pub fn set_visibility(connection: &mut Connection, grant: Grant, visibility: Visibility) -> Result<()> {
    with_resource_table!(grant.room().resource_type, table, {
        let row = table::table.find(grant.id());
        diesel::update(row).set(table::visibility.eq(visibility.as_str())).execute(connection)?
    });
    Ok(())
}

/// Whether the workspace's owners, admins and moderators are kept out while this is `invite` or `unlisted`.
pub fn set_closed_to_workspace(connection: &mut Connection, room: RoomId, is_closed: bool) -> Result<()> {
    diesel::update(documents::table.find(room.id).filter(documents::closed_to_workspace.ne(is_closed)))
        .set(documents::closed_to_workspace.eq(is_closed))
        .execute(connection)?;
    Ok(())
}

/// Notes that a private time ends here. Links and shares from joining that were kept reach no history from before.
pub fn mark_reopened(connection: &mut Connection, grant: Grant) -> Result<()> {
    diesel::update(documents::table.find(grant.id())).set(documents::reopened_at.eq(now)).execute(connection)?;
    Ok(())
}

pub fn purge(connection: &mut Connection, grant: Grant) -> Result<()> {
    with_resource_table!(grant.room().resource_type, table, {
        diesel::delete(table::table.find(grant.id())).execute(connection)?
    });
    Ok(())
}

pub fn is_joinable_note(connection: &mut Connection, id: Uuid) -> Result<bool> {
    let joinable =
        notes::table.find(id).filter(notes::visibility.eq(Visibility::Public.as_str())).filter(notes::open_to_join);
    Ok(diesel::select(diesel::dsl::exists(joinable)).get_result(connection)?)
}

/// Gives their pages' dates to the notes whose rows were locked when those were saved.
pub fn catch_up_dates(connection: &mut Connection) -> Result<()> {
    Rows::new(include_str!("sql/catch_up_touches.sql")).execute(connection)?;
    Ok(())
}

pub fn note_by_slug(connection: &mut Connection, slug: &str) -> Result<Option<Uuid>> {
    Ok(notes::table.filter(notes::slug.eq(slug)).select(notes::id).first(connection).optional()?)
}

pub fn is_slug_reserved(connection: &mut Connection, slug: &str) -> Result<bool> {
    let reserved = reserved_slugs::table.filter(lower(reserved_slugs::slug.nullable()).eq(lower(slug)));
    Ok(diesel::select(exists(reserved)).get_result(connection)?)
}

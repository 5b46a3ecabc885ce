//! Lists of notes and pages, their searches and their backlinks.
//!
//! Candidates come from a few branches that indexes can serve: what the caller's grants reach, what is public,
//! and the pages of public notes. They are sorted, and the access function is asked only until the page is full.

mod searching;

use chrono::{DateTime, Utc};
use diesel::{
    connection::SimpleConnection,
    pg::Pg,
    prelude::*,
    sql_types::{self, BigInt, Bool},
};
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result, atomically,
    backlinks::LinkTarget,
    candidates::{Source, within_reach},
    functions::{lower, reaches_more_than},
    marks::{self, Mark},
    matching::text_around_match,
    query::{Rows, Sql, Union, among},
    resources::{Keyed, PAGE_COUNT, PARTICIPANT_COUNT, VIEW_COUNT, describe},
    schema::resources,
    search, tags,
};
use crate::{
    model::{Caller, PageKind, ResourceType, Visibility},
    search::Query,
};

const MANY_DOCUMENTS: i32 = 1000;
/// For a caller who reaches more, checking rows in the list's order is quicker than gathering all that they reach.
const VERY_MANY_DOCUMENTS: i32 = 5000;
const ROWS_TRIED_PER_ITEM: i64 = 10;

/// Gives the id and the sort key of some candidates.
type Branch<'a> = resources::BoxedQuery<'a, Pg, (sql_types::Uuid, BigInt)>;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    #[default]
    All,
    Owned,
    /// Someone else's, with a share for the caller or one of their groups.
    Joined,
    Public,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    #[default]
    Updated,
    Created,
    Pages,
    Participants,
    Views,
    /// By the caller's own last view; what they have never viewed is left out.
    Viewed,
    /// For a search: an exact title first, then by the words in the title, then the latest first.
    Relevance,
}

impl Sort {
    fn value(self, caller: Caller) -> Rows<'static> {
        match self {
            Self::Updated | Self::Relevance => Rows::new("resources.updated_at"),
            Self::Created => Rows::new("resources.created_at"),
            Self::Pages => Rows::new(PAGE_COUNT),
            Self::Participants => Rows::new(PARTICIPANT_COUNT),
            Self::Views => Rows::new(VIEW_COUNT),
            Self::Viewed => Rows::new(include_str!("../sql/viewed_at.sql")).bind("account", caller.author()),
        }
    }

    fn is_time(self) -> bool {
        matches!(self, Self::Updated | Self::Created | Self::Viewed | Self::Relevance)
    }

    /// The value as a cursor holds it: a count, or a time in microseconds.
    fn key(self, caller: Caller) -> Sql<'static, BigInt> {
        let text = if self.is_time() { "(extract(epoch from $value) * 1000000)::bigint" } else { "$value" };
        Sql::new(text).part("value", self.value(caller))
    }

    /// The reverse of [`Self::key`], so that an index on the value can find where a page starts.
    fn value_of(self, key: i64) -> Rows<'static> {
        let time = "to_timestamp($key / 1000000) + $key % 1000000 * interval '1 microsecond'";
        Rows::new(if self.is_time() { time } else { "$key" }).bind("key", key)
    }
}

#[derive(Default)]
pub struct List {
    pub resource_type: Option<ResourceType>,
    pub scope: Scope,
    pub visibility: Option<Visibility>,
    pub workspace_id: Option<Uuid>,
    pub updated_since: Option<DateTime<Utc>>,
    pub trashed: bool,
    pub kind: Option<PageKind>,
    pub cover_color: Option<String>,
    pub tag: Option<Uuid>,
    pub pinned: Option<bool>,
    pub favorite: Option<bool>,
    pub links_to: Option<LinkTarget>,
    pub sort: Sort,
    pub ascending: bool,
    pub after: Option<(i64, Uuid)>,
    pub limit: i64,
}

impl List {
    pub fn load(mut self, connection: &mut Connection, caller: Caller, query: Option<&Query>) -> Result<Vec<Keyed>> {
        if query.is_some_and(Query::is_empty) {
            return Ok(Vec::new());
        }
        if query.is_some() || self.links_to.is_some() {
            search::refresh_for(connection, caller.person())?;
        }
        atomically(connection, |connection| {
            // The planner can't know that the query stops early, and would compile it for longer than it runs.
            connection.batch_execute("set local jit = off")?;
            if let Some(query) = query {
                return self.search(connection, caller, query);
            }
            if let Some(target) = &self.links_to {
                let sources = self.in_scope(caller).filter(target.is_linked_from());
                return self.load_from(connection, caller, vec![sources], None);
            }
            if self.may_be_among_the_next(connection, caller)? {
                let next = self.in_order(self.filtered(caller), caller).limit(self.limit * ROWS_TRIED_PER_ITEM);
                let page = self.load_from(connection, caller, vec![next], None)?;
                if page.len() as i64 == self.limit {
                    return Ok(page);
                }
                if self.reaches_very_many(connection, caller)?
                    && let Some(page) = self.try_first_few(connection, caller, self.in_scope(caller), None)?
                {
                    return Ok(page);
                }
            }
            let branch = |source: Source| self.cut_short(source.narrow(self.filtered(caller), caller), source, caller);
            self.load_from(connection, caller, self.sources(caller).into_iter().map(branch).collect(), None)
        })
    }

    /// Gathering all that a caller's grants reach takes long if that is a lot. But such a caller likely sees many of
    /// the next rows in the order of the index, and if those fill the page, it is the right one.
    fn may_be_among_the_next(&self, connection: &mut Connection, caller: Caller) -> Result<bool> {
        let follows_index = self.sort == Sort::Updated && self.scope == Scope::All;
        let Some(account) = caller.author().filter(|_| follows_index && !self.trashed) else { return Ok(false) };
        Ok(diesel::select(reaches_more_than(account, MANY_DOCUMENTS)).get_result(connection)?)
    }

    fn reaches_very_many(&self, connection: &mut Connection, caller: Caller) -> Result<bool> {
        let is_open = self.scope == Scope::All && self.sort != Sort::Viewed;
        let Some(account) = caller.person().account().filter(|_| is_open) else { return Ok(false) };
        Ok(diesel::select(reaches_more_than(account, VERY_MANY_DOCUMENTS)).get_result(connection)?)
    }

    /// Most of what a caller may reach they also see, so the first few of `near` likely fill the page.
    fn try_first_few(
        &self,
        connection: &mut Connection,
        caller: Caller,
        near: Branch<'static>,
        query: Option<&Query>,
    ) -> Result<Option<Vec<Keyed>>> {
        let page =
            self.load_from(connection, caller, vec![self.in_order(near, caller).limit(self.limit * 2)], query)?;
        Ok(if page.len() as i64 == self.limit { Some(page) } else { None })
    }

    fn load_from(
        &self,
        connection: &mut Connection,
        caller: Caller,
        candidates: Vec<Branch<'static>>,
        query: Option<&Query>,
    ) -> Result<Vec<Keyed>> {
        let snippet = query.map_or_else(|| Rows::new("null::text"), text_around_match);
        let found = Rows::new(include_str!("../sql/list_page.sql"))
            .caller(caller)
            .bind("limit", self.limit)
            .part("candidates", Union(candidates))
            .part("direction", self.direction())
            .part("snippet", snippet);
        Ok(describe(caller, found).load(connection)?)
    }

    fn in_order<'a>(&self, branch: Branch<'a>, caller: Caller) -> Branch<'a> {
        let order = Rows::new("$value $direction, resources.id $direction");
        branch.order(order.part("value", self.sort.value(caller)).part("direction", self.direction()))
    }

    fn direction(&self) -> Rows<'static> {
        Rows::new(if self.ascending { "asc" } else { "desc" })
    }

    fn sources(&self, caller: Caller) -> Vec<Source> {
        match self.scope {
            Scope::Owned => vec![Source::Owned],
            Scope::Joined => vec![Source::Joined],
            Scope::Public => vec![Source::Public],
            Scope::All if self.sort == Sort::Viewed => vec![Source::Viewed],
            Scope::All if caller.is_service() => vec![Source::Everything],
            Scope::All if self.trashed => vec![Source::Reachable],
            Scope::All if self.resource_type == Some(ResourceType::Note) => vec![Source::Reachable, Source::Public],
            Scope::All => vec![Source::Reachable, Source::Public, Source::InPublicNote],
        }
    }

    /// Whether the caller is sure to see all of a source, so that its branch can stop after one page.
    fn sees_all_of(&self, source: Source) -> bool {
        match source {
            Source::Everything | Source::Owned => true,
            Source::Public | Source::InPublicNote => !self.trashed,
            Source::Reachable | Source::MayReach | Source::Joined | Source::Viewed => false,
        }
    }

    fn cut_short(&self, branch: Branch<'static>, source: Source, caller: Caller) -> Branch<'static> {
        if self.sees_all_of(source) { self.in_order(branch, caller).limit(self.limit) } else { branch }
    }

    /// The list's whole scope as one branch, for candidates that something else narrows down.
    fn in_scope(&self, caller: Caller) -> Branch<'static> {
        let source = match self.scope {
            Scope::All => Source::MayReach,
            Scope::Owned => Source::Owned,
            Scope::Joined => Source::Joined,
            Scope::Public => Source::Public,
        };
        source.narrow(self.filtered(caller), caller)
    }

    /// Everything that meets the list's filters and lies beyond its cursor, whoever may see it.
    fn filtered(&self, caller: Caller) -> Branch<'static> {
        let mut branch = resources::table.select((resources::id, self.sort.key(caller))).into_boxed();
        branch = within_reach(branch, caller);
        branch = match self.trashed {
            true => branch.filter(resources::deleted_at.is_not_null()),
            false => branch.filter(resources::deleted_at.is_null()),
        };
        if self.sort == Sort::Viewed {
            branch = Source::Viewed.narrow(branch, caller);
        }
        if let Some(resource_type) = self.resource_type {
            branch = branch.filter(resources::resource_type.eq(resource_type.as_str()));
        }
        if let Some(visibility) = self.visibility {
            branch = branch.filter(resources::visibility.eq(visibility.as_str()));
        }
        if let Some(workspace) = self.workspace_id {
            branch = branch.filter(resources::workspace_id.eq(workspace));
        }
        if let Some(time) = self.updated_since {
            branch = branch.filter(resources::updated_at.ge(time));
        }
        if let Some(kind) = self.kind {
            branch = branch.filter(resources::kind.eq(kind.as_str()));
        }
        if let Some(color) = &self.cover_color {
            branch = branch.filter(lower(resources::cover_color).eq(lower(color.clone())));
        }
        if let Some(tag) = self.tag {
            branch = branch.filter(among(resources::id, tags::documents_with(caller, tag)));
        }
        for (mark, wanted) in [(Mark::Pin, self.pinned), (Mark::Favorite, self.favorite)] {
            if let Some(wanted) = wanted {
                branch = branch.filter(among(resources::id, marks::documents_with(caller, mark)).eq(wanted));
            }
        }
        if let Some((key, id)) = self.after {
            let beyond = Sql::<Bool>::new("($value, resources.id) $beyond ($last_value, $last_id)")
                .part("value", self.sort.value(caller))
                .part("beyond", Rows::new(if self.ascending { ">" } else { "<" }))
                .part("last_value", self.sort.value_of(key))
                .bind("last_id", id);
            branch = branch.filter(beyond);
        }
        branch
    }
}

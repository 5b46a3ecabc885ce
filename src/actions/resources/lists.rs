//! Lists and search. They are one query with different defaults.

use chrono::{DateTime, Datelike, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    actions::{
        Actor, Listing, Paging,
        checks::require_credential,
        error::{Error, OrNotFound, Result},
        fields::{Color, Title},
        workspaces::roles,
    },
    model::{PageKind, ResourceType, Visibility},
    search,
    store::{
        lists::{List, Scope, Sort},
        resources::{Keyed, Resource},
    },
};

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Order {
    Asc,
    Desc,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
pub struct ListQuery {
    /// Words that must all occur, whole or as the start of a word.
    #[param(value_type = Option<String>)]
    q: Option<Title>,
    #[param(inline)]
    scope: Option<Scope>,
    #[param(inline)]
    pub resource_type: Option<ResourceType>,
    #[param(inline)]
    visibility: Option<Visibility>,
    /// The same as the header `x-workspace-id`.
    pub workspace_id: Option<Uuid>,
    updated_since: Option<DateTime<Utc>>,
    /// Lists the trash instead.
    trashed: Option<bool>,
    #[param(inline)]
    kind: Option<PageKind>,
    #[param(value_type = Option<String>)]
    cover_color: Option<Color>,
    /// A tag's id.
    tag: Option<Uuid>,
    pinned: Option<bool>,
    favorite: Option<bool>,
    #[param(inline)]
    sort: Option<Sort>,
    #[param(inline)]
    order: Option<Order>,
    /// 1 to 200; 50 if left out.
    limit: Option<i64>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

impl ListQuery {
    fn words(&self) -> Option<&str> {
        self.q.as_ref().map(Title::as_str).filter(|words| !words.trim().is_empty())
    }
}

pub async fn list(actor: &Actor, query: ListQuery) -> Result<Listing<Resource>> {
    Ok(load(actor, query).await?.map(|row| row.resource))
}

pub async fn recently_viewed(actor: &Actor, query: ListQuery) -> Result<Listing<Resource>> {
    list(actor, ListQuery { sort: Some(Sort::Viewed), ..query }).await
}

pub async fn popular_notes(actor: &Actor, mut query: ListQuery) -> Result<Listing<Resource>> {
    query.resource_type = Some(ResourceType::Note);
    query.scope = Some(Scope::Public);
    query.sort = query.sort.or(Some(Sort::Views));
    list(actor, query).await
}

#[derive(Serialize, ToSchema)]
pub struct SearchResult {
    #[serde(flatten)]
    resource: Resource,
    /// Plain text around the first match.
    snippet: String,
}

pub async fn search(actor: &Actor, query: ListQuery) -> Result<Listing<SearchResult>> {
    if query.words().is_none() {
        return Err(Error::invalid("q", "give the words to search for"));
    }
    let rows = load(actor, query).await?;
    Ok(rows.map(|row| SearchResult { resource: row.resource, snippet: row.snippet.unwrap_or_default() }))
}

async fn load(actor: &Actor, query: ListQuery) -> Result<Listing<Keyed>> {
    if query.updated_since.is_some_and(|time| !(1..=9999).contains(&time.year())) {
        return Err(Error::invalid("updated_since", "expected a year from 1 to 9999"));
    }
    let caller = actor.caller;
    let scope = query.scope.unwrap_or_default();
    if scope != Scope::Public {
        require_credential(caller)?;
    }
    let words = query.words().map(search::Query::new);
    let window = Paging { limit: query.limit, cursor: query.cursor }.window()?;
    let list = List {
        resource_type: query.resource_type,
        scope,
        visibility: query.visibility,
        workspace_id: query.workspace_id,
        updated_since: query.updated_since,
        trashed: query.trashed.unwrap_or(false),
        kind: query.kind,
        cover_color: query.cover_color.map(String::from),
        tag: query.tag,
        pinned: query.pinned,
        favorite: query.favorite,
        query: words,
        sort: query.sort.unwrap_or_default(),
        ascending: query.order == Some(Order::Asc),
        after: window.after,
        limit: window.rows_to_load(),
    };
    let rows = actor
        .run(move |db| {
            if let Some(workspace) = list.workspace_id {
                roles::find(db, caller.person(), workspace)?.or_not_found("workspace")?;
            }
            Ok(list.load(db, caller)?)
        })
        .await?;
    Ok(window.listing(rows, Keyed::position))
}

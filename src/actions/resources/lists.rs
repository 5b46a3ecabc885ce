//! Lists, search and backlinks. They are one query with different defaults.

use std::sync::Arc;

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
    model::{Level, PageKind, ResourceType, RoomId, Visibility},
    search::{Query, Snippet},
    store::{
        backlinks::LinkTarget,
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
    /// Words that must all occur, whole or as the start of a word. `"a phrase"` must occur as it is, and `-word` not.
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
    fn words(&self) -> Option<Arc<Query>> {
        let text = self.q.as_ref().map(Title::as_str).filter(|words| !words.trim().is_empty())?;
        Some(Arc::new(Query::new(text)))
    }
}

pub async fn list(actor: &Actor, query: ListQuery) -> Result<Listing<Resource>> {
    Ok(load(actor, query.words(), query).await?.map(|row| row.resource))
}

/// The notes and pages that link to this one, among those that the caller may see.
pub async fn backlinks(actor: &Actor, room: RoomId, public_url: String, paging: Paging) -> Result<Listing<Resource>> {
    let window = paging.window()?;
    let rows = actor
        .read(room, Level::Viewer, move |db, grant| {
            let links_to = Some(LinkTarget::new(grant, &public_url));
            let list = List { links_to, after: window.after, limit: window.rows_to_load(), ..List::default() };
            Ok(list.load(db, grant.caller(), None)?)
        })
        .await?;
    Ok(window.listing(rows, Keyed::position).map(|row| row.resource))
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
    #[serde(flatten)]
    snippet: Snippet,
}

pub async fn search(actor: &Actor, query: ListQuery) -> Result<Listing<SearchResult>> {
    let Some(words) = query.words() else { return Err(Error::invalid("q", "give the words to search for")) };
    let rows = load(actor, Some(words.clone()), query).await?;
    Ok(rows.map(|Keyed { resource, snippet: around, .. }| {
        let texts = [&around, &resource.description].map(|text| text.as_deref().unwrap_or_default());
        SearchResult { snippet: Snippet::new(&words, &texts, &resource.preview), resource }
    }))
}

async fn load(actor: &Actor, words: Option<Arc<Query>>, query: ListQuery) -> Result<Listing<Keyed>> {
    if query.sort == Some(Sort::Relevance) && words.is_none() {
        return Err(Error::invalid("sort", "relevance needs the words to search for, in q"));
    }
    if query.updated_since.is_some_and(|time| !(1..=9999).contains(&time.year())) {
        return Err(Error::invalid("updated_since", "expected a year from 1 to 9999"));
    }
    let caller = actor.caller;
    let scope = query.scope.unwrap_or_default();
    if scope != Scope::Public {
        require_credential(caller)?;
    }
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
        links_to: None,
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
            Ok(list.load(db, caller, words.as_deref())?)
        })
        .await?;
    Ok(window.listing(rows, Keyed::position))
}

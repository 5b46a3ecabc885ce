//! Where lists and the feed look for notes and pages. Each source is one that indexes can serve. It only narrows
//! the search down: the access function decides what the caller sees.

use diesel::{pg::Pg, prelude::*, sql_types::Bool};

use super::{
    query::{Rows, Sql, among},
    schema::{group_members, note_page_links, resources, shares, views},
};
use crate::model::{Agent, Caller, Visibility};

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Everything,
    Owned,
    /// Someone else's, with a share for the caller or one of their groups.
    Joined,
    Viewed,
    /// All that the caller's grants can lead to.
    Reachable,
    /// Those and the public ones, checked row by row: no index serves it.
    MayReach,
    Public,
    InPublicNote,
}

impl Source {
    pub fn narrow<'a, Columns>(
        self,
        query: resources::BoxedQuery<'a, Pg, Columns>,
        caller: Caller,
    ) -> resources::BoxedQuery<'a, Pg, Columns> {
        let caller = caller.person();
        let account = caller.account();
        match self {
            Self::Everything => query,
            Self::Owned => query.filter(resources::owner_id.nullable().eq(account)),
            Self::Joined => query.filter(resources::owner_id.nullable().ne(account)).filter(is_shared_with(caller)),
            Self::Viewed => {
                let viewed = views::table.filter(views::account_id.nullable().eq(account)).select(views::document_id);
                query.filter(among(resources::id, viewed))
            }
            Self::Reachable => {
                let text = "resources.id = any ((select inkroom.reachable($account, $link))::uuid[])";
                query.filter(Sql::<Bool>::new(text).caller(caller))
            }
            Self::MayReach => query.filter(may_reach(caller)),
            Self::Public => query.filter(resources::visibility.eq(Visibility::Public.as_str())),
            Self::InPublicNote => query.filter(Sql::<Bool>::new(include_str!("sql/is_in_public_note.sql"))),
        }
    }
}

/// Leaves out what lies beyond the note to which an agent is limited, so that a source is seen whole or not at all.
pub fn within_reach<'a, Columns>(
    query: resources::BoxedQuery<'a, Pg, Columns>,
    caller: Caller,
) -> resources::BoxedQuery<'a, Pg, Columns> {
    let Caller::Agent(Agent { note: Some(note), .. }) = caller else { return query };
    let pages = note_page_links::table.filter(note_page_links::note_id.eq(note)).select(note_page_links::page_id);
    query.filter(resources::id.eq(note).or(among(resources::id, pages)))
}

pub(super) fn may_reach(caller: Caller) -> Sql<'static, Bool> {
    Sql::new(include_str!("sql/may_reach.sql"))
        .caller(caller)
        .part("workspaces", Rows::new(include_str!("sql/reached_workspaces.sql")).caller(caller))
        .part("granted", Rows::new(include_str!("sql/granted_resources.sql")).caller(caller))
}

fn is_shared_with(caller: Caller) -> Sql<'static, Bool> {
    let groups = group_members::table
        .filter(group_members::account_id.nullable().eq(caller.account()))
        .select(group_members::group_id);
    let own = shares::table.filter(shares::shared_with_user_id.eq(caller.account())).select(shares::resource_id);
    let by_group = shares::table.filter(among(shares::shared_with_group_id, groups)).select(shares::resource_id);
    among(resources::id, own.union_all(by_group))
}

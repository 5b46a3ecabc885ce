//! A list with a query. The index says first whether the words are rare: then their documents are the candidates.
//! For common words, the candidates are those of a plain list.

use diesel::{prelude::*, sql_types::Bool};
use uuid::Uuid;

use super::{Branch, List, Scope, Sort};
use crate::{
    model::Caller,
    search::{Query, Rank},
    store::{
        Connection, Result,
        candidates::Source,
        matching::{Matches, Search, has_terms},
        query::Sql,
        resources::Keyed,
    },
};

/// A key of `Sort::Relevance` is a rank times this, plus a time in microseconds.
const RANK_STEP: i64 = 1 << 54;
const LATEST_TIME: i64 = RANK_STEP / 2 - 1;

impl List {
    pub(super) fn search(&mut self, connection: &mut Connection, caller: Caller, query: &Query) -> Result<Vec<Keyed>> {
        let search = Search::new(connection, caller, query)?;
        let mut ranks = query.ranks();
        if self.sort != Sort::Relevance || ranks.is_empty() {
            return self.find(connection, caller, &search, None);
        }
        if self.ascending {
            ranks.reverse();
        }
        // Each rank is a list of its own by time, which an index can serve. The next is read only if there is room.
        let (after, mut page) = (self.after, Vec::new());
        for rank in ranks {
            let base = rank as i64 * RANK_STEP;
            self.after = None;
            if let Some((key, id)) = after {
                let time = key - base;
                if time.abs() <= LATEST_TIME {
                    self.after = Some((time, id));
                } else if (time > 0) == self.ascending {
                    continue;
                }
            }
            for mut row in self.find(connection, caller, &search, Some(rank))? {
                row.key = base + row.key.clamp(-LATEST_TIME, LATEST_TIME);
                page.push(row);
                self.limit -= 1;
            }
            if self.limit == 0 {
                break;
            }
        }
        Ok(page)
    }

    fn find(
        &self,
        connection: &mut Connection,
        caller: Caller,
        search: &Search<'_>,
        rank: Option<Rank>,
    ) -> Result<Vec<Keyed>> {
        let by_tag = search.by_tag(rank).map(|conditions| meeting(self.in_scope(caller), conditions));
        let by_text = |branch| meeting(branch, search.by_text());
        let load =
            |connection: &mut Connection, branches| self.load_from(connection, caller, branches, Some(search.query));
        let with_terms = |branch: Branch<'static>, terms: &Option<String>, by_index| match terms {
            Some(terms) => by_text(branch.filter(has_terms(terms.clone(), by_index))),
            None => by_text(branch),
        };

        let terms = match search.matches(connection, rank)? {
            Matches::Few(ids) if ids.is_empty() && by_tag.is_none() => return Ok(Vec::new()),
            Matches::Few(ids) => {
                let few = by_text(self.in_scope(caller).filter(self.is_one_of(ids)));
                return load(connection, by_tag.into_iter().chain([few]).collect());
            }
            Matches::Many(terms) => Some(terms),
            Matches::All => None,
        };

        let mut branches: Vec<_> = by_tag.into_iter().collect();
        if self.reaches_very_many(connection, caller)? {
            let near = || with_terms(self.in_scope(caller), &terms, true);
            if branches.is_empty()
                && let Some(page) = self.try_first_few(connection, caller, near(), Some(search.query))?
            {
                return Ok(page);
            }
            branches.push(near());
            return load(connection, branches);
        }
        for source in self.sources(caller) {
            // What a caller's grants reach is little, and is looked at one by one. The public ones need the index.
            let by_index = self.sees_all_of(source) && source != Source::Owned;
            let branch = with_terms(source.narrow(self.filtered(caller), caller), &terms, by_index);
            branches.push(self.cut_short(branch, source, caller));
        }
        load(connection, branches)
    }

    /// Given two arrays for one index, Postgres tries every pair of their items. `is true` keeps this one off the index.
    fn is_one_of(&self, ids: Vec<Uuid>) -> Sql<'static, Bool> {
        let is_marked = self.tag.is_some() || self.pinned == Some(true) || self.favorite == Some(true);
        let has_array = is_marked || self.scope == Scope::Joined || self.sort == Sort::Viewed;
        let text = if has_array { "(resources.id = any ($ids)) is true" } else { "resources.id = any ($ids)" };
        Sql::new(text).bind("ids", ids)
    }
}

fn meeting(mut branch: Branch<'static>, conditions: Vec<Sql<'static, Bool>>) -> Branch<'static> {
    for condition in conditions {
        branch = branch.filter(condition);
    }
    branch
}

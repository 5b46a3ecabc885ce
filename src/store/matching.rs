//! A query as conditions on rows of `resources`.

use diesel::{
    prelude::*,
    sql_types::{self, Array, Bool, Nullable},
};
use uuid::Uuid;

use super::{
    Connection, Result,
    query::{Rows, Sql, among},
    schema::resources,
    tags,
};
use crate::{
    model::Caller,
    search::{BLOCK_CHARACTERS, Part, Query, Rank},
};

/// Up to so many matches are gathered first, and then looked at one by one.
const FEW_MATCHES: i32 = 1000;

type Condition = Sql<'static, Bool>;

/// A query, with the caller's tags that it names.
pub(super) struct Search<'a> {
    pub query: &'a Query,
    wanted_tags: Vec<Uuid>,
    unwanted_tags: Vec<Uuid>,
}

/// The documents with a query's terms, whoever may see them.
pub(super) enum Matches {
    Few(Vec<Uuid>),
    /// Too many to gather. These are the terms.
    Many(String),
    /// The query only rules things out.
    All,
}

impl<'a> Search<'a> {
    pub fn new(connection: &mut Connection, caller: Caller, query: &'a Query) -> Result<Self> {
        let parts = query.wanted.iter().take(1).chain(&query.unwanted);
        let words = parts.filter_map(|part| part.folded.split(' ').next()).map(str::to_owned).collect();
        let tags = tags::that_may_hold(connection, caller, words)?;
        let those = |applies: fn(&Query, &str) -> bool| -> Vec<Uuid> {
            tags.iter().filter(|(_, name)| applies(query, name)).map(|(id, _)| *id).collect()
        };
        Ok(Self { query, wanted_tags: those(Query::is_met_by_tag), unwanted_tags: those(Query::rules_out_tag) })
    }

    pub fn matches(&self, connection: &mut Connection, rank: Option<Rank>) -> Result<Matches> {
        let Some(terms) = self.query.terms(rank) else { return Ok(Matches::All) };
        let few =
            Sql::<Nullable<Array<sql_types::Uuid>>>::new("select inkroom.search_matches($terms::tsquery, $limit)");
        let ids: Option<Vec<Uuid>> =
            few.bind("terms", terms.as_str()).bind("limit", FEW_MATCHES).get_result(connection)?;
        Ok(ids.map_or(Matches::Many(terms), Matches::Few))
    }

    /// What a row with the terms must meet too.
    pub fn by_text(&self) -> Vec<Condition> {
        self.query.unsettled().map(has_part).chain(self.lacks_unwanted()).collect()
    }

    /// What a row must meet to be found through a tag, if the query names any.
    pub fn by_tag(&self, rank: Option<Rank>) -> Option<Vec<Condition>> {
        if self.wanted_tags.is_empty() {
            return None;
        }
        let mut conditions = self.lacks_unwanted();
        conditions.push(among(resources::id, tags::documents_with_ids(self.wanted_tags.clone())));
        conditions.extend(rank.map(|rank| has_terms(self.query.title_terms(rank), false)));
        Some(conditions)
    }

    fn lacks_unwanted(&self) -> Vec<Condition> {
        let lacks = |part| Sql::new("not $has").part("has", has_part(part));
        let mut conditions: Vec<Condition> = self.query.unwanted.iter().map(lacks).collect();
        if !self.unwanted_tags.is_empty() {
            let tagged = tags::documents_with_ids(self.unwanted_tags.clone());
            conditions.push(Sql::new("resources.id not in ($tagged)").part("tagged", tagged));
        }
        conditions
    }
}

/// Whether a row has these terms: found through the index of all terms, or row by row.
pub(super) fn has_terms(terms: String, by_index: bool) -> Condition {
    let text = match by_index {
        true => "resources.id in (select document_id from inkroom.search_entries where terms @@ $terms::tsquery)",
        false => "(select terms @@ $terms::tsquery from inkroom.search_entries where document_id = resources.id)",
    };
    Sql::new(text).bind("terms", terms)
}

fn has_part(part: &Part) -> Condition {
    Sql::new(include_str!("sql/search_has_part.sql"))
        .bind("terms", part.terms())
        .bind("needle", part.needle())
        .bind("written", part.written_needle())
}

/// The stretch of a found row's content from which its snippet is cut.
pub(super) fn text_around_match(query: &Query) -> Rows<'static> {
    Rows::new(include_str!("sql/search_snippet.sql"))
        .bind("block", BLOCK_CHARACTERS as i32)
        .bind("needles", query.needles())
        .bind_all("written", query.wanted.iter().map(|part| part.written.clone()))
}

//! SQL that diesel's builder can't say. Its text is a constant with named gaps such as `$limit`, and each gap is
//! filled by a bound value or by another query. So it mixes freely with the builder, and no value is ever text.

use std::{marker::PhantomData, time::Duration};

use chrono::{DateTime, Utc};
use diesel::{
    AppearsOnTable, Expression, QueryResult, SelectableExpression,
    expression::{TypedExpressionType, ValidGrouping, is_aggregate},
    pg::Pg,
    query_builder::{AstPass, Query, QueryFragment, QueryId},
    query_dsl::RunQueryDslSupport,
    result::Error::QueryBuilderError,
    serialize::ToSql,
    sql_types::{self, Array, Bool, HasSqlType, Nullable, Timestamptz, Untyped},
};
use uuid::Uuid;

use crate::model::Caller;

/// A statement or an expression that gives the SQL type `T`. Every `$` in its text opens a gap, even in a comment.
pub struct Sql<'a, T> {
    text: &'static str,
    parts: Vec<(&'static str, Box<dyn QueryFragment<Pg> + Send + 'a>)>,
    sql_type: PhantomData<T>,
}

/// SQL whose rows are read by the names of their columns, if at all.
pub type Rows<'a> = Sql<'a, Untyped>;

impl<'a, T> Sql<'a, T> {
    pub fn new(text: &'static str) -> Self {
        Self { text, parts: Vec::new(), sql_type: PhantomData }
    }

    /// Fills a gap with a query, a column or an expression.
    pub fn part(mut self, name: &'static str, part: impl QueryFragment<Pg> + Send + 'a) -> Self {
        self.parts.push((name, Box::new(part)));
        self
    }

    /// Fills a gap with a value, which is sent once for each time that the text names it.
    pub fn bind<P>(self, name: &'static str, value: P) -> Self
    where
        P: Parameter + ToSql<P::Sql, Pg> + Send + 'a,
        Pg: HasSqlType<P::Sql>,
    {
        self.part(name, Bound(value))
    }

    /// Fills a gap with an array.
    pub fn bind_all<P>(self, name: &'static str, values: impl Iterator<Item = P>) -> Self
    where
        P: Parameter + ToSql<P::Sql, Pg> + Send + 'a,
        Pg: HasSqlType<P::Sql>,
    {
        self.part(name, Bound(values.collect::<Vec<_>>()))
    }

    /// Fills the gaps `$account`, `$link`, `$service` and `$agent`. An agent has no `$account`, so a query that knows
    /// nothing of agents takes it for a stranger.
    pub fn caller(self, caller: Caller) -> Self {
        self.bind("account", caller.account())
            .bind("link", caller.link())
            .bind("service", caller.is_service())
            .bind("agent", caller.agent())
    }
}

impl<T> QueryFragment<Pg> for Sql<'_, T> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.unsafe_to_cache_prepared();
        let mut rest = self.text;
        while let Some((before, gap)) = rest.split_once('$') {
            let end = gap.find(|it: char| !it.is_ascii_lowercase() && it != '_').unwrap_or(gap.len());
            let (name, after) = gap.split_at(end);
            let Some((_, part)) = self.parts.iter().find(|(known, _)| *known == name) else {
                return Err(QueryBuilderError(format!("nothing fills the gap ${name}").into()));
            };
            out.push_sql(before);
            part.walk_ast(out.reborrow())?;
            rest = after;
        }
        out.push_sql(rest);
        Ok(())
    }
}

impl<T> QueryId for Sql<'_, T> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<T> Query for Sql<'_, T> {
    type SqlType = T;
}

impl<T: TypedExpressionType> Expression for Sql<'_, T> {
    type SqlType = T;
}

impl<T, Group> ValidGrouping<Group> for Sql<'_, T> {
    type IsAggregate = is_aggregate::Never;
}

impl<T> RunQueryDslSupport for Sql<'_, T> {}
impl<T: TypedExpressionType, Table> AppearsOnTable<Table> for Sql<'_, T> {}
impl<T: TypedExpressionType, Table> SelectableExpression<Table> for Sql<'_, T> {}

/// A Rust value with one natural SQL type.
pub trait Parameter {
    type Sql: sql_types::SqlType + 'static;
}

macro_rules! parameters {
    ($($rust:ty => $sql:ident),+) => {
        $(impl Parameter for $rust { type Sql = sql_types::$sql; })+
    };
}
parameters!(bool => Bool, i32 => Integer, i64 => BigInt, f64 => Double, &str => Text, String => Text, Uuid => Uuid);
parameters!(&[u8] => Binary, DateTime<Utc> => Timestamptz, &serde_json::Value => Jsonb);

impl<T: Parameter> Parameter for Option<T> {
    type Sql = Nullable<T::Sql>;
}

impl<T: Parameter> Parameter for Vec<T> {
    type Sql = Array<T::Sql>;
}

struct Bound<P>(P);

impl<P> QueryFragment<Pg> for Bound<P>
where
    P: Parameter + ToSql<P::Sql, Pg>,
    Pg: HasSqlType<P::Sql>,
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        out.push_bind_param::<P::Sql, P>(&self.0)
    }
}

/// The union of one or more queries.
pub struct Union<Q>(pub Vec<Q>);

impl<Q: QueryFragment<Pg>> QueryFragment<Pg> for Union<Q> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, Pg>) -> QueryResult<()> {
        for (index, query) in self.0.iter().enumerate() {
            out.push_sql(if index == 0 { "(" } else { " union (" });
            query.walk_ast(out.reborrow())?;
            out.push_sql(")");
        }
        Ok(())
    }
}

/// Like `in`, but Postgres runs `values` first and then uses the index on `column`, whatever it estimates.
pub fn among<'a>(
    column: impl QueryFragment<Pg> + Send + 'a,
    values: impl QueryFragment<Pg> + Send + 'a,
) -> Sql<'a, Bool> {
    Sql::new("($column = any (array($values)))").part("column", column).part("values", values)
}

/// A time by the database's clock, which all servers share.
pub fn ago(time: Duration) -> Sql<'static, Timestamptz> {
    Sql::new("(now() - $seconds * interval '1 second')").bind("seconds", time.as_secs_f64())
}

pub fn from_now(time: Duration) -> Sql<'static, Timestamptz> {
    Sql::new("(now() + $seconds * interval '1 second')").bind("seconds", time.as_secs_f64())
}

/// An array of numbers or UUIDs as text, since Postgres has no arrays of arrays that differ in length.
pub fn array_literal<T: ToString>(items: &[T]) -> String {
    format!("{{{}}}", items.iter().map(T::to_string).collect::<Vec<_>>().join(","))
}

#[cfg(test)]
mod tests {
    use diesel::{pg::PgQueryBuilder, query_builder::QueryBuilder};

    use super::*;

    fn text_of(query: &Rows<'_>) -> QueryResult<String> {
        let mut builder = PgQueryBuilder::new();
        query.to_sql(&mut builder, &Pg)?;
        Ok(builder.finish())
    }

    #[test]
    fn gaps_are_numbered_across_parts_and_values_stay_out_of_the_text() {
        let inner = Rows::new("select $id::text").bind("id", "$id_list'; --");
        let outer = Rows::new("$id, ($id_list), $id").bind("id", 7).part("id_list", inner);
        assert_eq!(text_of(&outer).unwrap(), "$1, (select $2::text), $3");
    }

    #[test]
    fn an_unfilled_gap_is_an_error_that_names_it() {
        assert_eq!(text_of(&Rows::new("limit $limit")).unwrap_err().to_string(), "nothing fills the gap $limit");
    }
}

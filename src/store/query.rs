//! Plain SQL with bound parameters, for what diesel's builder can't say: the queries that notes and pages share,
//! and calls of our SQL functions. Only constants are ever formatted into the text.

use chrono::{DateTime, Utc};
use diesel::{
    QueryableByName, RunQueryDsl,
    pg::Pg,
    query_builder::{BoxedSqlQuery, SqlQuery},
    serialize::ToSql,
    sql_types::{self, Array, HasSqlType, Nullable},
};
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::{Connection, Error, Result};

/// `sql!("… $1 …", first, …)` gives a [`Query`].
macro_rules! sql {
    ($text:expr $(, $parameter:expr)* $(,)?) => {
        $crate::store::query::Query::new($text)$(.bind($parameter))*
    };
}
pub(super) use sql;

/// A Rust value with one natural SQL type.
pub trait Parameter {
    type Sql: sql_types::SqlType + Send + 'static;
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

type Bound<'a> = BoxedSqlQuery<'a, Pg, SqlQuery>;

pub struct Query<'a> {
    text: String,
    bound: Bound<'a>,
}

impl<'a> Query<'a> {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), bound: diesel::sql_query("").into_boxed() }
    }

    pub fn bind<P>(self, value: P) -> Self
    where
        P: Parameter + ToSql<P::Sql, Pg> + Send + 'a,
        Pg: HasSqlType<P::Sql>,
    {
        Self { text: self.text, bound: self.bound.bind::<P::Sql, _>(value) }
    }

    /// Gives the number of rows affected.
    pub fn run(self, connection: &mut Connection) -> Result<usize> {
        Ok(self.bound.sql(&self.text).execute(connection)?)
    }

    /// Reads rows by diesel's column types, which suits binary data.
    pub fn load<T: QueryableByName<Pg> + 'static>(self, connection: &mut Connection) -> Result<Vec<T>> {
        Ok(self.bound.sql(&self.text).load(connection)?)
    }

    /// Reads rows through JSON, so that a row can hold nested objects and our enums.
    pub fn rows<T: DeserializeOwned>(self, connection: &mut Connection) -> Result<Vec<T>> {
        self.json("to_json(q)", connection)
    }

    pub fn row<T: DeserializeOwned>(self, connection: &mut Connection) -> Result<Option<T>> {
        Ok(self.rows(connection)?.pop())
    }

    /// The column `value` of every row.
    pub fn values<T: DeserializeOwned>(self, connection: &mut Connection) -> Result<Vec<T>> {
        self.json("coalesce(to_json(q.value), 'null')", connection)
    }

    /// The column `value` of a query that always gives one row.
    pub fn value<T: DeserializeOwned>(self, connection: &mut Connection) -> Result<T> {
        self.values(connection)?.pop().ok_or_else(|| Error::Failed("a query gave no row".to_owned()))
    }

    fn json<T: DeserializeOwned>(self, expression: &str, connection: &mut Connection) -> Result<Vec<T>> {
        #[derive(QueryableByName)]
        struct Row {
            #[diesel(sql_type = sql_types::Text)]
            json: String,
        }
        let text = format!("with q as materialized ({}) select {expression}::text as json from q", self.text);
        let rows: Vec<Row> = Self { text, ..self }.load(connection)?;
        rows.iter().map(|row| serde_json::from_str(&row.json).map_err(|e| Error::Failed(e.to_string()))).collect()
    }
}

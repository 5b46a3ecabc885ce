//! Reads the model's enums from text columns. They are written with `as_str`.

use diesel::{
    deserialize::{self, FromSql, Queryable},
    pg::{Pg, PgValue},
    sql_types::Text,
};

use crate::model::{
    Credential, JobStatus, Level, MailStatus, MemberStatus, PageKind, ResourceType, Role, ThreadStatus, VersionReason,
    Visibility, WorkspaceVisibility,
};

macro_rules! read_from_text {
    ($($name:ident),+) => {$(
        impl FromSql<Text, Pg> for $name {
            fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
                let word = str::from_utf8(value.as_bytes())?;
                Self::from_word(word).ok_or_else(|| format!("{word:?} is no {}", stringify!($name)).into())
            }
        }

        impl Queryable<Text, Pg> for $name {
            type Row = Self;

            fn build(row: Self) -> deserialize::Result<Self> {
                Ok(row)
            }
        }
    )+};
}

read_from_text!(
    JobStatus,
    Level,
    MailStatus,
    MemberStatus,
    PageKind,
    ResourceType,
    Role,
    VersionReason,
    Visibility,
    WorkspaceVisibility
);
read_from_text!(Credential, ThreadStatus);

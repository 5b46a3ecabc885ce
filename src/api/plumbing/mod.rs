//! What all handlers share: the request, its input, the answer, errors, and the route table.

mod body;
mod call;
mod error;
pub mod etags;
mod input;
mod openapi;
mod output;
mod router;

pub use body::{Body, Limit, RawBody};
pub use call::{Api, Call};
pub use error::{ApiError, Result};
pub use input::{Input, Json, LargeJson, Query};
pub use openapi::Operation;
pub use output::{Accepted, Bare, Created, NoContent, One, Output};
pub use router::{Route, Router, Routes, Scope};

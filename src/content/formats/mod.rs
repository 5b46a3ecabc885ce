//! The model to and from JSON, Markdown, HTML and plain text. `convert` is the way in.

pub mod convert;
pub mod dialect;
pub mod encoding;
mod html;
mod json;
mod markdown;
mod nesting;
pub mod parsed;
mod text;

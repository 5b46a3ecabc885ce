//! HTML, written as TipTap writes it, and read as browsers, word processors and web pages write it.

mod apps;
mod dom;
mod flow;
mod grid;
mod leaves;
mod mathml;
mod read;
mod render;
mod style;
pub(super) mod tags;
pub(super) mod unclosed;
mod word;

pub(super) use read::parse;
pub(super) use render::render;

//! GitHub Flavored Markdown, with `==highlights==`, math, footnotes and alerts. What it has no syntax for is written as HTML inside it.

mod front_matter;
mod inline;
mod latex;
mod lines;
mod raw_html;
mod render;
mod tables;
mod to_html;
mod wiki;

pub(super) use render::render;

use super::dialect::Dialect;
use super::html;
use super::parsed::{Format, Parsed};
use crate::content::model::invalid::InvalidContent;

/// Goes by way of HTML, so that tags in the Markdown mean what they mean anywhere else. Lines must end in `\n`.
pub(super) fn parse(text: &str, dialect: Dialect) -> Result<Parsed, InvalidContent> {
    let (properties, body) = front_matter::split(text);
    let body = lines::standardise(body, dialect);
    let parsed = html::parse(&to_html::convert_dialect(&latex::with_dollars(&body), dialect)?, dialect)?;
    let title = front_matter::title(&properties).or(parsed.title);
    Ok(Parsed { format: Format::Markdown, title, properties, ..parsed })
}

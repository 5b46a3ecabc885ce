//! The fields that only notes have, and those that only pages have.

use crate::{
    actions::error::{Error, Result},
    model::ResourceType,
    store::resources::Details,
};

pub fn check(resource_type: ResourceType, details: &Details) -> Result<()> {
    let fields = [
        ("slug", details.slug.is_some(), ResourceType::Note),
        ("description", details.description.is_some(), ResourceType::Note),
        ("cover_color", details.cover_color.is_some(), ResourceType::Note),
        ("open_to_join", details.open_to_join.is_some(), ResourceType::Note),
        ("kind", details.kind.is_some(), ResourceType::Page),
        ("url", details.url.is_some(), ResourceType::Page),
    ];
    for (field, is_given, belongs_to) in fields {
        if is_given && belongs_to != resource_type {
            return Err(Error::invalid(field, format!("only a {} has one", belongs_to.as_str())));
        }
    }
    Ok(())
}

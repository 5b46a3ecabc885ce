//! Tells which app a folder comes from, and makes a plan of its notes and pages as that app shows them.

mod docmost;
mod files;
pub(super) mod notion;
mod obsidian;
mod outline;
pub(super) mod trilium;

pub(super) use obsidian::dialect as vault_dialect;

use super::{
    plan::Plan,
    source::{FileId, Source, SourceError},
    tool::Tool,
};

pub fn recognise(source: &mut Source) -> Tool {
    if !source.vaults.is_empty() || !source.named(super::vault::MANIFEST).is_empty() {
        Tool::Obsidian
    } else if trilium::is_export(source) {
        Tool::Trilium
    } else if docmost::is_export(source) {
        Tool::Docmost
    } else if notion::is_export(source) {
        Tool::Notion
    } else if outline::is_export(source) {
        Tool::Outline
    } else if obsidian::has_wiki_links(source) {
        Tool::Obsidian
    } else {
        Tool::Files
    }
}

/// `attachments` are files that look like pages, but are none.
pub fn plan(tool: Tool, source: &mut Source, attachments: &[FileId]) -> Result<Plan, SourceError> {
    files::refuse_other_exports(source)?;
    match tool {
        Tool::Obsidian => obsidian::plan(source, attachments),
        Tool::Notion => Ok(notion::plan(source)),
        Tool::Outline => Ok(outline::plan(source)),
        Tool::Docmost => docmost::plan(source),
        Tool::Trilium => trilium::plan(source),
        Tool::Files => Ok(files::plan(source)),
    }
}

//! Outline's export as Markdown or HTML: a folder for each collection, and beside a page a folder with its children,
//! packed in the sidebar's order. Signs that a file's name can't have are percent-encoded. Attachments lie in
//! `uploads/<user>/<id>/` beside their page.

use percent_encoding::percent_decode_str;

use super::files::{is_in_store, markup_files};
use crate::archive::{
    paths,
    plan::{Body, Plan, Title},
    source::Source,
};

fn is_attachment(path: &str) -> bool {
    is_in_store(path, "uploads") || is_in_store(path, "public")
}

pub fn is_export(source: &mut Source) -> bool {
    if source.has_dated_entries || source.files.iter().any(|file| is_attachment(&file.path)) {
        return true;
    }
    // Unpacked and without attachments, only its pages tell.
    let mut has_own_syntax = false;
    for (file, _) in markup_files(source) {
        let text = source.peek(file);
        if !text.starts_with("# ") {
            return false;
        }
        has_own_syntax |= text.lines().any(|line| line == "\\");
    }
    has_own_syntax
}

fn decoded(name: &str) -> String {
    percent_decode_str(name).decode_utf8().map_or_else(|_| name.to_owned(), Into::into)
}

pub fn plan(source: &mut Source) -> Plan {
    let mut plan = Plan::default();
    for (file, format) in markup_files(source) {
        let path = source.path(file);
        if is_attachment(path) {
            continue;
        }
        for folder in paths::upwards(paths::folder(path)) {
            plan.folder_titles.insert(folder.to_owned(), decoded(paths::name(folder)));
        }
        let title = Title::HeadingOr(decoded(paths::stem(path)));
        plan.add_page(path, paths::folder(path), Body::Document(file, format), title);
    }
    plan
}

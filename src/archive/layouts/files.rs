//! Files of no particular app: each of a known format is a page, and each folder a note.

use serde::Deserialize;

use crate::archive::{
    file_format::FileFormat,
    paths,
    plan::{Body, Plan, Title},
    source::{FileId, Source, SourceError},
};

pub fn plan(source: &mut Source) -> Plan {
    let mut plan = Plan::default();
    for file in in_natural_order(source) {
        let Some(format) = FileFormat::of(source.path(file)) else { continue };
        if source.spaces.contains(&file) {
            continue;
        }
        // JSON that is broken may be meant as a page, and is reported as one.
        if format == FileFormat::Json && !source.is_one_file && is_document(source, file) == Some(false) {
            continue;
        }
        let path = source.path(file);
        let title = Title::DeclaredOr(paths::stem(path).to_owned());
        plan.add_page(path, paths::folder(path), Body::Document(file, format), title);
    }
    plan
}

/// The visible files. A zip's own order is only that in which they were packed.
pub fn in_natural_order(source: &Source) -> Vec<FileId> {
    let is_visible = |file: &FileId| !source.path(*file).split('/').any(crate::archive::source::is_hidden);
    let mut files: Vec<_> = (0..source.files.len()).filter(is_visible).collect();
    files.sort_by(|&one, &other| paths::natural_order(source.path(one), source.path(other)));
    files
}

/// Whether JSON is an editor's document. `None` if it isn't JSON.
pub fn is_document(source: &mut Source, file: FileId) -> Option<bool> {
    #[derive(Deserialize)]
    struct Root {
        r#type: String,
    }
    let text = source.peek(file);
    serde_json::from_str::<serde::de::IgnoredAny>(&text).ok()?;
    Some(serde_json::from_str::<Root>(&text).is_ok_and(|root| root.r#type == "doc"))
}

/// Read as plain files, these would give no page or the wrong ones.
pub fn refuse_other_exports(source: &mut Source) -> Result<(), SourceError> {
    let others = [
        (
            "metadata.json",
            "exportVersion",
            "this is Outline's JSON export; export from Outline as Markdown or HTML instead",
        ),
        (
            "index.json",
            "inkroom",
            "this is a whole export of Inkroom; unpack it, and give its folder to `inkroom import`",
        ),
    ];
    for (name, key, advice) in others {
        let near_top = source.named(name).into_iter().find(|&file| source.path(file).matches('/').count() <= 1);
        let settings = near_top.and_then(|file| source.settings::<serde_json::Value>(file).ok());
        if settings.is_some_and(|settings| settings.get(key).is_some()) {
            return Err(SourceError::Invalid(advice.to_owned()));
        }
    }
    Ok(())
}

/// The files in the two formats that apps export pages in.
pub fn markup_files(source: &Source) -> Vec<(FileId, FileFormat)> {
    let formats = source.files.iter().enumerate().filter_map(|(id, file)| Some((id, FileFormat::of(&file.path)?)));
    formats.filter(|(_, format)| matches!(format, FileFormat::Markdown | FileFormat::Html)).collect()
}

/// Whether a path has a folder of this name, with one that is named by a UUID right below it.
pub fn is_in_store(path: &str, name: &str) -> bool {
    let folders = paths::folder(path).split('/');
    folders
        .clone()
        .zip(folders.skip(1))
        .any(|(store, id)| store == name && id.len() == 36 && uuid::Uuid::try_parse(id).is_ok())
}

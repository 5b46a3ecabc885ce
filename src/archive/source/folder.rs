//! Lists a folder on the disk.

use std::{
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

use super::{Place, Source, SourceError, decode_name, is_hidden};
use crate::archive::{paths, problem::ProblemKind};

impl Source {
    pub(super) fn of_folder(root: &Path, encoding: Option<&str>) -> Result<Self, SourceError> {
        let mut lister = Lister { source: Self::default(), root, encoding };
        if root.is_dir() {
            lister.folder(root, "")?;
        } else {
            let name = lister.name(root.file_name().unwrap_or_default());
            lister.source.is_one_file = true;
            lister.file(root.to_owned(), name);
        }
        Ok(lister.source)
    }
}

struct Lister<'a> {
    source: Source,
    root: &'a Path,
    encoding: Option<&'a str>,
}

impl Lister<'_> {
    fn name(&self, name: &OsStr) -> String {
        decode_name(name.as_encoded_bytes(), self.encoding).unwrap_or_else(|| name.to_string_lossy().into_owned())
    }

    fn folder(&mut self, folder: &Path, prefix: &str) -> Result<(), SourceError> {
        let listed = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let listed =
            listed.map_err(|error| SourceError::Invalid(format!("could not read {}: {error}", folder.display())))?;
        let mut entries: Vec<_> = listed.into_iter().map(|entry| (self.name(&entry.file_name()), entry)).collect();
        entries.sort_by(|(one, _), (other, _)| paths::natural_order(one, other));
        for (name, entry) in entries {
            let path = format!("{prefix}{name}");
            let is_folder = entry.file_type()?.is_dir();
            if is_folder && name == ".obsidian" {
                self.source.add_vault(prefix.trim_end_matches('/'));
                self.file(entry.path().join("app.json"), path + "/app.json");
            } else if is_folder && !is_hidden(&name) {
                self.source.folders_on_disk.insert(path.clone(), entry.path());
                self.folder(&entry.path(), &(path + "/"))?;
            } else if !is_hidden(&name) || name == ".inkroom.json" {
                self.file(entry.path(), path);
            }
        }
        Ok(())
    }

    /// A symlink is followed only to a file inside the import. One to a folder could lead in a circle.
    fn file(&mut self, place: PathBuf, path: String) {
        let is_inside = place.canonicalize().is_ok_and(|real| real.starts_with(self.root));
        match fs::metadata(&place) {
            Ok(found) if is_inside && found.is_file() => self.source.add(path, found.len(), Place::Disk(place)),
            _ if place.is_symlink() => {
                self.source.refuse(ProblemKind::PassedOver, &path, "it is a symlink, and not to a file of this import");
            }
            Ok(_) => self.source.refuse(ProblemKind::PassedOver, &path, "it is not an ordinary file"),
            Err(_) if path.ends_with(".obsidian/app.json") => {}
            Err(error) => self.source.refuse(ProblemKind::Failed, &path, &error.to_string()),
        }
    }
}

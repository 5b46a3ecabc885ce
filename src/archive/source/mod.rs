//! The files of an import, in a folder or a zip. Only what is listed here can be read, and the list holds nothing from
//! outside the import.

mod folder;
mod zips;

use std::{
    collections::HashMap,
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::{
    paths,
    problem::{Problem, ProblemKind},
};
use crate::runtime::limits::Limits;

/// A place in `Source::files`.
pub type FileId = usize;

/// What apps keep about an export is small beside the export itself.
const MAX_SETTINGS_BYTES: u64 = 64 << 20;
/// The hidden files that say how a vault is to be read.
const WANTED_HIDDEN: [&str; 2] = [".obsidian/app.json", ".inkroom.json"];
const LITTER: [&str; 3] = ["__MACOSX", "Thumbs.db", "desktop.ini"];

#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

#[derive(Default)]
pub struct Source {
    /// In a zip's own order, or else in a file manager's.
    pub(super) files: Vec<File>,
    /// Entries that are not read, and why.
    pub(super) problems: Vec<Problem>,
    /// The folders that hold a `.obsidian`.
    pub(super) vaults: Vec<String>,
    /// Outline notes each page's dates in its zip entry.
    pub(super) has_dated_entries: bool,
    pub(super) is_one_file: bool,
    /// The bytes that attachments may still take. A file is stored once for each page that uses it.
    pub(super) attachment_budget: Option<u64>,
    /// The files that hold a space, and so are no pages.
    pub(super) spaces: Vec<FileId>,
    by_path: HashMap<String, FileId>,
    folders_on_disk: HashMap<String, PathBuf>,
    zips: Vec<zips::Zip>,
}

pub struct File {
    pub path: String,
    pub size: u64,
    place: Place,
}

enum Place {
    Disk(PathBuf),
    Zip { zip: usize, entry: usize },
}

impl Source {
    /// A folder, a zip, or any one file. `path` has no symlink in it.
    pub fn open(path: &Path, limits: &Limits, encoding: Option<&str>) -> Result<Self, SourceError> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) && path.is_file() {
            return Self::of_zip(fs::File::open(path)?, limits, encoding);
        }
        Self::of_folder(path, encoding)
    }

    pub(super) fn find(&self, path: &str) -> Option<FileId> {
        self.by_path.get(path).copied()
    }

    pub(super) fn path(&self, file: FileId) -> &str {
        &self.files[file].path
    }

    /// Where a file or folder lies on the disk, if it does. Its name there may be spelled otherwise.
    pub(super) fn disk_path(&self, path: &str) -> Option<&Path> {
        match self.find(path).map(|file| &self.files[file].place) {
            Some(Place::Disk(found)) => Some(found),
            _ => self.folders_on_disk.get(path).map(PathBuf::as_path),
        }
    }

    /// The files of this name, in any folder.
    pub(super) fn named(&self, name: &str) -> Vec<FileId> {
        (0..self.files.len()).filter(|&file| paths::name(self.path(file)) == name).collect()
    }

    /// Hands the file's bytes to `take`, piece by piece. It fails if there are more than were listed.
    pub(super) fn copy<E: From<io::Error>>(
        &mut self,
        file: FileId,
        mut take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let File { size, place, .. } = &self.files[file];
        let mut reader: Box<dyn Read> = match place {
            Place::Disk(path) => Box::new(fs::File::open(path)?),
            Place::Zip { zip, entry } => Box::new(self.zips[*zip].by_index(*entry).map_err(io::Error::other)?),
        };
        let (mut piece, mut left) = (vec![0; (*size).clamp(1, 1 << 20) as usize], *size);
        loop {
            let count = reader.read(&mut piece)?;
            if count == 0 {
                return Ok(());
            }
            let grown = || io::Error::other("the file is larger than it was listed as");
            left = left.checked_sub(count as u64).ok_or_else(grown)?;
            take(&piece[..count])?;
        }
    }

    pub(super) fn bytes(&mut self, file: FileId, limit: u64) -> io::Result<Vec<u8>> {
        if self.files[file].size > limit {
            return Err(io::Error::other(format!("the file is larger than max-body-bytes ({limit})")));
        }
        let mut bytes = Vec::new();
        self.copy(file, |piece| io::Write::write_all(&mut bytes, piece))?;
        Ok(bytes)
    }

    /// For telling the layout. A file that can't be read is reported when its page is made.
    pub(super) fn peek(&mut self, file: FileId) -> String {
        let bytes = self.bytes(file, MAX_SETTINGS_BYTES).unwrap_or_default();
        crate::content::decode(&bytes, None, false).unwrap_or_else(|_| String::from_utf8_lossy(&bytes)).into_owned()
    }

    /// A file in which an app describes its export.
    pub(super) fn settings<T: serde::de::DeserializeOwned>(&mut self, file: FileId) -> Result<T, SourceError> {
        let text = self.peek(file);
        serde_json::from_str(&text).map_err(|error| {
            let advice =
                "without it the titles and the order would be wrong; remove it to import the files as they are";
            SourceError::Invalid(format!("{} is damaged ({error}), and {advice}", self.path(file)))
        })
    }

    /// Lists a file, unless it is hidden or an operating system's litter.
    fn add(&mut self, path: String, size: u64, place: Place) {
        if let Some((vault, _)) = format!("/{path}").split_once("/.obsidian/") {
            self.add_vault(vault.trim_start_matches('/'));
        }
        let wanted = WANTED_HIDDEN.iter().find_map(|wanted| path.strip_suffix(wanted));
        let visible_part = wanted.filter(|rest| rest.is_empty() || rest.ends_with('/')).unwrap_or(&path);
        if visible_part.split('/').any(is_hidden) {
            return;
        }
        if self.by_path.contains_key(&path) {
            return self.refuse(ProblemKind::Failed, &path, "another file has the same path");
        }
        self.by_path.insert(path.clone(), self.files.len());
        self.files.push(File { path, size, place });
    }

    fn add_vault(&mut self, folder: &str) {
        if self.vaults.last().is_none_or(|last| last != folder) {
            self.vaults.push(folder.to_owned());
        }
    }

    fn refuse(&mut self, kind: ProblemKind, path: &str, why: &str) {
        self.problems.push(Problem::new(kind, path, why));
    }
}

pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || LITTER.contains(&name)
}

/// A file's name as text. `encoding` is that of names which aren't UTF-8.
fn decode_name(bytes: &[u8], encoding: Option<&str>) -> Option<String> {
    let legacy = || encoding_rs::Encoding::for_label(encoding?.as_bytes())?.decode(bytes).0.into();
    str::from_utf8(bytes).ok().map(Into::into).or_else(legacy).map(|name| paths::composed(&name))
}

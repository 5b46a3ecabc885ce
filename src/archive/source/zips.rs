//! Lists a zip. The limits are checked from its directory alone, before anything is unpacked, and `Source::copy` holds
//! each entry to the size that the directory states.

use std::{
    fs,
    io::{self, BufReader, Read, Seek, SeekFrom},
    os::unix::fs::FileExt,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use zip::ZipArchive;

use super::{Place, Source, SourceError, decode_name};
use crate::{
    archive::{paths, problem::ProblemKind},
    runtime::limits::Limits,
};

const UNPACKED_FACTOR: u64 = 4;
/// Up to this size, any ratio is harmless.
const SMALL_BYTES: u64 = 16 << 20;
/// What an entry may take in the directory, on average.
const ENTRY_BYTES: u64 = 1024;
const MAX_PATH_BYTES: usize = 4096;
const MAX_DEPTH: usize = 64;

pub type Zip = ZipArchive<Metered>;

/// The library reads a whole directory into memory before it tells how long that is.
pub struct Metered {
    file: BufReader<fs::File>,
    bytes_left: Arc<AtomicU64>,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.bytes_left.load(Relaxed);
        if left == 0 {
            return Err(io::Error::other("the directory is too long"));
        }
        let count = self.file.read(buffer)?;
        self.bytes_left.store(left.saturating_sub(count as u64), Relaxed);
        Ok(count)
    }
}

impl Seek for Metered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.file.stream_position()
    }
}

struct Entry {
    name: String,
    size: u64,
    place: Place,
    is_symlink: bool,
}

struct Lister<'a> {
    source: Source,
    limits: &'a Limits,
    encoding: Option<&'a str>,
    packed_bytes: u64,
    unpacked_bytes: u64,
    count: usize,
}

impl Source {
    pub fn of_zip(file: fs::File, limits: &Limits, encoding: Option<&str>) -> Result<Self, SourceError> {
        let (packed_bytes, most) = (file.metadata()?.len(), limits.max_import_bytes as u64);
        if packed_bytes > most {
            return Err(SourceError::TooLarge(format!("the zip is larger than max-import-bytes ({most})")));
        }
        let source = Self { attachment_budget: Some(most.saturating_mul(UNPACKED_FACTOR)), ..Self::default() };
        let mut lister = Lister { source, limits, encoding, packed_bytes, unpacked_bytes: 0, count: 0 };
        let mut entries = lister.entries(file)?;
        // Notion packs an export's parts into one more zip.
        if entries.iter().all(|entry| paths::extension(&entry.name) == "zip" && entry.name.contains("Part-")) {
            entries = lister.entries_within(entries)?;
        }
        let wrapper = wrapper_of(&entries).to_owned();
        for entry in entries {
            lister.add(entry, &wrapper);
        }
        Ok(lister.source)
    }
}

/// The folder around a vault or around an export of Trilium or Docmost, which someone has packed as a whole.
fn wrapper_of(entries: &[Entry]) -> &str {
    let marks = ["/.obsidian/", "/.inkroom.json", "/!!!meta.json", "/docmost-metadata.json"];
    let marked = entries
        .iter()
        .filter_map(|entry| marks.iter().find_map(|mark| entry.name.find(mark)).map(|at| &entry.name[..=at]));
    let wraps =
        |folder: &&str| entries.iter().all(|it| it.name.starts_with(folder) || it.name.starts_with("__MACOSX/"));
    marked.min_by_key(|folder| folder.len()).filter(wraps).unwrap_or_default()
}

impl Lister<'_> {
    fn entries(&mut self, file: fs::File) -> Result<Vec<Entry>, SourceError> {
        let zip = self.open(file)?;
        let mut entries = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(damaged)?;
            if entry.encrypted() {
                return Err(SourceError::Invalid("the zip has a password; pack it again without one".to_owned()));
            }
            self.unpacked_bytes = self.unpacked_bytes.saturating_add(entry.size());
            self.source.has_dated_entries |= entry.comment().starts_with("{\"createdAt\"");
            // Many programs write UTF-8 without saying so, and Windows writes its own code page.
            let name = match decode_name(entry.name_raw(), self.encoding) {
                Some(name) => name,
                None => entry.name().map_err(damaged)?.into_owned(),
            };
            let name = name.replace('\\', "/");
            if !name.ends_with('/') || name.ends_with(".obsidian/") {
                let place = Place::Zip { zip: self.source.zips.len(), entry: index };
                entries.push(Entry { name, size: entry.size(), place, is_symlink: entry.is_symlink() });
            }
        }
        self.source.zips.push(zip);
        self.check_size()?;
        Ok(entries)
    }

    fn open(&mut self, file: fs::File) -> Result<Zip, SourceError> {
        let mut start = [0; 2];
        if file.read_exact_at(&mut start, 0).is_err() || start != *b"PK" {
            return Err(SourceError::Invalid("this is not a zip".to_owned()));
        }
        let most = self.limits.max_import_files;
        let too_many = format!("holds more than max-import-files ({most})");
        let bytes_left = Arc::new(AtomicU64::new((most as u64).saturating_mul(ENTRY_BYTES).saturating_add(1 << 20)));
        let zip = match ZipArchive::new(Metered { file: BufReader::new(file), bytes_left: bytes_left.clone() }) {
            Ok(zip) => zip,
            Err(_) if bytes_left.load(Relaxed) == 0 => {
                return Err(SourceError::TooLarge(format!("the zip is cut off, or {too_many}")));
            }
            Err(error) => return Err(damaged(error)),
        };
        bytes_left.store(u64::MAX, Relaxed);
        self.count += zip.len();
        if self.count > most {
            return Err(SourceError::TooLarge(format!("the zip {too_many}")));
        }
        if zip.has_duplicate_names() {
            self.source.refuse(
                ProblemKind::Failed,
                "the zip",
                "it has several files of one path, and only one of each is read",
            );
        }
        Ok(zip)
    }

    fn check_size(&self) -> Result<(), SourceError> {
        let (unpacked, ratio) = (self.unpacked_bytes, self.limits.max_import_ratio);
        let problem = if unpacked > (self.limits.max_import_bytes as u64).saturating_mul(UNPACKED_FACTOR) {
            format!("{UNPACKED_FACTOR} times max-import-bytes ({})", self.limits.max_import_bytes)
        } else if unpacked > SMALL_BYTES && unpacked > self.packed_bytes.saturating_mul(ratio) {
            format!("max-import-ratio ({ratio}) times its own size")
        } else {
            return Ok(());
        };
        Err(SourceError::TooLarge(format!("the zip would unpack to {unpacked} bytes, which is more than {problem}")))
    }

    /// The entries of zips that lie in the first. Zips in those are ordinary files.
    fn entries_within(&mut self, mut parts: Vec<Entry>) -> Result<Vec<Entry>, SourceError> {
        parts.sort_by(|one, other| paths::natural_order(&one.name, &other.name));
        self.unpacked_bytes = 0;
        let mut entries = Vec::new();
        for part in parts {
            let Place::Zip { zip, entry } = part.place else { continue };
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.source.zips[zip].by_index(entry).map_err(damaged)?.take(part.size), &mut copy)?;
            entries.extend(self.entries(copy)?);
        }
        Ok(entries)
    }

    fn add(&mut self, entry: Entry, wrapper: &str) {
        let name = entry.name.strip_prefix(wrapper).unwrap_or(&entry.name);
        let shown: String = name.chars().take(300).collect();
        if name.len() > MAX_PATH_BYTES || name.matches('/').count() > MAX_DEPTH || name.contains('\0') {
            let why = format!("its path is over {MAX_PATH_BYTES} bytes or {MAX_DEPTH} folders, or has a NUL");
            return self.source.refuse(ProblemKind::Failed, &shown.replace('\0', ""), &why);
        }
        match paths::join("", name) {
            None => self.source.refuse(ProblemKind::Failed, &shown, "its path leads outside the zip"),
            Some(_) if entry.is_symlink => self.source.refuse(ProblemKind::PassedOver, &shown, "it is a symlink"),
            Some(path) if name.ends_with('/') => self.source.add_vault(paths::folder(&path)),
            Some(path) => self.source.add(path, entry.size, entry.place),
        }
    }
}

fn damaged(error: zip::result::ZipError) -> SourceError {
    SourceError::Invalid(format!("the zip is cut off or damaged ({error})"))
}

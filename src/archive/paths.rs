//! Paths inside an import: names between slashes, with none at the start. They are only text, and never reach the disk.

use std::cmp::Ordering;

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// Empty at the top.
pub fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

pub fn name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

pub fn without_extension(path: &str) -> &str {
    match name(path).rsplit_once('.') {
        Some((stem, extension)) if !stem.is_empty() => &path[..path.len() - extension.len() - 1],
        _ => path,
    }
}

pub fn stem(path: &str) -> &str {
    name(without_extension(path))
}

/// In lower case, and empty if there is none.
pub fn extension(path: &str) -> String {
    path[without_extension(path).len()..].trim_start_matches('.').to_ascii_lowercase()
}

/// The folder, then each one above it, up to the top.
pub fn upwards(start: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(start), |path| (!path.is_empty()).then(|| folder(path)))
}

/// `None` if it leads above the top.
pub fn join(folder: &str, relative: &str) -> Option<String> {
    let mut names = Vec::new();
    for name in folder.split('/').chain(relative.split('/')) {
        match name {
            "" | "." => {}
            ".." => drop(names.pop()?),
            _ => names.push(name),
        }
    }
    Some(names.join("/"))
}

/// The way from a folder to a path.
pub fn relative(from: &str, to: &str) -> String {
    let from: Vec<_> = from.split('/').filter(|name| !name.is_empty()).collect();
    let shared = from.iter().zip(folder(to).split('/')).take_while(|(one, other)| *one == other).count();
    "../".repeat(from.len() - shared) + &to.split('/').skip(shared).collect::<Vec<_>>().join("/")
}

/// macOS stores "é" as two characters, and links spell it as one.
pub fn composed(text: &str) -> String {
    text.nfc().collect()
}

/// The same for paths that Windows and macOS take for one.
pub fn folded(path: &str) -> String {
    composed(path).to_lowercase()
}

/// The order of a file manager: without regard to case and accents, and with 2 before 10.
pub fn natural_order(one: &str, other: &str) -> Ordering {
    fn pieces(path: &str) -> impl Iterator<Item = (usize, Vec<u8>)> {
        let is_same_run = |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit();
        without_extension(path).as_bytes().chunk_by(is_same_run).map(|run| {
            if !run[0].is_ascii_digit() {
                return (
                    usize::MAX,
                    String::from_utf8_lossy(run)
                        .to_lowercase()
                        .nfd()
                        .filter(|c| !is_combining_mark(*c))
                        .collect::<String>()
                        .into_bytes(),
                );
            }
            let digits: Vec<_> = run.iter().copied().skip_while(|digit| *digit == b'0').collect();
            (digits.len(), digits)
        })
    }
    pieces(one).cmp(pieces(other)).then_with(|| one.cmp(other))
}

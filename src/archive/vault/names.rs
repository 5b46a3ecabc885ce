//! Names of files that Windows, macOS and Obsidian's links all take, and that no two files share on any of them.

use std::collections::HashMap;

use crate::archive::paths;

/// File systems allow 255. This leaves room for a number and an extension.
const MAX_NAME_BYTES: usize = 150;
const MAX_FOLDERS: usize = 8;
const FORBIDDEN: &str = "/\\:*?\"<>|#^[]";
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];

#[derive(Default)]
pub struct Names {
    /// Each path that is taken, with the next number to try after it.
    taken: HashMap<String, usize>,
}

impl Names {
    /// A note's title may be a path, as an import gives it.
    pub fn folder(&mut self, title: &str) -> String {
        let names: Vec<_> = title.splitn(MAX_FOLDERS, '/').map(safe).filter(|name| !name.is_empty()).collect();
        // Otherwise the folder could be named like a page's file.
        let names: Vec<_> = names
            .iter()
            .map(|name| name.strip_suffix(".md").map_or_else(|| name.clone(), |it| format!("{it} md")))
            .collect();
        let start = or_untitled(names.join("/"));
        self.unique(|number| format!("{start}{}", counted(number)))
    }

    pub fn page(&mut self, folder: &str, title: &str) -> String {
        let start = format!("{folder}/{}", or_untitled(safe(title)));
        self.unique(|number| format!("{}{}.md", start.trim_start_matches('/'), counted(number)))
    }

    /// A second file of the same name keeps that, and gets a folder of its own.
    pub fn attachment(&mut self, folder: &str, filename: &str) -> String {
        let stem = paths::without_extension(filename);
        let extension = safe(&filename[stem.len()..]);
        let dot = if extension.is_empty() { "" } else { "." };
        let name = format!("{}{dot}{extension:.20}", or_untitled(safe(stem)));
        self.unique(|number| {
            format!("{folder}/attachments{}/{name}", counted(number)).trim_start_matches('/').to_owned()
        })
    }

    fn unique(&mut self, path_for: impl Fn(usize) -> String) -> String {
        let key = paths::folded(&path_for(1));
        let mut number = self.taken.get(&key).copied().unwrap_or(1);
        loop {
            let path = path_for(number);
            number += 1;
            if !self.taken.contains_key(&paths::folded(&path)) {
                self.taken.extend([(paths::folded(&path), 2), (key, number)]);
                return path;
            }
        }
    }
}

fn counted(number: usize) -> String {
    if number == 1 { String::new() } else { format!(" ({number})") }
}

fn or_untitled(name: String) -> String {
    if name.is_empty() { "Untitled".to_owned() } else { name }
}

/// Empty if nothing is left.
fn safe(title: &str) -> String {
    let spaced = paths::composed(title).replace(|c: char| c.is_control() || FORBIDDEN.contains(c), " ");
    let name = spaced.split_whitespace().collect::<Vec<_>>().join(" ");
    let name = name[..name.floor_char_boundary(MAX_NAME_BYTES)].trim_matches(['.', ' ']);
    let stem = name.split('.').next().unwrap_or_default().to_ascii_lowercase();
    let is_port = stem.strip_prefix("com").or(stem.strip_prefix("lpt")).is_some_and(|it| it.parse::<u8>().is_ok());
    let is_reserved = is_port || DEVICES.contains(&stem.as_str()) || crate::archive::source::is_hidden(name);
    if is_reserved { format!("_{name}") } else { name.to_owned() }
}

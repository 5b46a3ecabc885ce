//! Reads a link as the web app's address of a note or page. Whether it leads to this server is decided only when
//! backlinks are asked for, so the stored links stay right when the public URL or a slug changes.

use percent_encoding::percent_decode_str;
use url::{Position, Url};
use uuid::Uuid;

/// An index entry has room for about 2,700 bytes.
const MAX_BYTES: usize = 2000;

#[derive(PartialEq, Eq, Hash)]
pub struct Address {
    /// Where the web app is: a base path, which may be empty, or `//host` and then that.
    pub base: String,
    /// `pages/ID`, `note/ID` or `notes/SLUG`.
    pub target: String,
}

impl Address {
    pub fn parse(href: &str) -> Option<Self> {
        let href = href.trim();
        let has_host = !href.starts_with('/') || href.starts_with("//");
        let url = match href.starts_with('/') {
            true => Url::parse("http://localhost").ok()?.join(href).ok()?,
            false => Url::parse(href).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?,
        };
        let (rest, name) = url.path().trim_end_matches('/').rsplit_once('/')?;
        let (path, route) = rest.rsplit_once('/')?;
        let name = percent_decode_str(name).decode_utf8().ok()?;
        let target = match route {
            "pages" | "note" => format!("{route}/{}", name.parse::<Uuid>().ok()?),
            "notes" => format!("notes/{name}"),
            _ => return None,
        };
        let base = if has_host { with_host(&url, path) } else { path.to_owned() };
        if target.contains('\0') || base.len() + target.len() > MAX_BYTES {
            return None;
        }
        Some(Self { base, target })
    }
}

/// The bases of the addresses that lead to the server with this public URL.
pub fn bases_of(public_url: &str) -> Vec<String> {
    let Ok(url) = Url::parse(public_url) else { return vec![String::new()] };
    let path = url.path().trim_end_matches('/');
    // Imports and the web app leave the base path out, so that a link outlives a move.
    vec![String::new(), path.to_owned(), with_host(&url, path)]
}

fn with_host(url: &Url, path: &str) -> String {
    format!("//{}{path}", &url[Position::BeforeHost..Position::AfterPort])
}

//! Obsidian's `[[Page#Heading|alias]]` and `![[file|width]]`, as HTML.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::content::formats::html::tags::{attribute, escape};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'#').remove(b'.');

/// `inner` is what stands between the double brackets.
pub fn link(inner: &str, is_embed: bool) -> String {
    let (target, alias) = inner.split_once('|').unwrap_or((inner, ""));
    let (target, alias) = (target.trim().trim_end_matches('\\'), alias.trim());
    let address = format!("/{}", utf8_percent_encode(target.trim_start_matches('/'), ESCAPED));
    if is_embed {
        // As in `![alt|300](file)`, a size comes after a bar.
        let alt = if alias.is_empty() { String::new() } else { format!("|{alias}") };
        return format!("<img{}{}>", attribute("src", Some(address)), attribute("alt", Some(alt)));
    }
    let shown = if alias.is_empty() { &target.trim_start_matches('#').replace('#', " > ") } else { alias };
    format!("<a{}>{}</a>", attribute("href", Some(address)), escape(shown))
}

/// Text in which the parser has left links, as it does those with several bars.
pub fn text(mut text: &str) -> String {
    let mut out = String::new();
    while let Some((start, rest)) = text.split_once("]]") {
        match start.rsplit_once("[[").filter(|(_, inner)| !inner.trim().is_empty()) {
            Some((before, inner)) => {
                let before_embed = before.strip_suffix('!');
                out.extend([escape(before_embed.unwrap_or(before)), link(inner, before_embed.is_some())]);
            }
            None => out.extend([&escape(start), "]]"]),
        }
        text = rest;
    }
    out + &escape(text)
}

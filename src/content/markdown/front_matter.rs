//! The YAML or TOML settings with which site generators and note apps begin a Markdown file. Only the title is kept.

/// The title, and the text after the front matter.
pub fn split(text: &str) -> (Option<String>, &str) {
    let found = settings(text, "---", ':').or_else(|| settings(text, "+++", '='));
    found.unwrap_or((None, text))
}

fn settings<'a>(text: &'a str, fence: &str, separator: char) -> Option<(Option<String>, &'a str)> {
    let mut lines = text.split_inclusive('\n');
    let mut end = lines.next().filter(|line| line.trim_end() == fence)?.len();
    let (mut title, mut has_setting) = (None, false);
    for line in lines {
        end += line.len();
        let line = line.trim_end();
        if line == fence || line == "..." {
            return Some((title, &text[end..]));
        }
        match line.split_once(separator) {
            Some((key, value)) if key.trim_end().eq_ignore_ascii_case("title") => {
                title = title.or(unquote(value.trim()))
            }
            Some((key, _)) if key.chars().all(|c| c.is_alphanumeric() || "_-. \"".contains(c)) => {}
            _ if has_setting => {}
            _ if line.is_empty() || line.starts_with('#') => continue,
            // A horizontal rule with prose after it.
            _ => return None,
        }
        has_setting = true;
    }
    None
}

fn unquote(value: &str) -> Option<String> {
    let within = |quote| value.strip_prefix(quote)?.rsplit_once(quote).map(|(inner, _)| inner);
    if let Some(inner) = within('"') {
        return Some(serde_json::from_str(&format!("\"{inner}\"")).unwrap_or_else(|_| inner.to_owned()));
    }
    if let Some(inner) = within('\'') {
        return Some(inner.replace("''", "'"));
    }
    // These begin a value that spans several lines.
    value.split(" #").next().filter(|plain| !plain.starts_with(['|', '>'])).map(str::to_owned)
}

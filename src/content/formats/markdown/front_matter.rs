//! The YAML or TOML settings with which site generators and note apps begin a Markdown file. People write them by hand,
//! and often as no YAML parser would take them, so they are read line by line, as names with lists of texts.

use crate::content::formats::parsed::Property;

/// The settings, and the text after them.
pub fn split(text: &str) -> (Vec<Property>, &str) {
    let found = settings(text, "---", ':').or_else(|| settings(text, "+++", '='));
    found.unwrap_or((Vec::new(), text))
}

pub fn title(properties: &[Property]) -> Option<String> {
    let title = properties.iter().find(|property| property.name.eq_ignore_ascii_case("title"))?;
    Some(title.values.join(" "))
}

fn settings<'a>(text: &'a str, fence: &str, separator: char) -> Option<(Vec<Property>, &'a str)> {
    let mut lines = text.split_inclusive('\n');
    let mut end = lines.next().filter(|line| line.trim_end() == fence)?.len();
    let mut properties = Vec::<Property>::new();
    // `---` is also a horizontal rule, so YAML has to look like nothing else.
    let is_ambiguous = fence == "---";
    let opens_like_a_rule = is_ambiguous && lines.clone().next().is_some_and(|line| line.trim().is_empty());
    for line in lines {
        end += line.len();
        let line = line.trim_end();
        if line == fence || line == "..." {
            return (title(&properties).is_some() || !opens_like_a_rule).then(|| (properties, &text[end..]));
        }
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let pair = line.split_once(separator);
        let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_-. \"".contains(c));
        let continues = line.starts_with([' ', '\t', '-', ']', '}']);
        match (pair, properties.last_mut()) {
            (_, Some(last)) if continues || pair.is_none() && !is_ambiguous => last.add_line(line.trim_start()),
            (Some((name, value)), last) if last.is_some() || is_name(name) => {
                properties.push(Property::read(name, value.trim()));
            }
            // A horizontal rule with prose after it.
            _ => return None,
        }
    }
    None
}

impl Property {
    fn read(name: &str, value: &str) -> Self {
        let mut property = Self { name: name.trim().trim_matches('"').to_owned(), values: Vec::new(), is_list: false };
        let is_list =
            value.starts_with('[') && !value.starts_with("[[") && (value.ends_with([']', ',']) || value == "[");
        // These begin a text that spans several lines.
        let is_opening = value.len() <= 2 && value.starts_with(['|', '>']);
        if is_list {
            property.is_list = true;
            property.add_items(&value[1..]);
        } else if !is_opening {
            property.add(value);
        }
        property
    }

    fn add_line(&mut self, line: &str) {
        match line.strip_prefix("- ").or((line == "-").then_some("")) {
            Some(item) => {
                self.is_list = true;
                self.add(item.trim());
            }
            None if self.is_list => self.add_items(line),
            None => self.add(line),
        }
    }

    /// Items between commas, up to a closing bracket.
    fn add_items(&mut self, items: &str) {
        let mut quote = None;
        let mut is_item_start = true;
        let ends_item = |c: char| {
            match quote {
                Some(open) if c == open => quote = None,
                None if is_item_start && matches!(c, '"' | '\'') => quote = Some(c),
                _ => {}
            }
            let is_end = quote.is_none() && c == ',';
            is_item_start = is_end || is_item_start && c == ' ';
            is_end
        };
        for item in items.strip_suffix(']').unwrap_or(items).split(ends_item) {
            self.add(item.trim());
        }
    }

    fn add(&mut self, value: &str) {
        self.values.extend(Some(unquote(value)).filter(|value| !value.is_empty()));
    }
}

fn unquote(value: &str) -> String {
    let within = |quote| value.strip_prefix(quote)?.rsplit_once(quote).map(|(inner, _)| inner);
    if let Some(inner) = within('"') {
        return serde_json::from_str(&format!("\"{inner}\"")).unwrap_or_else(|_| inner.to_owned());
    }
    if let Some(inner) = within('\'') {
        return inner.replace("''", "'");
    }
    // To YAML all of `#a #b` is a comment, but its writer means tags.
    let is_hashtags = value.starts_with('#') && !value.starts_with("# ");
    if is_hashtags { value } else { value.split(" #").next().unwrap_or(value) }.to_owned()
}

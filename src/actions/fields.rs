//! The kinds of value that requests hold. Each is checked as it is read, so an error names its field
//! and nothing that Postgres would refuse gets that far.

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::error::{Error, Result};

macro_rules! text {
    ($(#[$meta:meta])* $name:ident, $lengths:expr, $rule:literal, $is_valid:expr) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Deserialize, ToSchema)]
        #[serde(try_from = "String")]
        pub struct $name(pub String);

        impl From<$name> for String {
            fn from(text: $name) -> Self {
                text.0
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                let (lengths, is_valid): (std::ops::RangeInclusive<usize>, fn(&str) -> bool) = ($lengths, $is_valid);
                if text.contains('\0') {
                    Err("it holds a NUL character".to_owned())
                } else if !lengths.contains(&text.chars().count()) {
                    Err(format!("expected {} to {} characters", lengths.start(), lengths.end()))
                } else if !is_valid(&text) {
                    Err(concat!("expected ", $rule).to_owned())
                } else {
                    Ok(Self(text))
                }
            }
        }
    };
}

text!(Title, 0..=1000, "text", |_| true);
text!(Prose, 0..=10_000, "text", |_| true);
text!(Remark, 1..=10_000, "more than white space", |text| !text.trim().is_empty());
text!(Name, 1..=200, "more than white space", |text| !text.trim().is_empty());
text!(Subject, 1..=1024, "at most 1024 bytes", crate::auth::is_subject);
text!(Filename, 1..=255, "no control characters", |text| !text.contains(char::is_control));
text!(Email, 3..=254, "one mail address, such as ana@example.com", crate::mail::is_address);
text!(Password, 8..=1024, "text", |_| true);
text!(Username, 1..=64, "ASCII letters, digits and `_.@+-`", |text| {
    text.chars().all(|it| it.is_ascii_alphanumeric() || "_.@+-".contains(it))
});
text!(Slug, 1..=120, "lower-case letters and digits of any script, `-` and `_`", |text| {
    text.chars().all(|it| (crate::search::is_word_character(it) || "-_".contains(it)) && !it.is_uppercase())
});
text!(HostLabel, 1..=63, "a-z, 0-9 and `-`, with no `-` at either end", |text| {
    text.chars().all(|it| matches!(it, 'a'..='z' | '0'..='9' | '-')) && !text.starts_with('-') && !text.ends_with('-')
});
text!(Color, 4..=7, "a colour such as #3366ff", |text| {
    text.strip_prefix('#').is_some_and(|hex| hex.len() % 3 == 0 && hex.chars().all(|it| it.is_ascii_hexdigit()))
});
text!(WebUrl, 1..=4096, "an http or https URL", |text| {
    url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
});

impl Title {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// A node of a TipTap or ProseMirror document; the outermost has the type `doc`.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes JSON that `content` reads")]
pub struct ContentNode {
    r#type: String,
    #[schema(nullable = false)]
    attrs: Option<Map<String, Value>>,
    #[schema(nullable = false, no_recursion)]
    content: Option<Vec<ContentNode>>,
    #[schema(nullable = false)]
    marks: Option<Vec<ContentMark>>,
    #[schema(nullable = false)]
    text: Option<String>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes JSON that `content` reads")]
pub struct ContentMark {
    r#type: String,
    #[schema(nullable = false)]
    attrs: Option<Map<String, Value>>,
}

/// For `Option<Option<T>>`, where null clears a value and an absent field leaves it.
pub fn nullable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(input: D) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(input).map(Some)
}

/// Base64 in either alphabet, or in a request an array of bytes.
#[derive(ToSchema)]
#[schema(value_type = String)]
pub struct Binary(pub Vec<u8>);

impl Serialize for Binary {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Binary {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Vec<u8>;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("base64 or an array of bytes")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<u8>, E> {
                // A `+` that wasn't escaped in a URL arrives as a space.
                let text = text.trim_end_matches('=').replace(['-', ' '], "+").replace('_', "/");
                STANDARD_NO_PAD.decode(text).map_err(|error| E::custom(format!("invalid base64: {error}")))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, bytes: A) -> Result<Vec<u8>, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(bytes))
            }
        }
        input.deserialize_any(Visitor).map(Self)
    }
}

/// Parsed JSON takes memory by its number of values, not by its length. So they are counted first.
pub fn check_json_size(json: &[u8]) -> Result<()> {
    let mut containers = 0;
    let mut commas = 0;
    let mut is_quoted = false;
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => {
                bytes.next();
            }
            b'"' => is_quoted = !is_quoted,
            b'{' | b'[' if !is_quoted => containers += 1,
            b',' if !is_quoted => commas += 1,
            _ => {}
        }
    }
    if containers > 1_500_000 || commas > 8_000_000 {
        return Err(Error::too_large("body: JSON may hold 1,500,000 objects and arrays, and 8,000,000 values"));
    }
    Ok(())
}

//! Turns a file's bytes into text. A legacy encoding is never guessed, because a wrong guess corrupts silently.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::content::model::invalid::InvalidContent;

/// How much of a file's start is searched for signs of its encoding.
const SAMPLE_BYTES: usize = 8192;
const KANA: std::ops::Range<u16> = 0x3041..0x3100;

/// A byte-order mark counts first, then `charset`, then the look of UTF-16, then an HTML page's `<meta>`.
pub fn decode<'a>(bytes: &'a [u8], charset: Option<&str>, is_html: bool) -> Result<Cow<'a, str>, InvalidContent> {
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (encoding, &bytes[length..]),
        None => (choose(bytes, charset, is_html)?, bytes),
    };
    let is_utf16 = encoding == UTF_16LE || encoding == UTF_16BE;
    let sample = sample(bytes);
    let problem = match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) if !text.contains('\0') && !text.starts_with("%PDF-") => return Ok(text),
        None if is_utf16 || !sample.iter().any(|&byte| is_binary(byte.into())) => match str::from_utf8(bytes) {
            Err(error) if encoding == UTF_8 => format!(
                "the text is not valid UTF-8 at byte {}; save it as UTF-8, or declare its charset",
                error.valid_up_to()
            ),
            _ => format!("the text is not valid {}; it is cut off, or has another charset", encoding.name()),
        },
        _ => "this is binary data, or text with NUL characters in it; send plain text".to_owned(),
    };
    Err(InvalidContent::new(problem))
}

fn sample(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(SAMPLE_BYTES)]
}

fn is_binary(unit: u16) -> bool {
    matches!(unit, 0..=8 | 0x0E..=0x1A)
}

fn choose(bytes: &[u8], charset: Option<&str>, is_html: bool) -> Result<&'static Encoding, InvalidContent> {
    let declared = charset.map(by_label).transpose()?;
    let utf16 = sniff_utf16(bytes);
    match declared {
        // Clients send "utf-8" out of habit, and a plain "utf-16" doesn't tell the byte order.
        Some(declared) if [UTF_8, UTF_16LE].contains(&declared) => return Ok(utf16.unwrap_or(declared)),
        Some(declared) => return Ok(declared),
        None => {}
    }
    // A page that was converted to UTF-8 often keeps its old <meta>. Only ISO-2022-JP passes for UTF-8 by itself.
    let may_be_legacy = is_html && utf16.is_none() && (bytes.contains(&0x1B) || str::from_utf8(bytes).is_err());
    match may_be_legacy.then(|| meta_charset(bytes)).flatten() {
        Some(label) => Ok(by_label(&label)?.output_encoding()),
        None => Ok(utf16.unwrap_or(UTF_8)),
    }
}

pub fn check_charset(label: &str) -> Result<(), InvalidContent> {
    by_label(label).map(|_| ())
}

fn by_label(label: &str) -> Result<&'static Encoding, InvalidContent> {
    Encoding::for_label_no_replacement(label.trim_matches(['"', '\'', ' ']).as_bytes()).ok_or_else(|| {
        let label: String = label.chars().take(40).collect();
        InvalidContent::new(format!("the charset {label:?} is unknown; give a name such as utf-8 or windows-1252"))
    })
}

/// In UTF-16, every ASCII character has a zero byte, always on the same side.
fn sniff_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = sample(bytes).as_chunks::<2>();
    let score = |unit: fn([u8; 2]) -> u16| {
        let units = pairs.iter().map(|&pair| unit(pair));
        let ascii = if units.clone().any(is_binary) { 0 } else { units.clone().filter(|&unit| unit < 0x80).count() };
        // Some kanji look like ASCII in the other byte order, so kana count too.
        (ascii + units.filter(|unit| KANA.contains(unit)).count(), ascii)
    };
    let (little, big) = (score(u16::from_le_bytes), score(u16::from_be_bytes));
    let ((_, count), encoding) = if little >= big { (little, UTF_16LE) } else { (big, UTF_16BE) };
    // UTF-8 with a stray NUL would otherwise be read as Chinese.
    let is_mostly_ascii = count * 2 > pairs.len();
    let is_other_script = || {
        let has_controls = sample(bytes).iter().any(|&byte| byte != 0 && is_binary(byte.into()));
        has_controls || str::from_utf8(bytes).is_err()
    };
    (count > 0 && (is_mostly_ascii || bytes.len().is_multiple_of(2) && is_other_script())).then_some(encoding)
}

fn meta_charset(bytes: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(sample(bytes)).to_ascii_lowercase();
    head.split("<meta").skip(1).find_map(|rest| {
        let (_, value) = rest.split('>').next()?.split_once("charset")?;
        let value = value.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
        value.split([' ', '"', '\'', ';', '/']).next().map(str::to_owned)
    })
}

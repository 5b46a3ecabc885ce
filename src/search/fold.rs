//! Folds text to the form in which it is compared: one case, one width, and no accents. A mark that makes another
//! letter stays, such as the voicing of kana or a vowel sign in Indic scripts and Thai.

use std::ops::Range;

use caseless::Caseless;
use icu_properties::{CodePointMapData, props::Script};
use unicode_normalization::{
    UnicodeNormalization,
    char::{decompose_canonical, is_combining_mark},
};

use super::terms::{is_unspaced, is_word_character, normalize};

/// Folded words, each with a space on both sides. A phrase is then a substring.
pub(super) struct Words {
    text: String,
    /// The length of `text` in characters, which is how Postgres counts.
    length: usize,
    last: char,
}

impl Words {
    pub fn new() -> Self {
        Self { text: " ".into(), length: 1, last: ' ' }
    }

    pub fn of(source: &str) -> String {
        let mut words = Self::new();
        words.add(source, |_, _| {});
        words.text
    }

    /// Tells `added` of each letter with its marks: its bytes in `source`, and its characters here.
    pub fn add(&mut self, source: &str, mut added: impl FnMut(Range<usize>, Range<usize>)) {
        let mut start = 0;
        let later_starts = source.char_indices().skip(1).filter(|(_, it)| !continues(*it)).map(|(at, _)| at);
        for end in later_starts.chain([source.len()]) {
            let before = self.length;
            match &source.as_bytes()[start..end] {
                [ascii] => self.push(char::from(ascii.to_ascii_lowercase())),
                _ => {
                    for character in fold(&source[start..end]).into_iter().nfc() {
                        self.push(character);
                    }
                }
            }
            added(start..end, before..self.length);
            start = end;
        }
        self.push(' ');
    }

    /// No phrase reaches across this.
    pub fn end_field(&mut self) {
        self.append('|');
        self.append(' ');
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn into_text(self) -> String {
        self.text
    }

    fn push(&mut self, character: char) {
        let is_in_word = is_word_character(character);
        if self.last != ' ' && (!is_in_word || is_unspaced(character) != is_unspaced(self.last)) {
            self.append(' ');
        }
        if is_in_word {
            self.append(character);
        }
    }

    fn append(&mut self, character: char) {
        self.text.push(character);
        self.length += 1;
        self.last = character;
    }
}

/// Whether normalising may join this to the character before: marks, half-width voicing, and the later parts of Hangul.
fn continues(character: char) -> bool {
    !character.is_ascii()
        && (is_combining_mark(character) || matches!(character, '\u{ff9e}' | '\u{ff9f}' | '\u{1160}'..='\u{11ff}'))
}

/// The soft hyphen, the joiners, and the stroke that stretches an Arabic word.
pub(super) fn is_filler(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200d}' | '\u{2060}' | '\u{640}')
}

fn script(character: char) -> Script {
    CodePointMapData::<Script>::new().get(character)
}

/// A mark that writers may leave out: those that scripts share, but for the voicing of kana, and the vowel points of
/// scripts that are mostly written without.
fn is_accent(character: char) -> bool {
    const SCRIPTS: [Script; 5] = [Script::Inherited, Script::Cyrillic, Script::Arabic, Script::Hebrew, Script::Syriac];
    is_combining_mark(character)
        && !matches!(character, '\u{3099}' | '\u{309a}')
        && SCRIPTS.contains(&script(character))
}

/// What people type for the letters that Unicode doesn't take apart.
fn plain(letter: char) -> Option<&'static str> {
    Some(match letter {
        'æ' => "ae",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ł' => "l",
        'ø' => "o",
        'œ' => "oe",
        'ŧ' => "t",
        'þ' => "th",
        'ٱ' => "ا",
        _ => return None,
    })
}

fn fold(letter: &str) -> Vec<char> {
    let mut parts = Vec::new();
    for character in normalize(letter).chars() {
        // Most Cyrillic letters with a mark, such as й and ї, have their own place in the alphabet.
        if script(character) == Script::Cyrillic && !matches!(character, 'ё' | 'ѐ' | 'ѝ') {
            parts.push(character);
        } else {
            decompose_canonical(character, |part| parts.push(part));
        }
    }
    let mut folded = Vec::new();
    for character in parts.into_iter().filter(|it| !is_accent(*it) && !is_filler(*it)).default_case_fold() {
        match plain(character) {
            Some(letters) => folded.extend(letters.chars()),
            None => folded.push(character),
        }
    }
    folded
}

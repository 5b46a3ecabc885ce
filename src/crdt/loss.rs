//! Tells from the kinds of item that an update deletes whether an editor is dropping what its schema lacks. It deletes
//! an element that it doesn't know, and the whole text of a block in which it finds a mark that it doesn't know.

/// The items that this goes by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landmark {
    /// An element that every editor knows.
    Common,
    /// One that only gives text its place, and that ordinary editing deletes all the time.
    Wrapper,
    Uncommon,
    XmlText,
    Format,
}

impl Landmark {
    pub fn of_element(name: &str) -> Self {
        match name {
            "paragraph" | "heading" | "blockquote" | "bulletList" | "orderedList" | "listItem" | "codeBlock"
            | "hardBreak" => Self::Common,
            "bullet_list" | "ordered_list" | "list_item" | "code_block" | "hard_break" => Self::Common,
            "blockGroup" | "blockContainer" => Self::Wrapper,
            _ if ["List", "Item", "_list", "_item"].iter().any(|end| name.ends_with(end)) => Self::Wrapper,
            _ => Self::Uncommon,
        }
    }
}

/// How many of each landmark an update deletes.
#[derive(Default)]
pub struct Deleted([usize; 5]);

impl Deleted {
    pub fn add(&mut self, landmark: Landmark) {
        self.0[landmark as usize] += 1;
    }

    /// Whether the text of a block goes as a whole, and not just its characters.
    pub fn has_text(&self) -> bool {
        self.0[Landmark::XmlText as usize] > 0
    }

    /// `inserts` is whether the update also adds something, as it does when someone moves text or ends a list.
    pub fn is_loss(&self, inserts: bool) -> bool {
        let [common, wrappers, uncommon, texts, formats] = self.0;
        let drops_wrapper = wrappers > 0 && texts > 0 && !inserts;
        // Someone who deletes a block's text leaves its XmlText, or deletes the block too.
        let drops_marked_text = formats > 0 && texts > common;
        uncommon > 0 || drops_wrapper || drops_marked_text
    }
}

//! Where a note app means something else by its Markdown or HTML than the standards say. The default is the standards.

#[derive(Clone, Copy, Default)]
pub struct Dialect {
    /// The end of a line inside a paragraph is a line break.
    pub line_ends_break: bool,
    /// `[[Page]]` is a link and `![[file]]` an image. Each gets its name as an address that starts with a slash.
    pub wiki_links: bool,
    /// `^name` at the end of a block is a hidden label.
    pub block_ids: bool,
    /// Any deeper indent nests a list, and not only one that reaches the parent item's text.
    pub loose_indents: bool,
    /// Code is always fenced, so an indented block is ordinary text.
    pub indents_are_not_code: bool,
    /// `**` is bold whatever stands beside it.
    pub loose_bold: bool,
    /// A table's row goes on until a line ends with a bar.
    pub rows_span_lines: bool,
    /// `\n` is a line break. A backslash alone on a line is an empty paragraph, and `+++` the edge of a toggle.
    pub backslash_breaks: bool,
    pub underscores_underline: bool,
    /// Callouts, tasks and math have the HTML that note apps export, such as `<aside>`.
    pub app_html: bool,
}

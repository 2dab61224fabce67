//! Files that hold script, in a language that is not read.

use std::path::Path;

use dyeline_syntax::limits::MAX_FILE_BYTES;

use crate::decode::read_text;

/// These are script, or start with it.
const SCRIPTED: &str = "astro coffee ejs gjs gts marko mdx riot svx";
/// Templates of servers, which hold script only where they have an element for it.
const TEMPLATES: &str = "aspx cshtml erb ftl gohtml haml handlebars hbs heex j2 jade jinja jinja2 jsp liquid mustache \
    njk php pug slim tmpl tpl twig";

fn extension_among(path: &Path, list: &'static str) -> Option<&'static str> {
    let extension = path.extension()?;
    list.split(' ').find(|known| extension.eq_ignore_ascii_case(known))
}

/// The extension of a file whose language may hold script, but is not read.
pub(crate) fn unread_extension(path: &Path) -> Option<&'static str> {
    extension_among(path, SCRIPTED).or_else(|| extension_among(path, TEMPLATES))
}

pub(crate) fn holds_unread_script(path: &Path) -> bool {
    let has_element = |text: String| {
        text.contains("<script")
            || text.lines().any(|line| {
                ["script.", "script(", ":javascript", "javascript:"]
                    .iter()
                    .any(|start| line.trim_start().starts_with(start))
            })
    };
    let is_small = || path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_FILE_BYTES as u64);
    extension_among(path, SCRIPTED).is_some()
        || extension_among(path, TEMPLATES).is_some() && is_small() && read_text(path).is_ok_and(has_element)
}

//! Changes to the text of a configuration that keep its comments and layout.

use jsonc_parser::cst::{CstInputValue, CstRootNode};

use super::read::{parse_options, syntax_error};
use super::{Config, ConfigError, Role};

/// The text with one more sanitizer, for one kind or for all. Pass an empty text where there is no file yet.
///
/// Fails with the first error of the text as it is, or else of the text as it would be.
pub fn add_sanitizer(text: &str, at: &str, kind: Option<&str>) -> Result<String, ConfigError> {
    let parse = |text: &str| Config::parse(text).map_err(|mut errors| errors.swap_remove(0));
    let covers = |role: &Role| matches!(role, Role::Sanitizer { kinds, .. } if kinds.iter().any(|known| known == "*" || Some(&**known) == kind));
    if parse(text)?.entries.iter().any(|entry| entry.at == at && covers(&entry.role)) {
        return Ok(text.to_string());
    }
    let body = text.strip_prefix('\u{feff}').unwrap_or(text);
    let root = CstRootNode::parse(body, &parse_options()).map_err(|error| syntax_error(&error))?;
    let fields = [("at", Some(at)), ("kind", kind)].into_iter();
    let fields = fields.filter_map(|(key, value)| Some((key.to_string(), CstInputValue::from(value?))));
    root.object_value_or_set().array_value_or_set("sanitizers").append(CstInputValue::Object(fields.collect()));
    let edited = format!("{}{root}", &text[..text.len() - body.len()]);
    parse(&edited)?;
    Ok(edited)
}

//! From text to a `Config`: the JSON, the shape of each key, and the settings.

use std::ops::Range;

use jsonc_parser::ast::{Object, StringLit, Value};
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseError;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};

use super::format::{FILE, Field, Shape};
use super::{Config, ConfigError, Severity, entries};
use crate::PathError;
use crate::alternatives::expand;

pub(super) fn parse_options() -> ParseOptions {
    ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_extended_string_escapes: false,
        allow_single_quoted_strings: false,
        ..ParseOptions::default()
    }
}

pub(super) fn syntax_error(error: &ParseError) -> ConfigError {
    let message = format!("this is not valid JSON: {}", error.kind().to_string().to_lowercase());
    ConfigError { span: error.range().start..error.range().end, message, suggestion: None }
}

pub(super) fn config(text: &str) -> Result<Config, Vec<ConfigError>> {
    // Blanking a byte order mark, rather than cutting it off, keeps the spans right.
    let blanked = text.strip_prefix('\u{feff}').map(|rest| format!("   {rest}"));
    let parsed = parse_to_ast(blanked.as_deref().unwrap_or(text), &CollectOptions::default(), &parse_options());
    let Some(value) = parsed.map_err(|error| vec![syntax_error(&error)])?.value else {
        return Ok(Config::default());
    };
    let mut errors = Errors::default();
    errors.check_shape(&value, Shape::Object(FILE), "the configuration");
    let config = value.as_object().map(|file| settings(file, &mut errors)).unwrap_or_default();
    errors.0.sort_by_key(|error| error.span.start);
    if errors.0.is_empty() { Ok(config) } else { Err(errors.0) }
}

fn settings(file: &Object, errors: &mut Errors) -> Config {
    let severity_of = |value: &Value| {
        let name = &value.as_string_lit()?.value;
        Severity::ALL.into_iter().find(|severity| severity.name() == name)
    };
    let severities = file.get_object("severity").into_iter().flat_map(|object| &object.properties);
    Config {
        entries: entries::read(file, errors),
        secrets: file.get("secrets").map(|_| texts(file, "secrets").map(|text| text.value.to_string()).collect()),
        implicit: flag(file, "implicit"),
        foreign: globs(file, "foreign", errors),
        exclude: globs(file, "exclude", errors),
        severities: severities
            .filter_map(|property| Some((property.name.as_str().to_string(), severity_of(&property.value)?)))
            .collect(),
    }
}

fn globs(file: &Object, key: &str, errors: &mut Errors) -> Vec<String> {
    let mut globs = Vec::new();
    for text in texts(file, key) {
        match expand(&text.value) {
            _ if text.value.is_empty() => errors.add(text, "a glob cannot be empty", None),
            _ if text.value.starts_with('!') => errors.add(text, "a glob cannot be negated", None),
            Ok(spellings) => globs.extend(spellings.into_iter().map(|spelling| spelling.text)),
            Err(error) => errors.add_within(text, "bad glob", error),
        }
    }
    globs
}

pub(super) fn flag(object: &Object, key: &str) -> bool {
    object.get_boolean(key).is_some_and(|flag| flag.value)
}

/// The string at a key, or the strings in the list there.
pub(super) fn texts<'a>(object: &'a Object<'a>, key: &str) -> impl Iterator<Item = &'a StringLit<'a>> + use<'a> {
    let values = match object.get(key).map(|property| &property.value) {
        Some(Value::Array(list)) => list.elements.as_slice(),
        Some(value) => std::slice::from_ref(value),
        None => &[],
    };
    values.iter().filter_map(Value::as_string_lit)
}

pub(super) fn span(node: &impl Ranged) -> Range<usize> {
    node.start()..node.end()
}

/// The choice that a word is most likely a slip for.
pub(super) fn nearest<'a>(word: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let distance = |choice: &str| match choice.to_lowercase() {
        choice if word.len() > 2 && choice.starts_with(&word) => 1,
        choice => strsim::osa_distance(&word, &choice),
    };
    let close =
        choices.map(|choice| (distance(choice), choice)).filter(|(slips, choice)| *slips <= choice.len().div_ceil(4));
    close.min().map(|(_, choice)| choice)
}

fn suggest_among<'a>(word: &str, choices: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(word, choices.clone()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None => format!("use one of {}", choices.map(|choice| format!("`{choice}`")).collect::<Vec<_>>().join(", ")),
    }
}

#[derive(Default)]
pub(super) struct Errors(Vec<ConfigError>);

impl Errors {
    pub fn add(&mut self, node: &impl Ranged, message: impl Into<String>, suggestion: Option<String>) {
        self.0.push(ConfigError { span: span(node), message: message.into(), suggestion });
    }

    /// Points from the fault to the end of the string, unless escapes have moved its characters.
    pub fn add_within(&mut self, text: &StringLit, what: &str, error: PathError) {
        let mut span = span(text);
        if span.len() == text.value.len() + 2 {
            span.start += 1 + error.offset;
        }
        self.0.push(ConfigError { span, message: format!("{what}: {}", error.message), suggestion: error.suggestion });
    }

    fn check_shape(&mut self, value: &Value, shape: Shape, name: &str) {
        match (shape, value) {
            (Shape::Flag, Value::BooleanLit(_))
            | (Shape::Text | Shape::OneOrMore | Shape::Kinds, Value::StringLit(_)) => {}
            (Shape::Texts | Shape::OneOrMore | Shape::Kinds, Value::Array(list)) => {
                self.check_elements(&list.elements, Shape::Text, name);
            }
            (Shape::Objects(fields), Value::Array(list)) => {
                self.check_elements(&list.elements, Shape::Object(fields), name);
            }
            (Shape::Object(fields), Value::Object(object)) => self.check_keys(object, fields, name),
            (Shape::Choice(choices), _) => {
                let word = value.as_string_lit().map_or("", |text| &text.value);
                if !choices.contains(&word) {
                    let suggestion = suggest_among(word, choices.iter().copied());
                    self.add(value, format!("this is no value for {name}"), Some(suggestion));
                }
            }
            (Shape::Flag, _) => self.add(value, format!("{name} must be true or false"), None),
            (Shape::Text, _) => self.add(value, format!("{name} must be a string"), None),
            (Shape::OneOrMore | Shape::Kinds, _) => {
                self.add(value, format!("{name} must be a string or a list of strings"), None);
            }
            (Shape::Texts | Shape::Objects(_), _) => {
                self.add(value, format!("{name} must be a list"), Some("put it in `[` and `]`".to_string()));
            }
            (Shape::Object(_), _) => self.add(value, format!("{name} must be an object"), None),
        }
    }

    fn check_elements(&mut self, elements: &[Value], shape: Shape, name: &str) {
        let name = format!("an entry of {name}");
        elements.iter().for_each(|element| self.check_shape(element, shape, &name));
    }

    fn check_keys(&mut self, object: &Object, fields: &[Field], name: &str) {
        let mut seen = Vec::new();
        let mut has_unknown_key = false;
        for property in &object.properties {
            let key = property.name.as_str();
            match fields.iter().find(|field| field.key == key) {
                Some(_) if seen.contains(&key) => self.add(&property.name, format!("`{key}` is given twice"), None),
                Some(field) => {
                    seen.push(key);
                    self.check_shape(&property.value, field.shape, &format!("`{key}`"));
                }
                None => {
                    has_unknown_key = true;
                    let suggestion = suggest_among(key, fields.iter().map(|field| field.key));
                    self.add(&property.name, format!("unknown key `{}`", key.escape_debug()), Some(suggestion));
                }
            }
        }
        // A misspelled key is one mistake, not two.
        for field in fields.iter().filter(|field| field.is_required && !has_unknown_key && !seen.contains(&field.key)) {
            self.add(object, format!("{name} needs `{}`", field.key), None);
        }
    }
}

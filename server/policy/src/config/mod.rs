//! One `dyeline.json`, or one file of the catalogue.

mod edit;
mod entries;
mod format;
mod read;
mod schema;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use edit::add_sanitizer;
pub use schema::json_schema;

use crate::{AccessPath, Check, Dependence, LooksAt};

/// The name of a configuration file.
pub const CONFIG_FILE: &str = "dyeline.json";

/// What `dyeline init` writes.
pub const INIT_TEXT: &str = include_str!("init.jsonc");

/// The codes whose severity can be set.
const FINDING_CODES: [&str; 4] = ["mixed-sanitization", "wrong-sanitizer", "unsanitized-flow", "leak"];

/// A configuration that was read without errors. The default is that of an empty file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Config {
    pub(crate) entries: Vec<Entry>,
    pub(crate) secrets: Option<Vec<String>>,
    pub(crate) implicit: bool,
    pub(crate) foreign: Vec<String>,
    pub(crate) exclude: Vec<String>,
    pub(crate) severities: Vec<(String, Severity)>,
}

impl Config {
    /// Reads JSON with comments and trailing commas. The errors are in the order of the text.
    pub fn parse(text: &str) -> Result<Config, Vec<ConfigError>> {
        read::config(text)
    }

    /// Whether `exclude` names this file or folder, given by its path from the configuration's own folder.
    /// A walk asks this before it knows all the configurations that the policy will be compiled from.
    pub fn excludes(&self, path: &str) -> bool {
        self.exclude.iter().any(|pattern| crate::glob::Glob::for_tree("", pattern).matches(path))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError {
    /// In bytes of the text that was parsed.
    pub span: Range<usize>,
    pub message: String,
    /// What to do, as a clause: "did you mean `sinks`?".
    pub suggestion: Option<String>,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        self.suggestion.iter().try_for_each(|suggestion| write!(out, "; {suggestion}"))
    }
}

impl std::error::Error for ConfigError {}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    #[default]
    Warning,
    Information,
    Hint,
    Off,
}

impl Severity {
    pub(crate) const ALL: [Severity; 5] =
        [Severity::Error, Severity::Warning, Severity::Information, Severity::Hint, Severity::Off];

    pub const fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Information => "information",
            Severity::Hint => "hint",
            Severity::Off => "off",
        }
    }
}

/// One statement about the values at one `at`. An `at` that is a list gives one entry for each member.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub at: String,
    pub span: Range<usize>,
    pub paths: Vec<AccessPath>,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    Source { label: Arc<str> },
    Sink { kinds: Vec<String>, looks_at: LooksAt, when: Option<Arc<str>> },
    Sanitizer { kinds: Vec<String>, escapes: Option<Arc<str>> },
    Decoder { kinds: Vec<String> },
    Check(Check),
    Result(Dependence),
    Type(Type),
    Model(Arc<str>),
    Alias { is: Vec<AccessPath>, shared: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    String,
    Object,
}

impl Role {
    pub fn name(&self) -> &'static str {
        match self {
            Role::Source { .. } => "source",
            Role::Sink { .. } => "sink",
            Role::Sanitizer { .. } => "sanitizer",
            Role::Decoder { .. } => "decoder",
            Role::Check(_) => "check",
            Role::Result(_) => "result",
            Role::Type(_) => "type",
            Role::Model(_) => "model",
            Role::Alias { .. } => "alias",
        }
    }

    pub fn kinds(&self) -> &[String] {
        match self {
            Role::Sink { kinds, .. } | Role::Sanitizer { kinds, .. } | Role::Decoder { kinds } => kinds,
            _ => &[],
        }
    }
}

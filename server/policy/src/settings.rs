//! What one configuration says apart from its entries.

use crate::glob::Glob;
use crate::{Config, Severity};

pub(crate) struct Settings {
    pub secrets: Vec<String>,
    pub implicit: bool,
    pub foreign: Vec<Glob>,
    pub severities: Vec<(String, Severity)>,
}

impl Settings {
    pub fn new(folder: &str, config: &Config) -> Settings {
        Settings {
            secrets: config.secrets.clone().unwrap_or_else(|| vec!["#COOKIE".to_string()]),
            implicit: config.implicit,
            foreign: config.foreign.iter().map(|pattern| Glob::for_tree(folder, pattern)).collect(),
            severities: config.severities.clone(),
        }
    }
}

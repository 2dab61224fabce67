//! Finds each file's `dyeline.json`, and compiles those in use into one policy.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use dyeline_analysis::{Results, Unit};
use dyeline_policy::{CONFIG_FILE, Config, ConfigError, ConfigId, Policy};
use dyeline_syntax::Span;
use rustc_hash::FxHashMap;

use crate::Observer;
use crate::decode::read_text;
use crate::excerpt::{code, printable};
use crate::file::File;
use crate::notice::{Notice, NoticeCode};
use crate::paths::{Spellings, folder_of, relative};
use crate::text::{Location, Source, Text};

pub(crate) static BUILT_IN: LazyLock<Arc<Policy>> = LazyLock::new(|| Arc::new(Policy::built_in()));

/// The last revision of a `dyeline.json` that had no errors.
pub(crate) struct ConfigFile {
    pub real_path: PathBuf,
    text: String,
    config: Config,
}

impl ConfigFile {
    pub fn excludes(&self, path: &Path) -> bool {
        self.config.excludes(&relative(folder_of(&self.real_path), path))
    }
}

/// A `dyeline.json` as it is now.
struct Found {
    text: String,
    errors: Vec<ConfigError>,
    good: Arc<ConfigFile>,
}

#[derive(Default)]
pub(crate) struct Configs {
    /// It stands in for the nearest one everywhere.
    given: Option<PathBuf>,
    nearest: FxHashMap<PathBuf, Option<Arc<ConfigFile>>>,
    found: BTreeMap<PathBuf, Found>,
    before: BTreeMap<PathBuf, Found>,
}

impl Configs {
    pub fn new(given: Option<PathBuf>) -> Configs {
        Configs { given, ..Configs::default() }
    }

    /// Makes every folder be looked at again.
    pub fn forget_folders(&mut self) {
        self.nearest.clear();
        self.before = std::mem::take(&mut self.found);
    }

    pub fn nearest(&mut self, folder: &Path, observer: &dyn Observer) -> Option<Arc<ConfigFile>> {
        if let Some(known) = self.nearest.get(folder) {
            return known.clone();
        }
        let own = || Some(folder.join(CONFIG_FILE)).filter(|path| path.is_absolute() && path.exists());
        let config = match self.given.clone().or_else(own) {
            Some(path) if folder_of(&path) == folder => {
                observer.reads_folder(folder);
                Some(self.read(path))
            }
            Some(given) => self.nearest(folder_of(&given), observer),
            None => folder.parent().and_then(|parent| self.nearest(parent, observer)),
        };
        self.nearest.insert(folder.to_owned(), config.clone());
        config
    }

    fn read(&mut self, path: PathBuf) -> Arc<ConfigFile> {
        let (text, parsed) = match read_text(&path) {
            Ok(text) => (text.clone(), Config::parse(&text)),
            Err(error) => {
                let message = format!("the file cannot be read: {error}");
                (String::new(), Err(vec![ConfigError { span: 0..0, message, suggestion: None }]))
            }
        };
        let last_good = self.before.remove(&path).map(|found| found.good);
        let file = |text: &str, config| Arc::new(ConfigFile { real_path: path.clone(), text: text.into(), config });
        let (good, errors) = match parsed {
            Ok(config) => {
                (last_good.filter(|good| good.text == text).unwrap_or_else(|| file(&text, config)), Vec::new())
            }
            Err(errors) => (last_good.unwrap_or_else(|| file("", Config::default())), errors),
        };
        self.found.insert(path, Found { text, errors, good: good.clone() });
        good
    }

    pub fn in_use(&self) -> Vec<Arc<ConfigFile>> {
        self.found.values().map(|found| found.good.clone()).collect()
    }

    pub fn errors(&self, rules: &Compiled, spellings: &Spellings) -> Vec<Notice> {
        let parsing = self.found.iter().flat_map(|(path, found)| found.errors.iter().map(move |error| (path, error)));
        let compiling = rules.policy.errors().iter().filter_map(|(id, error)| Some((rules.path_of(*id)?, error)));
        let compiling = compiling.filter(|(path, _)| self.is_sound(path));
        let notice = |(path, error): (&PathBuf, &ConfigError)| {
            let location = self.locate(path, &error.span, spellings);
            Notice { code: NoticeCode::BadConfiguration, message: printable(&error.to_string()), location }
        };
        parsing.chain(compiling).map(notice).collect()
    }

    pub fn unmatched(&self, rules: &Compiled, results: &Results, spellings: &Spellings) -> Vec<Notice> {
        if !rules.names_files {
            return Vec::new();
        }
        let entries = rules.policy.unmatched_entries(results.matched_nodes()).into_iter();
        let notices = entries.filter_map(|entry| {
            let path = rules.path_of(entry.config).filter(|path| self.is_sound(path))?;
            let message = format!("The {} at {} matches nothing in the analysed files.", entry.role, code(&entry.at));
            Some(Notice {
                code: NoticeCode::UnmatchedEntry,
                message,
                location: self.locate(path, &entry.span, spellings),
            })
        });
        notices.collect()
    }

    /// Whether the text on disk is the one that the policy's positions refer to.
    fn is_sound(&self, path: &Path) -> bool {
        self.found.get(path).is_some_and(|found| found.errors.is_empty())
    }

    fn locate(&self, path: &Path, span: &Range<usize>, spellings: &Spellings) -> Location {
        let text = Text::new(self.found.get(path).map(|found| found.text.clone()).unwrap_or_default());
        let span = Span { start: span.start as u32, end: span.end as u32 };
        Location { source: Arc::new(Source { path: spellings.of(path), real_path: path.to_owned(), text }), span }
    }
}

/// A policy, with the configurations that it was compiled from.
pub(crate) struct Compiled {
    pub policy: Arc<Policy>,
    files: Vec<Arc<ConfigFile>>,
    /// The policy's paths start here. It is above every configuration, so that each of their patterns can match.
    base: PathBuf,
    /// Whether an entry names a project file. If none does, a save need not ask what was matched.
    names_files: bool,
}

impl Compiled {
    pub fn new(root: &Path, files: Vec<Arc<ConfigFile>>) -> Compiled {
        let holds_all = |folder: &&Path| files.iter().all(|file| file.real_path.starts_with(folder));
        let base = root.ancestors().find(holds_all).unwrap_or(root).to_owned();
        let folders: Vec<_> = files.iter().map(|file| relative(&base, folder_of(&file.real_path))).collect();
        let configs = folders.iter().zip(&files).map(|(folder, file)| (folder.as_str(), &file.config));
        let policy = if files.is_empty() { BUILT_IN.clone() } else { Arc::new(Policy::compile(configs)) };
        Compiled { names_files: !policy.unmatched_entries([]).is_empty(), policy, files, base }
    }

    pub fn is_of(&self, files: &[Arc<ConfigFile>]) -> bool {
        self.files.iter().map(Arc::as_ptr).eq(files.iter().map(Arc::as_ptr))
    }

    pub fn config_of(&self, file: &File) -> ConfigId {
        let index = file.config.as_ref().and_then(|own| self.files.iter().position(|other| Arc::ptr_eq(own, other)));
        ConfigId(index.map_or(0, |index| index as u32 + 1))
    }

    pub fn unit(&self, root: &Path, file: &File) -> Option<Unit> {
        let (path, config) = (relative(&self.base, &file.source.real_path), self.config_of(file));
        Some(Unit {
            module: file.module()?.clone(),
            links: file.links(),
            config,
            is_foreign: self.policy.is_foreign(&path, config),
            roots: self.policy.file_roots(&path),
            sort_key: relative(root, &file.source.real_path).into(),
        })
    }

    fn path_of(&self, id: ConfigId) -> Option<&PathBuf> {
        Some(&self.files.get((id.0 as usize).checked_sub(1)?)?.real_path)
    }
}

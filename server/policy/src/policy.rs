//! The compiled policy, and the questions that it answers.

use std::ops::Range;

use crate::automaton::{Automaton, MAX_STATES, Tag, Trie, determinise};
use crate::kinds::{KindNames, MAX_PROJECT_KINDS};
use crate::merge::{NodeRules, Owned};
use crate::path::Root;
use crate::settings::Settings;
use crate::{Config, ConfigError, ConfigId, Kinds, Node, Rules, Severity, Step, catalogue};

/// The catalogue and every configuration of a project, compiled into one automaton over access paths.
pub struct Policy {
    automaton: Automaton,
    entries: Vec<Owned>,
    /// One for each of the automaton's match sets.
    rules: Vec<NodeRules>,
    /// By `ConfigId`.
    settings: Vec<Settings>,
    kinds: KindNames,
    errors: Vec<(ConfigId, ConfigError)>,
}

/// An entry that the analysis never came to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnmatchedEntry {
    pub config: ConfigId,
    /// "source", "sink" and so on.
    pub role: &'static str,
    pub at: String,
    /// The bytes of `at` in the configuration's text.
    pub span: Range<usize>,
}

impl Default for Policy {
    fn default() -> Policy {
        Policy::built_in()
    }
}

impl Policy {
    /// The catalogue alone.
    pub fn built_in() -> Policy {
        Policy::compile([])
    }

    /// The catalogue under these configurations, each with its folder (empty for the root; it may start with `../`).
    /// The `n`th gets `ConfigId(n + 1)`. See `errors` for what could not be compiled.
    pub fn compile<'a>(configs: impl IntoIterator<Item = (&'a str, &'a Config)>) -> Policy {
        let built_in = catalogue::topics().flat_map(|(_, entries)| entries);
        let mut entries: Vec<_> = built_in.map(|entry| Owned { entry, config: ConfigId(0) }).collect();
        let mut folders = vec![""];
        let mut settings = vec![Settings::new("", &Config::default())];
        let mut kinds = KindNames::default();
        let mut errors = Vec::new();
        for (folder, config) in configs {
            let id = ConfigId(settings.len() as u32);
            folders.push(folder);
            settings.push(Settings::new(folder, config));
            for entry in &config.entries {
                if entry.role.kinds().iter().all(|kind| kinds.declare(kind)) {
                    entries.push(Owned { entry: entry.clone(), config: id });
                } else {
                    let message = format!("a project can name at most {MAX_PROJECT_KINDS} kinds of its own");
                    errors.push((id, ConfigError { span: entry.span.clone(), message, suggestion: None }));
                }
            }
        }
        let automaton = build(&entries, &folders).unwrap_or_else(|| {
            let own = entries.split_off(entries.partition_point(|owned| owned.config.0 == 0));
            let message = format!("the entries need more than {MAX_STATES} states, so none of them is used");
            let suggestion = Some("use fewer wildcards in aliases".to_string());
            let blame =
                |first: &Owned| (first.config, ConfigError { span: first.entry.span.clone(), message, suggestion });
            errors.extend(own.first().map(blame));
            build(&entries, &folders).expect("the catalogue alone is within the limit")
        });
        let rules = automaton.match_sets.iter().map(|matches| NodeRules::new(matches, &entries, &kinds)).collect();
        Policy { automaton, entries, rules, settings, kinds, errors }
    }

    /// The limits that the configurations exceed together. Report them as errors of parsing are.
    pub fn errors(&self) -> &[(ConfigId, ConfigError)] {
        &self.errors
    }

    /// The global object: its properties are the globals.
    pub fn globals(&self) -> Node {
        self.automaton.globals
    }

    /// A package's module object, by its specifier without `node:`.
    pub fn package(&self, specifier: &str) -> Node {
        let find = |name| self.automaton.packages.get(name).copied();
        let without_extension = || specifier.strip_suffix(".js").filter(|name| name.contains('/'));
        find(specifier).or_else(|| find(without_extension()?)).unwrap_or(Node::UNKNOWN)
    }

    /// The nodes of a project file's module object. A path may name the file as an import would.
    pub fn file_roots(&self, path: &str) -> Vec<Node> {
        let stem = path.rsplit_once('.').filter(|(_, extension)| !extension.contains('/'));
        let compiled = stem.and_then(|(stem, extension)| Some(format!("{stem}.{}", compiled_extension(extension)?)));
        let stem = stem.map(|(stem, _)| stem);
        let spellings = [Some(path), compiled.as_deref(), stem, stem.and_then(|stem| stem.strip_suffix("/index"))];
        let files = self.automaton.files.iter();
        files.filter(|(glob, _)| spellings.iter().flatten().any(|path| glob.matches(path))).map(|file| file.1).collect()
    }

    pub fn step(&self, from: Node, step: Step<'_>) -> Node {
        self.automaton.step(from, step)
    }

    pub fn rules(&self, node: Node, config: ConfigId) -> &Rules {
        &self.rules[self.automaton.match_set(node)].get(config).rules
    }

    /// The characters that the sanitizer at `node` encodes or removes, if its entry lists them.
    pub fn escapes(&self, node: Node, config: ConfigId) -> Option<&str> {
        self.rules[self.automaton.match_set(node)].get(config).escapes.as_deref()
    }

    /// The properties that paths name from here, in a fixed order, leaving out `*` and the first step of `**` paths.
    pub fn properties(&self, node: Node) -> &[(Box<str>, Node)] {
        self.automaton.properties(node)
    }

    /// Whether some path has a sink at this node, or below it through properties alone. `**` paths that
    /// have not begun do not count.
    pub fn leads_to_sink(&self, node: Node) -> bool {
        self.automaton.leads_to_sink(node)
    }

    /// Whether marks with this label must not reach a network sink.
    pub fn is_secret(&self, label: &str, config: ConfigId) -> bool {
        self.settings(config).secrets.iter().any(|secret| secret == label)
    }

    /// Whether control marks count at sinks.
    pub fn is_implicit(&self, config: ConfigId) -> bool {
        self.settings(config).implicit
    }

    pub fn is_foreign(&self, path: &str, config: ConfigId) -> bool {
        self.settings(config).foreign.iter().any(|glob| glob.matches(path))
    }

    /// The severity of the findings with this code.
    pub fn severity(&self, code: &str, config: ConfigId) -> Severity {
        let configured = self.settings(config).severities.iter().find(|(known, _)| known == code);
        configured.map_or(Severity::Warning, |(_, severity)| *severity)
    }

    /// The kind of this name, or all for `*`. A name that no entry uses has a spare bit, which no sink has.
    pub fn kind(&self, name: &str) -> Kinds {
        self.kinds.kind(name)
    }

    /// Sorted; `*` alone for all.
    pub fn kind_names(&self, kinds: Kinds) -> Vec<String> {
        self.kinds.names(kinds)
    }

    /// The configurations' entries that name a project file and are at none of these nodes.
    pub fn unmatched_entries(&self, matched: impl IntoIterator<Item = Node>) -> Vec<UnmatchedEntry> {
        let names_file = |owned: &Owned| owned.entry.paths.iter().any(|path| matches!(path.root, Root::File(_)));
        self.entries_not_at(matched, |owned| owned.config.0 != 0 && names_file(owned))
    }

    /// The catalogue's entries that are at none of these nodes. Unlike nodes, they can be compared between policies.
    pub fn unexercised_catalogue(&self, matched: impl IntoIterator<Item = Node>) -> Vec<UnmatchedEntry> {
        self.entries_not_at(matched, |owned| owned.config.0 == 0)
    }

    fn entries_not_at(
        &self,
        nodes: impl IntoIterator<Item = Node>,
        counts: impl Fn(&Owned) -> bool,
    ) -> Vec<UnmatchedEntry> {
        let mut is_matched = vec![false; self.entries.len()];
        for node in nodes {
            for (tag, _) in &self.automaton.match_sets[self.automaton.match_set(node)] {
                is_matched[tag.entry()] |= !matches!(tag, Tag::CalleeOf(_));
            }
        }
        let unmatched = self.entries.iter().zip(is_matched).filter(|(owned, is_matched)| !is_matched && counts(owned));
        let describe = |(Owned { entry, config }, _): (&Owned, bool)| UnmatchedEntry {
            config: *config,
            role: entry.role.name(),
            at: entry.at.clone(),
            span: entry.span.clone(),
        };
        unmatched.map(describe).collect()
    }

    fn settings(&self, config: ConfigId) -> &Settings {
        self.settings.get(config.0 as usize).unwrap_or(&self.settings[0])
    }
}

fn build(entries: &[Owned], folders: &[&str]) -> Option<Automaton> {
    let mut trie = Trie::new();
    for (number, Owned { entry, config }) in entries.iter().enumerate() {
        trie.insert(number as u32, entry, *config, folders[config.0 as usize]);
    }
    determinise(trie)
}

/// TypeScript files are imported by the name that they compile to.
fn compiled_extension(extension: &str) -> Option<&'static str> {
    match extension {
        "ts" | "tsx" => Some("js"),
        "mts" => Some("mjs"),
        "cts" => Some("cjs"),
        _ => None,
    }
}

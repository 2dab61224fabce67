//! Combines the entries that meet at a node into its rules, a project's over the catalogue's.

use std::sync::Arc;

use crate::automaton::{Match, Tag};
use crate::config::{Entry, Role, Type};
use crate::digest::digest;
use crate::kinds::KindNames;
use crate::{ConfigId, Kinds, Rules, Sink};

/// An entry, and the configuration that has it.
pub(crate) struct Owned {
    pub entry: Entry,
    pub config: ConfigId,
}

/// The rules of one node, for each configuration that sees it differently.
pub(crate) struct NodeRules {
    built_in: Merged,
    configured: Vec<(ConfigId, Merged)>,
}

#[derive(Default)]
pub(crate) struct Merged {
    pub rules: Rules,
    pub escapes: Option<Arc<str>>,
}

impl NodeRules {
    pub fn new(matches: &[Match], entries: &[Owned], kinds: &KindNames) -> NodeRules {
        let owner = |tag: Tag| entries[tag.entry()].config;
        let mut configs: Vec<_> = matches.iter().flat_map(|&(tag, scope)| [owner(tag), scope]).collect();
        configs.retain(|config| config.0 != 0);
        configs.sort_unstable();
        configs.dedup();
        let rules = |config: ConfigId| {
            let applies = |other: ConfigId| other.0 == 0 || other == config;
            let live = matches.iter().filter(|&&(tag, scope)| applies(owner(tag)) && applies(scope));
            merge(&live.map(|&(tag, _)| (tag, &entries[tag.entry()])).collect::<Vec<_>>(), kinds)
        };
        NodeRules { built_in: rules(ConfigId(0)), configured: configs.into_iter().map(|id| (id, rules(id))).collect() }
    }

    pub fn get(&self, config: ConfigId) -> &Merged {
        self.configured.iter().find(|(id, _)| *id == config).map_or(&self.built_in, |(_, rules)| rules)
    }
}

impl Tag {
    pub fn entry(self) -> usize {
        let (Tag::Exactly(number) | Tag::Loosely(number) | Tag::CalleeOf(number)) = self;
        number as usize
    }
}

fn merge(live: &[(Tag, &Owned)], kinds: &KindNames) -> Merged {
    let mut merged = Merged::default();
    let is_replaced =
        |built_in: &Entry| live.iter().any(|&(tag, own)| own.config.0 != 0 && replaces(tag, &own.entry, built_in));
    // Where only one entry can hold, the first wins: a project's before the catalogue's, an exact one before a wildcard.
    let mut ordered: Vec<_> = live.iter().filter(|(tag, _)| !matches!(tag, Tag::CalleeOf(_))).collect();
    ordered.sort_by_key(|(tag, owned)| (owned.config.0 == 0, *tag));
    for (_, Owned { entry, config }) in ordered {
        if config.0 != 0 || !is_replaced(entry) {
            apply(&entry.role, &mut merged.rules, kinds);
            if let Role::Sanitizer { escapes, .. } = &entry.role {
                merged.escapes = merged.escapes.take().or_else(|| escapes.clone());
            }
        }
    }
    merged
}

/// An exact path replaces the built-in entries for its value, however they spell it. A wildcard would sweep away
/// entries that its author never saw, so it replaces only those with the same path.
fn replaces(tag: Tag, own: &Entry, built_in: &Entry) -> bool {
    let is_same_aspect = match (&own.role, &built_in.role) {
        (Role::Alias { .. }, _) | (_, Role::Alias { .. }) => false,
        (Role::Type(_), other) | (other, Role::Type(_)) => matches!(other, Role::Type(_)),
        (Role::Sink { .. } | Role::Check(_), other) | (other, Role::Sink { .. } | Role::Check(_)) => {
            matches!(other, Role::Sink { .. } | Role::Check(_))
        }
        _ => true,
    };
    match tag {
        Tag::Exactly(_) => is_same_aspect,
        Tag::Loosely(_) => is_same_aspect && own.paths.iter().any(|path| built_in.paths.contains(path)),
        // A model would hide the call from the entry, unless it makes the call itself.
        Tag::CalleeOf(_) => matches!(&built_in.role, Role::Model(code) if !code.contains("$original")),
    }
}

fn apply(role: &Role, rules: &mut Rules, names: &KindNames) {
    let kinds = || role.kinds().iter().map(|name| names.kind(name));
    match role {
        Role::Source { label } if rules.sources.contains(label) => {}
        Role::Source { label } => rules.sources.push(label.clone()),
        Role::Sink { looks_at, when, .. } => {
            for kind in kinds() {
                if !rules.sinks.iter().any(|sink| (sink.kind, sink.looks_at, &sink.when) == (kind, *looks_at, when)) {
                    rules.sinks.push(Sink { kind, looks_at: *looks_at, when: when.clone() });
                }
            }
        }
        Role::Sanitizer { .. } => rules.sanitizes = kinds().fold(rules.sanitizes, Kinds::union),
        Role::Decoder { .. } => rules.decodes = kinds().fold(rules.decodes, Kinds::union),
        Role::Check(check) => rules.check = rules.check.or(Some(*check)),
        Role::Result(dependence) => rules.dependence = rules.dependence.or(Some(*dependence)),
        Role::Type(_) if rules.is_text || rules.is_object => {}
        Role::Type(Type::String) => rules.is_text = true,
        Role::Type(Type::Object) => rules.is_object = true,
        Role::Model(code) => rules.model = rules.model.take().or_else(|| Some(code.clone())),
        Role::Alias { is, shared: true } => {
            rules.shared = rules.shared.or(is.first().map(|is| digest(&is.to_string())))
        }
        Role::Alias { .. } => {}
    }
}

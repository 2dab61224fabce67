//! A deterministic automaton over access paths. It knows entries by number only, and nothing of what they say.

mod subsets;
mod trie;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

pub(crate) use subsets::{MAX_STATES, determinise};
pub(crate) use trie::Trie;

use crate::glob::Glob;
use crate::{ConfigId, Node, Step};

type NameId = u32;

/// What a place in the trie says about an entry, by the entry's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Tag {
    /// The entry's path ends here, and has no wildcard.
    Exactly(u32),
    /// The entry's path ends here, and has one.
    Loosely(u32),
    /// A project's entry describes a call of the value here.
    CalleeOf(u32),
}

/// A tag, and the configuration whose alias led to it: 0 where none was needed.
pub(crate) type Match = (Tag, ConfigId);

pub(crate) struct Automaton {
    names: Vec<Box<str>>,
    name_ids: FxHashMap<Box<str>, NameId>,
    states: Vec<State>,
    /// States that differ only in their matches share one of these. The first is that of `Node::UNKNOWN`.
    tables: Vec<Table>,
    /// The distinct sets of matches. The first is empty.
    pub match_sets: Vec<Vec<Match>>,
    pub globals: Node,
    pub packages: FxHashMap<Box<str>, Node>,
    pub files: Vec<(Glob, Node)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct State {
    table: u32,
    match_set: u32,
    leads_to_sink: bool,
}

#[derive(Default)]
struct Table {
    /// Sorted by name. The flag is false for an edge that no path spells out from here.
    properties: Vec<(NameId, Node, bool)>,
    any_property: Node,
    result: Node,
    arguments: Vec<Node>,
    any_argument: Node,
    listed: OnceLock<Vec<(Box<str>, Node)>>,
}

impl Table {
    fn property(&self, name: NameId) -> Option<Node> {
        self.properties.binary_search_by_key(&name, |edge| edge.0).ok().map(|index| self.properties[index].1)
    }
}

impl Automaton {
    pub fn step(&self, from: Node, step: Step<'_>) -> Node {
        let table = self.table(from);
        match step {
            Step::Property(name) => {
                let named = |&name| table.property(name).or_else(|| self.tables[0].property(name));
                self.name_ids.get(name).and_then(named).unwrap_or(table.any_property)
            }
            Step::UnknownProperty => table.any_property,
            Step::Result => table.result,
            Step::Argument(index) => table.arguments.get(index).copied().unwrap_or(table.any_argument),
        }
    }

    pub fn properties(&self, node: Node) -> &[(Box<str>, Node)] {
        let table = self.table(node);
        table.listed.get_or_init(|| {
            let spelled = table.properties.iter().filter(|(_, _, is_spelled)| *is_spelled);
            let mut listed: Vec<_> = spelled.map(|&(name, to, _)| (self.names[name as usize].clone(), to)).collect();
            listed.sort();
            listed
        })
    }

    pub fn leads_to_sink(&self, node: Node) -> bool {
        self.states[node.0 as usize].leads_to_sink
    }

    /// An index into `match_sets`.
    pub fn match_set(&self, node: Node) -> usize {
        self.states[node.0 as usize].match_set as usize
    }

    fn table(&self, node: Node) -> &Table {
        &self.tables[self.states[node.0 as usize].table as usize]
    }
}

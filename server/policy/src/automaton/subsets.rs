//! The subset construction. It is eager, so that a node's number never depends on what was asked first.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::trie::{ANYTHING, Edge, GLOBALS, PlaceId, Thread, Trie};
use super::{Automaton, Match, State, Table};
use crate::{ConfigId, Node};

/// Aliases with wildcards can make the construction exponential.
pub(crate) const MAX_STATES: usize = 100_000;

/// `None` past `MAX_STATES`.
pub(crate) fn determinise(mut trie: Trie) -> Option<Automaton> {
    trie.link();
    let mut builder =
        Builder { trie: &trie, states: Numbering::new(), sets: Numbering::new(), matches: Numbering::new() };
    let globals = builder.root(GLOBALS);
    let packages = trie.packages.iter().map(|(name, place)| (name.clone(), builder.root(*place))).collect();
    let files = trie.files.iter().map(|(glob, place)| (glob.clone(), builder.root(*place))).collect();
    let mut tables = Vec::new();
    while let Some(threads) = builder.sets.items.get(tables.len()).cloned() {
        if builder.states.items.len() > MAX_STATES {
            return None;
        }
        tables.push(builder.table(&threads));
    }
    let (states, match_sets) = (builder.states.items, builder.matches.items);
    Some(Automaton { names: trie.names, name_ids: trie.name_ids, states, tables, match_sets, globals, packages, files })
}

/// Numbers values in the order that they first come. The default value is number 0.
struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Default + Eq + Hash> Numbering<T> {
    fn new() -> Numbering<T> {
        Numbering { items: vec![T::default()], numbers: [(T::default(), 0)].into_iter().collect() }
    }

    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

struct Builder<'a> {
    trie: &'a Trie,
    states: Numbering<State>,
    /// The threads that can still move, one set for each table.
    sets: Numbering<Vec<Thread>>,
    matches: Numbering<Vec<Match>>,
}

impl Builder<'_> {
    fn root(&mut self, place: PlaceId) -> Node {
        self.state(vec![(place, ConfigId(0))])
    }

    fn state(&mut self, mut threads: Vec<Thread>) -> Node {
        self.trie.close(&mut threads);
        let place = |thread: &Thread| &self.trie.places[thread.0 as usize];
        let leads_to_sink = threads.iter().any(|thread| place(thread).leads_to_sink);
        let mut matches: Vec<Match> =
            threads.iter().flat_map(|thread| place(thread).tags.iter().map(|tag| (*tag, thread.1))).collect();
        matches.sort_unstable();
        matches.dedup();
        threads.retain(|thread| !place(thread).edges.is_empty());
        let state = State { table: self.sets.number(threads), match_set: self.matches.number(matches), leads_to_sink };
        Node(self.states.number(state))
    }

    fn table(&mut self, threads: &[Thread]) -> Table {
        let trie = self.trie;
        let mut moves: Vec<(Edge, Thread)> = Vec::new();
        for &(place, config) in threads {
            moves.extend(trie.places[place as usize].edges.iter().map(|&(edge, to)| (edge, (to, config))));
        }
        moves.sort_unstable();
        let along = |edge: Edge| {
            let start = moves.partition_point(|step| step.0 < edge);
            moves[start..].iter().take_while(move |step| step.0 == edge).map(|step| step.1)
        };
        let mut table = Table {
            any_property: self.state(along(Edge::AnyProperty).collect()),
            result: self.state(along(Edge::Result).collect()),
            any_argument: self.state(along(Edge::AnyArgument).collect()),
            ..Table::default()
        };
        let mut edges: Vec<Edge> = moves.iter().map(|step| step.0).collect();
        // Other tables fall back on the first for the starts of `**` paths, but that would lose a `*`.
        if threads.is_empty() || table.any_property != Node::UNKNOWN {
            edges.extend(trie.places[ANYTHING as usize].edges.iter().map(|edge| edge.0));
            edges.sort_unstable();
        }
        edges.dedup();
        for edge in edges {
            match edge {
                Edge::Property(name) => {
                    // A package's `default` leads back to the package, and is no property to look into.
                    let is_spelled =
                        along(edge).any(|to| &*trie.names[name as usize] != "default" || !threads.contains(&to));
                    let begun = trie.existing_child(ANYTHING, edge).map(|place| (place, ConfigId(0)));
                    let to = self.state(along(edge).chain(along(Edge::AnyProperty)).chain(begun).collect());
                    table.properties.push((name, to, is_spelled));
                }
                Edge::Argument(index) => {
                    table.arguments.resize(index as usize, table.any_argument);
                    table.arguments.push(self.state(along(edge).chain(along(Edge::AnyArgument)).collect()));
                }
                Edge::AnyProperty | Edge::Result | Edge::AnyArgument => {}
            }
        }
        table
    }
}

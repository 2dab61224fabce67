//! All paths as a trie, with aliases as jumps: a nondeterministic automaton.

use rustc_hash::FxHashMap;

use super::{NameId, Tag};
use crate::config::{Entry, Role};
use crate::glob::Glob;
use crate::path::{Root, Segment};
use crate::{AccessPath, ConfigId};

pub(super) type PlaceId = u32;

/// A place, and the configuration whose alias led to it: 0 where none was needed.
pub(super) type Thread = (PlaceId, ConfigId);

pub(super) const ANYTHING: PlaceId = 0;
pub(super) const GLOBALS: PlaceId = 1;
const EVERY_CONFIG: ConfigId = ConfigId(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Edge {
    Property(NameId),
    AnyProperty,
    Result,
    Argument(u32),
    AnyArgument,
}

#[derive(Default)]
pub(super) struct Place {
    pub edges: Vec<(Edge, PlaceId)>,
    pub tags: Vec<Tag>,
    pub leads_to_sink: bool,
    jumps: Vec<Thread>,
}

struct Alias {
    from: Vec<PlaceId>,
    root: PlaceId,
    edges: Vec<Edge>,
    config: ConfigId,
}

/// `import('lodash/*')` is `import('lodash').*`.
struct Family {
    prefix: String,
    parent: Alias,
    tag: Tag,
}

pub(crate) struct Trie {
    pub(super) places: Vec<Place>,
    pub(super) names: Vec<Box<str>>,
    pub(super) name_ids: FxHashMap<Box<str>, NameId>,
    pub(super) packages: Vec<(Box<str>, PlaceId)>,
    pub(super) files: Vec<(Glob, PlaceId)>,
    package_places: FxHashMap<Box<str>, PlaceId>,
    children: FxHashMap<(PlaceId, Edge), PlaceId>,
    aliases: Vec<Alias>,
    families: Vec<Family>,
}

impl Trie {
    pub fn new() -> Trie {
        Trie {
            places: vec![Place::default(), Place::default()],
            names: Vec::new(),
            name_ids: FxHashMap::default(),
            packages: Vec::new(),
            files: Vec::new(),
            package_places: FxHashMap::default(),
            children: FxHashMap::default(),
            aliases: Vec::new(),
            families: Vec::new(),
        }
    }

    pub fn insert(&mut self, number: u32, entry: &Entry, config: ConfigId, folder: &str) {
        let targets = match &entry.role {
            Role::Alias { is, .. } => is.as_slice(),
            _ => &[],
        };
        let mut ends = Vec::new();
        for path in &entry.paths {
            let tag = if path.has_wildcard() { Tag::Loosely(number) } else { Tag::Exactly(number) };
            if let Some(prefix) = path.package_family() {
                for target in targets {
                    let mut parent = self.alias(Vec::new(), target, config, folder);
                    parent.edges.pop();
                    self.families.push(Family { prefix: prefix.to_string(), parent, tag });
                }
                continue;
            }
            let describes_calls = config != EVERY_CONFIG && tag == Tag::Exactly(number) && targets.is_empty();
            let mut place = self.root(&path.root, folder);
            for segment in &path.segments {
                if describes_calls && matches!(segment, Segment::Result | Segment::Argument(_)) {
                    self.places[place as usize].tags.push(Tag::CalleeOf(number));
                }
                let edge = self.edge(segment);
                place = self.child(place, edge);
            }
            self.places[place as usize].tags.push(tag);
            self.places[place as usize].leads_to_sink |= matches!(entry.role, Role::Sink { .. });
            ends.push(place);
        }
        for target in targets {
            let alias = self.alias(ends.clone(), target, config, folder);
            self.aliases.push(alias);
        }
    }

    /// Turns aliases into jumps. Nothing can be inserted afterwards.
    pub(super) fn link(&mut self) {
        self.link_aliases();
        for Family { prefix, parent, tag } in std::mem::take(&mut self.families) {
            for (place, _) in self.follow(&parent) {
                for (edge, member) in self.places[place as usize].edges.clone() {
                    let Edge::Property(name) = edge else { continue };
                    let name = format!("{prefix}{}", self.names[name as usize]);
                    // npm allows no capitals, so `cloneDeep` is published as `lodash.clonedeep`.
                    for specifier in [name.to_lowercase(), name] {
                        let package = self.package(&specifier) as usize;
                        self.places[package].jumps.push((member, parent.config));
                        self.places[package].tags.push(tag);
                    }
                }
            }
        }
        self.spread_sinks();
    }

    /// Adds all that jumps reach, and sorts.
    pub(super) fn close(&self, threads: &mut Vec<Thread>) {
        let mut next = 0;
        while let Some(&(place, config)) = threads.get(next) {
            for &(to, needs) in &self.places[place as usize].jumps {
                if config == EVERY_CONFIG || needs == EVERY_CONFIG || needs == config {
                    let thread = (to, config.max(needs));
                    if !threads.contains(&thread) {
                        threads.push(thread);
                    }
                }
            }
            next += 1;
        }
        threads.sort_unstable();
        threads.dedup();
    }

    pub(super) fn existing_child(&self, place: PlaceId, edge: Edge) -> Option<PlaceId> {
        self.children.get(&(place, edge)).copied()
    }

    /// The target of one alias may run through others, so this repeats until no jump is new.
    fn link_aliases(&mut self) {
        let aliases = std::mem::take(&mut self.aliases);
        let mut linked = vec![0; aliases.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (alias, linked) in aliases.iter().zip(&mut linked) {
                let targets = self.follow(alias);
                if targets.len() > std::mem::replace(linked, targets.len()) {
                    has_changed = true;
                    for &from in &alias.from {
                        let jumps = &mut self.places[from as usize].jumps;
                        jumps.extend(&targets);
                        jumps.sort_unstable();
                        jumps.dedup();
                    }
                }
            }
        }
    }

    /// The places where an alias's target ends.
    fn follow(&self, alias: &Alias) -> Vec<Thread> {
        let mut threads = vec![(alias.root, alias.config)];
        for &edge in &alias.edges {
            self.close(&mut threads);
            let wildcard = match edge {
                Edge::Property(_) => Edge::AnyProperty,
                Edge::Argument(_) => Edge::AnyArgument,
                other => other,
            };
            let children = |&(place, config): &Thread| {
                [edge, wildcard].map(|edge| self.existing_child(place, edge).map(|child| (child, config)))
            };
            threads = threads.iter().flat_map(children).flatten().collect();
        }
        threads.sort_unstable();
        threads.dedup();
        threads
    }

    fn spread_sinks(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in (GLOBALS as usize..self.places.len()).rev() {
                let place = &self.places[index];
                let properties =
                    place.edges.iter().filter(|(edge, _)| matches!(edge, Edge::Property(_) | Edge::AnyProperty));
                let mut next = properties.map(|edge| edge.1).chain(place.jumps.iter().map(|jump| jump.0));
                if !place.leads_to_sink && next.any(|next| self.places[next as usize].leads_to_sink) {
                    self.places[index].leads_to_sink = true;
                    has_changed = true;
                }
            }
        }
    }

    fn alias(&mut self, from: Vec<PlaceId>, target: &AccessPath, config: ConfigId, folder: &str) -> Alias {
        let edges = target.segments.iter().map(|segment| self.edge(segment)).collect();
        Alias { from, root: self.root(&target.root, folder), edges, config }
    }

    fn root(&mut self, root: &Root, folder: &str) -> PlaceId {
        match root {
            Root::Anything => ANYTHING,
            Root::Globals => GLOBALS,
            Root::Package(name) => self.package(name),
            Root::File(pattern) => {
                let glob = Glob::new(folder, pattern);
                self.files.iter().find(|(known, _)| *known == glob).map(|file| file.1).unwrap_or_else(|| {
                    let place = self.new_place();
                    self.files.push((glob, place));
                    place
                })
            }
        }
    }

    fn package(&mut self, name: &str) -> PlaceId {
        if let Some(&place) = self.package_places.get(name) {
            return place;
        }
        let place = self.new_place();
        self.package_places.insert(name.into(), place);
        self.packages.push((name.into(), place));
        let default = Edge::Property(self.name("default"));
        self.places[place as usize].edges.push((default, place));
        place
    }

    fn edge(&mut self, segment: &Segment) -> Edge {
        match segment {
            Segment::Property(name) => Edge::Property(self.name(name)),
            Segment::AnyProperty => Edge::AnyProperty,
            Segment::Result => Edge::Result,
            Segment::Argument(index) => Edge::Argument(*index as u32),
            Segment::AnyArgument => Edge::AnyArgument,
        }
    }

    fn name(&mut self, name: &str) -> NameId {
        self.name_ids.get(name).copied().unwrap_or_else(|| {
            let id = self.names.len() as NameId;
            self.names.push(name.into());
            self.name_ids.insert(name.into(), id);
            id
        })
    }

    fn child(&mut self, parent: PlaceId, edge: Edge) -> PlaceId {
        self.existing_child(parent, edge).unwrap_or_else(|| {
            let child = self.new_place();
            self.children.insert((parent, edge), child);
            self.places[parent as usize].edges.push((edge, child));
            child
        })
    }

    fn new_place(&mut self) -> PlaceId {
        self.places.push(Place::default());
        self.places.len() as PlaceId - 1
    }
}

//! `dyeline.json`, access paths and the built-in catalogue.

mod rules;

pub use rules::*;

/// The catalogue and every configuration of a project, compiled into one automaton over access paths.
#[derive(Default)]
pub struct Policy {
    none: Rules,
}

impl Policy {
    /// The catalogue alone.
    pub fn built_in() -> Policy {
        Policy::default()
    }

    /// The global object: its properties are the globals.
    pub fn globals(&self) -> Node {
        Node::UNKNOWN
    }

    /// A package's module object, by its specifier without `node:`.
    pub fn package(&self, _specifier: &str) -> Node {
        Node::UNKNOWN
    }

    pub fn step(&self, _from: Node, _step: Step<'_>) -> Node {
        Node::UNKNOWN
    }

    pub fn rules(&self, _node: Node, _config: ConfigId) -> &Rules {
        &self.none
    }

    /// The properties that paths name from here, in a fixed order, leaving out `*` and the first step of `**` paths.
    pub fn properties(&self, _node: Node) -> &[(Box<str>, Node)] {
        &[]
    }

    /// Whether some path has a sink at this node, or below it through properties alone. `**` paths that
    /// have not begun do not count.
    pub fn leads_to_sink(&self, _node: Node) -> bool {
        false
    }

    /// Whether any configuration has a path that starts at a project file.
    pub fn names_project_files(&self) -> bool {
        false
    }

    /// Whether marks with this label must not reach a network sink.
    pub fn is_secret(&self, _label: &str, _config: ConfigId) -> bool {
        false
    }

    /// Whether control marks count at sinks.
    pub fn is_implicit(&self, _config: ConfigId) -> bool {
        false
    }

    /// The kind of this name. A name that no entry uses has a spare bit, which no sink has.
    pub fn kind(&self, _name: &str) -> Kinds {
        Kinds::NONE
    }
}

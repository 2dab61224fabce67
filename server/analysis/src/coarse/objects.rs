//! Abstract objects, their cells, and the summary objects that large sets of them are widened to.

use dyeline_policy::Node;
use dyeline_syntax::ir::{FileId, FunctionId};
use dyeline_syntax::{Name, name};
use rustc_hash::FxHashMap;

use super::calls::FunctionIndex;
use super::network::{Network, Use, Variable};
use crate::domain::{Field, Object};
use crate::interpret::library;
use crate::limits;

/// An abstract object, or a class of primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token(u32);

impl Token {
    /// The summary of the project's own objects. A variable that has it may have any value, and has no other token.
    pub const ANYTHING: Token = Token(0);
}

/// Only objects of one kind are merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Function,
    Array,
    Record,
    Promise,
    Unseen,
    /// A part of a package or a global.
    Package,
    /// A summary of unseen objects that still has an access path.
    Path,
    Text,
    Builtin,
}

impl Kind {
    pub const COUNT: usize = Kind::Builtin as usize + 1;

    pub fn most_in_a_set(self) -> usize {
        match self {
            Kind::Text => limits::COARSE_TEXTS,
            Kind::Builtin => limits::COARSE_BUILTINS,

            Kind::Unseen | Kind::Package | Kind::Path => limits::COARSE_UNSEEN,
            _ => limits::COARSE_OBJECTS,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Provenance {
    /// The objects of one allocation site.
    Made,
    Function(FunctionIndex),
    /// What unseen code made, or any part of that. `root` has the cells.
    Unseen {
        root: Token,
        node: Node,
    },
    Builtin(Object, Node),
    Require(FileId),
    Namespace(FileId),
    /// A string or symbol, if it is known.
    Text(Option<Name>),
    /// A number or a boolean.
    Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Named(Name),
    /// What was written under unknown keys, and under unknown numbers.
    AnyName,
    AnyIndex,
    /// What any key, and any number, may give.
    Properties,
    Elements,
    /// Its prototypes, and the objects that it has copied its properties from.
    Prototype,
    /// The marks of its keys, and those that decided which there are.
    Keys,
    /// The marks of all that is reachable from it.
    Contents,
    /// What its own methods convert it to.
    Conversion,
    /// The objects that inherit from it.
    Heirs,
    /// What it gives when it is awaited.
    Awaited,
    /// The marks that an unseen instance has been given.
    Held,
}

impl Key {
    fn is_late_index(name: Name) -> bool {
        name.index().is_some_and(|index| index as usize >= limits::COARSE_POSITIONS)
    }

    pub fn read(name: Name) -> Key {
        if Key::is_late_index(name) { Key::Elements } else { Key::written(name) }
    }

    pub fn written(name: Name) -> Key {
        match name {
            _ if Key::is_late_index(name) => Key::AnyIndex,
            _ if name == name!("__proto__") => Key::Prototype,
            _ => Key::Named(name),
        }
    }

    /// Whether what the cell has is part of `whole`.
    fn is_part_of(self, whole: Key) -> bool {
        match self {
            Key::Named(name) if whole == Key::Elements => name.index().is_some(),
            Key::Named(name) => !Field::Named(name).wildcards().is_empty(),
            _ => matches!(self, Key::AnyName | Key::AnyIndex),
        }
    }
}

struct Description {
    provenance: Provenance,
    /// The summary object that it has been merged into.
    summary: Option<Token>,
    /// For a summary object, the one that collects what is written to it. A member sees only that, so members do not
    /// see each other's properties.
    writes: Option<Token>,
    /// Whether it is an unseen object that keeps what its methods are given.
    is_instance: bool,
    /// For a literal, the function that makes it.
    maker: Option<FunctionId>,
    cells: Vec<(Key, Variable)>,
}

#[derive(Default)]
pub struct Objects {
    descriptions: Vec<Description>,
    /// Apart from the descriptions, as adding to a set reads little else.
    kinds: Vec<(Option<Kind>, bool)>,
    /// Whether there is nothing left to do when it meets `Token::ANYTHING`.
    is_in_anything: Vec<bool>,
    named: FxHashMap<Provenance, Token>,
    summaries: FxHashMap<Kind, Token>,
    cells: FxHashMap<(Token, Key), Variable>,
    constants: FxHashMap<Token, Variable>,
    /// Each cell for unknown keys with a named cell that has not been given its objects yet.
    guesses: Vec<(Variable, Variable)>,
}

impl Objects {
    fn of(&self, token: Token) -> &Description {
        &self.descriptions[token.0 as usize]
    }

    fn of_mut(&mut self, token: Token) -> &mut Description {
        &mut self.descriptions[token.0 as usize]
    }

    pub fn provenance(&self, token: Token) -> Provenance {
        self.of(token).provenance
    }

    /// `None` for those that are never merged.
    pub fn kind(&self, token: Token) -> Option<Kind> {
        self.kinds[token.0 as usize].0
    }

    /// The kind of summary object that it would be merged into. The project's own objects all share one.
    pub fn group(&self, token: Token) -> Option<Kind> {
        self.kind(token)
            .map(|kind| if matches!(kind, Kind::Function | Kind::Array | Kind::Promise) { Kind::Record } else { kind })
    }

    pub fn is_summary(&self, token: Token) -> bool {
        self.kinds[token.0 as usize].1
    }

    pub fn summary_of(&self, token: Token) -> Option<Token> {
        self.of(token).summary
    }

    pub fn is_record(&self, token: Token) -> bool {
        self.kind(token) == Some(Kind::Record)
    }

    pub fn is_merged(&self, token: Token) -> bool {
        self.of(token).summary.is_some() || self.is_in_anything[token.0 as usize]
    }

    pub fn is_instance(&self, root: Token) -> bool {
        self.of(root).is_instance
    }

    /// The name that it is as a key, if that is known. `None` for a number, as every access also counts as one by number.
    pub fn as_key(&self, token: Token) -> Option<Option<Name>> {
        match self.provenance(token) {
            Provenance::Number => None,
            Provenance::Text(name) => Some(name),
            _ => Some(None),
        }
    }

    pub fn make(&mut self, provenance: Provenance, kind: Option<Kind>) -> Token {
        self.descriptions.push(Description {
            provenance,
            summary: None,
            writes: None,
            is_instance: false,
            maker: None,
            cells: Vec::new(),
        });
        self.kinds.push((kind, false));
        self.is_in_anything.push(kind.is_none_or(|kind| matches!(kind, Kind::Text | Kind::Builtin)));
        Token(self.kinds.len() as u32 - 1)
    }

    pub fn allocate(&mut self, kind: Kind) -> Token {
        self.make(Provenance::Made, Some(kind))
    }

    pub fn allocate_in(&mut self, kind: Kind, maker: FunctionId) -> Token {
        let literal = self.allocate(kind);
        self.of_mut(literal).maker = Some(maker);
        literal
    }

    pub fn is_made_in(&self, token: Token, function: FunctionId) -> bool {
        self.of(token).maker == Some(function)
    }

    pub fn is_new_cell(&self, token: Token, key: Key) -> bool {
        !self.cells.contains_key(&(token, key))
    }

    /// The root of something that unseen code has made, or else of a package or a global.
    pub fn unseen_root(&mut self, is_instance: bool) -> Token {
        let root = self.make(Provenance::Made, Some(if is_instance { Kind::Unseen } else { Kind::Package }));
        self.of_mut(root).is_instance = is_instance;
        root
    }

    /// The one token with a provenance that is not an allocation's.
    pub fn named(&mut self, provenance: Provenance) -> Token {
        if let Some(token) = self.named.get(&provenance) {
            return *token;
        }
        let (kind, is_summary) = match provenance {
            Provenance::Unseen { root, node } if self.is_summary(root) && node != Node::UNKNOWN => {
                (Some(Kind::Path), false)
            }
            Provenance::Unseen { root, .. } => (self.kind(root), self.is_summary(root)),
            Provenance::Text(name) => (Some(Kind::Text), name.is_none()),
            Provenance::Builtin(builtin, _) => (Some(Kind::Builtin), builtin == library::at("$anyBuiltin")),
            Provenance::Require(_) => (Some(Kind::Builtin), false),
            _ => (None, false),
        };
        let token = self.make(provenance, kind);
        self.kinds[token.0 as usize].1 = is_summary;
        self.named.insert(provenance, token);
        token
    }

    pub fn unseen(&mut self, root: Token, node: Node) -> Token {
        self.named(Provenance::Unseen { root, node })
    }

    pub fn any_text(&mut self) -> Token {
        self.named(Provenance::Text(None))
    }

    pub fn builtin(&mut self, builtin: Object) -> Token {
        self.named(Provenance::Builtin(builtin.bare(), Node::UNKNOWN))
    }
}

impl Network<'_> {
    pub fn constant_for(&mut self, provenance: Provenance) -> Variable {
        let token = self.objects.named(provenance);
        self.constant_of(token)
    }

    pub fn constant_text(&self, variable: Variable) -> Option<Name> {
        match *self.tokens(variable) {
            [only] if self.is_constant(variable) => self.objects.as_key(only).flatten(),
            _ => None,
        }
    }

    pub fn constant_of(&mut self, token: Token) -> Variable {
        self.objects.constants.get(&token).copied().unwrap_or_else(|| {
            let variable = self.constant(token);
            self.objects.constants.insert(token, variable);
            variable
        })
    }

    /// Makes an object a member of the summary object for its group, and returns that.
    pub fn merge(&mut self, token: Token) -> Token {
        let (description, kind) = (self.objects.of(token), self.objects.group(token));
        let (Some(kind), None, false) = (kind, description.summary, self.objects.is_summary(token)) else {
            return description.summary.unwrap_or(token);
        };
        let summary = match description.provenance {
            Provenance::Text(_) => self.objects.any_text(),
            Provenance::Builtin(..) | Provenance::Require(_) => {
                return self.objects.builtin(library::at("$anyBuiltin"));
            }
            Provenance::Unseen { .. } if kind == Kind::Path => {
                self.merge_into_anything(token);
                return Token::ANYTHING;
            }
            Provenance::Unseen { root, node } => {
                let root = self.merge(root);
                if root == Token::ANYTHING {
                    self.merge_sources(root, node);
                    return root;
                }
                self.objects.unseen(root, node)
            }
            _ => self.summary_object(kind),
        };
        self.objects.of_mut(token).summary = Some(summary);
        for (key, cell) in self.objects.of(token).cells.clone() {
            self.link(summary, key, cell);
        }
        if let Provenance::Namespace(file) = self.objects.provenance(token) {
            self.merge_namespace(file, summary);
        }
        if let (Provenance::Function(member), Provenance::Function(all)) =
            (self.objects.provenance(token), self.objects.provenance(summary))
        {
            self.merge_function(token, member, all);
        }
        summary
    }

    pub fn make_anything(&mut self) {
        let anything = self.summary_object(Kind::Record);
        self.objects.is_in_anything[anything.0 as usize] = true;
    }

    #[inline]
    pub fn merge_into_anything(&mut self, token: Token) {
        if std::mem::replace(&mut self.objects.is_in_anything[token.0 as usize], true) {
            return;
        }
        match self.objects.provenance(token) {
            Provenance::Unseen { root, node } => self.merge_unseen(root, node),
            _ => _ = self.merge(token),
        }
    }

    /// An unseen object gives its cells and its sources to `Token::ANYTHING`.
    fn merge_unseen(&mut self, root: Token, node: Node) {
        if root != self.global_root()
            && !std::mem::replace(&mut self.objects.is_in_anything[root.0 as usize], true)
            && self.objects.summary_of(root).is_none()
            && !self.objects.is_summary(root)
            && self.objects.is_instance(root)
        {
            self.objects.of_mut(root).summary = Some(Token::ANYTHING);
            for (key, cell) in self.objects.of(root).cells.clone() {
                self.link(Token::ANYTHING, key, cell);
            }
        }
        self.merge_sources(root, node);
    }

    fn summary_object(&mut self, kind: Kind) -> Token {
        if let Some(summary) = self.objects.summaries.get(&kind) {
            return *summary;
        }
        let provenance =
            if kind == Kind::Record { Provenance::Function(self.summary_function()) } else { Provenance::Made };
        let (summary, writes) = (self.objects.make(provenance, Some(kind)), self.objects.make(Provenance::Made, None));
        self.objects.kinds[summary.0 as usize].1 = true;
        (self.objects.of_mut(summary).writes, self.objects.of_mut(summary).is_instance) =
            (Some(writes), kind == Kind::Unseen);
        self.objects.summaries.insert(kind, summary);
        summary
    }

    fn link(&mut self, summary: Token, key: Key, cell: Variable) {
        if matches!(key, Key::Contents | Key::Awaited) {
            return;
        }
        let written = self.cell_to_write(summary, key);
        self.copy(written, cell);
        if !matches!(key, Key::Properties | Key::Elements) {
            let read = self.cell(summary, key);
            self.copy(cell, read);
        }
    }

    /// Gives named properties what was written under unknown keys. Says whether it has.
    pub fn settle_guesses(&mut self) -> bool {
        let is_object =
            |token: &&Token| !matches!(self.objects.provenance(**token), Provenance::Text(_) | Provenance::Number);
        let is_due = |(wildcard, cell): &(Variable, Variable)| {
            let objects = || self.tokens(*wildcard).iter().filter(is_object);
            !self.tokens(*wildcard).is_empty()
                && (self.tokens(*cell).is_empty()
                    || objects().count() <= limits::GUESSES && !objects().any(|token| self.objects.is_summary(*token)))
        };
        let (due, others): (Vec<_>, Vec<_>) = self.objects.guesses.iter().copied().partition(is_due);
        self.objects.guesses = others;
        due.iter().for_each(|(wildcard, cell)| self.copy(*wildcard, *cell));
        !due.is_empty()
    }

    pub fn cell_to_write(&mut self, object: Token, key: Key) -> Variable {
        match self.objects.of(object).writes {
            Some(writes) => {
                self.cell(object, key);
                self.cell(writes, key)
            }
            None => self.cell(object, key),
        }
    }

    /// The variable for a cell. It is made when it is first needed, with all that flows into it by itself.
    pub fn cell(&mut self, object: Token, key: Key) -> Variable {
        if let Some(cell) = self.objects.cells.get(&(object, key)) {
            return *cell;
        }
        let cell = self.variable();
        self.objects.cells.insert((object, key), cell);
        self.objects.of_mut(object).cells.push((key, cell));
        for whole in [Key::Properties, Key::Elements].into_iter().filter(|whole| key.is_part_of(*whole)) {
            self.objects.cells.get(&(object, whole)).copied().into_iter().for_each(|whole| self.copy(cell, whole));
        }
        match key {
            Key::Named(name) => self.fill_named(object, name, cell),
            Key::Properties | Key::Elements => {
                let parts = self.objects.of(object).cells.iter().filter(|(part, _)| part.is_part_of(key));
                parts.map(|(_, part)| *part).collect::<Vec<_>>().into_iter().for_each(|part| self.copy(part, cell));
            }

            Key::Contents => {
                for part in [Key::Properties, Key::Keys, Key::Conversion, Key::Held] {
                    let part = self.cell(object, part);
                    self.search(part, cell);
                }
            }
            Key::Heirs if self.objects.group(object) == Some(Kind::Record) => self.add(cell, object),
            _ => {}
        }
        if self.objects.group(object) == Some(Kind::Record)
            && matches!(key, Key::Named(_) | Key::Properties | Key::Elements | Key::Keys | Key::Conversion)
        {
            let prototypes = self.cell(object, Key::Prototype);
            self.watch(prototypes, Use::Load { key, to: cell, at: None });
            self.decide(prototypes, cell);
        }
        if let Some(writes) = self.objects.of(object).writes {
            let written = self.cell(writes, key);
            self.copy(written, cell);
        }
        if let Some(summary) = self.objects.summary_of(object) {
            self.link(summary, key, cell);
        }
        cell
    }

    fn fill_named(&mut self, object: Token, name: Name, cell: Variable) {
        for wildcard in Field::Named(name)
            .wildcards()
            .iter()
            .filter(|_| self.objects.kind(object) != Some(Kind::Builtin))
            .collect::<Vec<_>>()
        {
            let wildcard = self.cell(object, if *wildcard == Field::AnyKey { Key::AnyName } else { Key::AnyIndex });
            if name.index().is_some() {
                self.copy(wildcard, cell);
            } else {
                self.compute(wildcard, cell);
                if !self.objects.is_summary(object) {
                    self.objects.guesses.push((wildcard, cell));
                }
            }
        }
        if name == name!("length") || name == name!("size") {
            let (keys, number) = (self.cell(object, Key::Keys), self.objects.named(Provenance::Number));
            self.decide(keys, cell);
            self.add(cell, number);
        }
        match self.objects.provenance(object) {
            Provenance::Builtin(builtin, _) => self.fill_builtin(builtin, name, cell),
            Provenance::Function(_) if name == name!("prototype") && !self.objects.is_summary(object) => {
                let prototype = self.objects.allocate(Kind::Record);
                let constructor = self.cell(prototype, Key::Named(name!("constructor")));
                self.add(constructor, object);
                self.add(cell, prototype);
            }
            _ => {}
        }
    }

    pub fn inherit_builtin(&mut self, prototype: Object, name: Name, to: Variable) {
        let prototype = self.objects.builtin(prototype);
        let inherited = self.cell(prototype, Key::Named(name));
        self.copy(inherited, to);
    }

    fn fill_builtin(&mut self, builtin: Object, name: Name, cell: Variable) {
        match library::property(builtin, name) {
            Some(value) => self.add_builtin_value(&value, Node::UNKNOWN, cell),
            None => {
                library::prototype_of(builtin).objects.iter().for_each(|next| self.inherit_builtin(*next, name, cell))
            }
        }
    }
}

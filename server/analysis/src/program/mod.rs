//! The code of the project, as the inputs that runs depend on.

mod islands;
mod order;
pub mod snippets;

use std::sync::Arc;

use dyeline_policy::ConfigId;
use dyeline_syntax::ir::{FileId, Function, FunctionId, FunctionKind, Instruction, Op, Site, Variable};
use dyeline_syntax::{ExportSource, Module, Name, digest};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Link, Unit};

pub use self::islands::{Share, size_of};
pub use self::order::Order;

/// A function, with what the interpreter needs to know of its surroundings.
#[derive(Debug)]
pub struct Code {
    pub function: Arc<Function>,
    /// `None` for a snippet.
    pub file: Option<FileId>,
    /// Its index in the module.
    pub index: usize,
    /// How many instructions it has, rounded down to a power of four so that most edits leave it alone.
    pub size: u32,
    pub config: ConfigId,
    /// The origin of the mark that everything it does gets, if its file is foreign.
    pub foreign: Option<Site>,
    /// Whether access paths start at its file, and so may name it.
    pub may_have_path: bool,
    /// For evaluated text, the call that evaluates it. Models and built-ins have neither this nor a file.
    pub host: Option<Site>,
    /// The phase in which it is analysed if nobody has called it by then, unless its name is called somewhere.
    phase: u32,
}

impl Code {
    pub fn snippet(function: Arc<Function>, host: Option<Site>, config: ConfigId) -> Code {
        let size = 1 << (size(&function.body).max(1).ilog2() & !1);
        Code { function, file: None, index: 0, size, config, foreign: None, may_have_path: false, host, phase: 0 }
    }

    /// Whether its first parameter is named as that of Node's callbacks is.
    pub fn takes_error_first(&self) -> bool {
        let first = self.function.parameters.first().and_then(|first| first.name);
        first.is_some_and(|name| matches!(name.as_str().trim_start_matches('_'), "er" | "err" | "error"))
    }

    pub fn is_model(&self) -> bool {
        self.file.is_none() && self.host.is_none()
    }
}

fn size(instructions: &[Instruction]) -> usize {
    instructions.iter().map(|each| 1 + each.op.nested().into_iter().map(size).sum::<usize>()).sum()
}

/// How code names a function. Those that are named further down this list tend to be called by those further up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mention {
    Method = 1,
    Import = 2,
    InFile = 3,
}

const PHASES_PER_DEPTH: u32 = 4;

fn find_mentions(instructions: &[Instruction], mentions: &mut FxHashSet<(Name, Mention)>) {
    for instruction in instructions {
        match &instruction.op {
            Op::Call { call, .. } => mentions.extend(call.method.map(|name| (name, Mention::Method))),
            Op::Read { variable: Variable::Import { name, .. }, .. } => {
                mentions.extend(name.map(|name| (name, Mention::Import)));
            }
            _ => {}
        }
        instruction.op.nested().into_iter().for_each(|nested| find_mentions(nested, mentions));
    }
}

#[derive(Debug)]
pub struct File {
    pub unit: Unit,
    pub links: FxHashMap<Name, Link>,
    pub exports: FxHashMap<Name, ExportSource>,
    /// How many instructions it has, rounded up to its three leading bits so that most edits leave it alone.
    pub rough_size: u32,
    mentions: FxHashSet<(Name, Mention)>,
    /// The globals that it reads, and those that it declares or assigns.
    globals: islands::Globals,
    digest: u64,
    /// Changes with anything but positions.
    pub code_digest: u64,
}

impl File {
    fn new(unit: Unit) -> File {
        let interface = &unit.module.interface;
        let instructions = unit.module.functions.iter().map(|function| size(&function.body)).sum::<usize>();
        let mut mentions = FxHashSet::default();
        unit.module.functions.iter().for_each(|function| find_mentions(&function.body, &mut mentions));
        let outside = digest((unit.module.file, interface, &unit.links, unit.config, unit.is_foreign, &unit.roots));
        let functions = unit.module.functions.iter();
        File {
            code_digest: functions.fold(outside, |sum, function| digest((sum, function.id, function.fingerprint))),
            mentions,
            globals: islands::Globals::of(&unit.module),

            rough_size: instructions.next_multiple_of((instructions.next_power_of_two() / 8).max(1)) as u32,
            links: interface.requests.iter().map(|request| request.specifier).zip(unit.links.iter().copied()).collect(),
            exports: interface.exports.iter().map(|export| (export.name, export.source)).collect(),
            digest: outside,
            unit,
        }
    }

    pub fn id(&self) -> FileId {
        self.unit.module.file
    }

    pub fn imports(&self, eager_only: bool) -> impl Iterator<Item = FileId> {
        let links = self.unit.module.interface.requests.iter().zip(&self.unit.links);
        links.filter_map(move |(request, link)| match link {
            Link::File(file) if request.is_eager || !eager_only => Some(*file),
            _ => None,
        })
    }

    fn has_same_imports(&self, other: &File) -> bool {
        [true, false].into_iter().all(|eager| self.imports(eager).eq(other.imports(eager)))
            && self.unit.sort_key == other.unit.sort_key
    }
}

/// Something other than the store that a run can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Input {
    /// A function's body.
    Code(FunctionId),
    /// What a caller needs to know of a function that it does not enter.
    Outline(FunctionId),
    /// A file's imports and exports.
    File(FileId),
    Position(FileId),
    Share(FileId),
    Order,

    /// Which scripts declare a global.
    Global(Name),
}

#[derive(Default)]
struct NameUses {
    functions: FxHashSet<FunctionId>,
    /// How many files call it as a method, and how many import it.
    files: [usize; 2],
}

#[derive(Default)]
pub struct Program {
    pub functions: FxHashMap<FunctionId, Arc<Code>>,
    pub files: FxHashMap<FileId, Arc<File>>,
    pub globals: FxHashMap<Name, Vec<FileId>>,
    pub order: Order,
    names: FxHashMap<Name, NameUses>,
    is_order_stale: bool,
    shares: FxHashMap<FileId, Share>,
    /// Whether the islands or their sizes may have changed since this was last taken.
    pub are_islands_stale: bool,
}

impl Program {
    /// Changes whenever the input does.
    pub fn digest(&self, input: Input) -> u64 {
        let code = |function| self.functions.get(&function).map(|code| &**code);
        match input {
            Input::Code(function) => {
                digest(code(function).map(|code| (code.function.fingerprint, code.config, code.foreign)))
            }
            Input::Outline(function) => digest(code(function).map(|code| {
                let Function { kind, name, is_async, is_generator, uses_this, parameters, .. } = &*code.function;
                (
                    kind,
                    name,
                    is_async,
                    is_generator,
                    uses_this,
                    (parameters.len(), code.takes_error_first()),
                    code.size,
                    code.may_have_path,
                    code.config,
                )
            })),
            Input::File(file) => self.files.get(&file).map_or(0, |file| file.digest),
            Input::Position(file) => digest(self.order.position(file)),
            Input::Share(file) => digest(self.share(file)),

            Input::Order => self.order.digest,
            Input::Global(name) => digest(self.globals.get(&name)),
        }
    }

    /// When a function is analysed if nobody has called it by then. Callers come before the functions that they
    /// name, and parents before their closures, so that few functions are run on unknown arguments.
    pub fn phase_of(&self, function: FunctionId) -> Option<u32> {
        let code = self.functions.get(&function).filter(|code| code.index != 0)?;
        let mention = match code.function.name.and_then(|name| self.names.get(&name)).map(|uses| uses.files) {
            Some([_, (1..)]) if code.function.kind != FunctionKind::Method => Mention::Import as u32,
            Some([(1..), _]) => Mention::Method as u32,
            _ => 0,
        };
        let own = code.phase % PHASES_PER_DEPTH;
        Some(code.phase - own + own.max(mention))
    }

    /// Counts a file's functions and its mentions of others by name. Returns the functions whose phase that may change.
    fn count_names(&mut self, file: &File, is_added: bool) -> Vec<FunctionId> {
        let mut moved = Vec::new();
        for (name, id) in file.unit.module.functions.iter().filter_map(|function| Some((function.name?, function.id))) {
            let functions = &mut self.names.entry(name).or_default().functions;
            if is_added {
                functions.insert(id)
            } else {
                functions.remove(&id)
            };
        }
        for (name, mention) in &file.mentions {
            let uses = self.names.entry(*name).or_default();
            let files = &mut uses.files[usize::from(*mention == Mention::Import)];
            *files = if is_added { *files + 1 } else { *files - 1 };
            if *files == usize::from(is_added) {
                moved.extend(&uses.functions);
            }
        }
        moved
    }

    /// Replaces or removes a file. Returns the inputs that changed, and the functions that came, went or
    /// changed phase.
    pub fn replace(&mut self, id: FileId, unit: Option<Unit>) -> (Vec<Input>, Vec<FunctionId>) {
        let new = unit.map(File::new);
        let mut inputs = vec![Input::File(id), Input::Share(id)];
        let mut functions = Vec::new();
        for file in self.files.get(&id).map(Arc::as_ref).into_iter().chain(&new) {
            functions.extend(file.unit.module.functions.iter().map(|function| function.id));
            inputs.extend(file.unit.module.interface.globals.iter().copied().map(Input::Global));
        }
        functions.sort();
        functions.dedup();
        inputs.extend(functions.iter().flat_map(|function| [Input::Code(*function), Input::Outline(*function)]));
        let before: Vec<u64> = inputs.iter().map(|input| self.digest(*input)).collect();
        let phase = |program: &Program, function| program.functions.get(function).map(|code| code.phase);
        let phases: Vec<Option<u32>> = functions.iter().map(|function| phase(self, function)).collect();

        let old = self.remove(id);
        let mut renamed = old.as_ref().map_or_else(Vec::new, |old| self.count_names(old, false));
        renamed.extend(new.iter().flat_map(|new| self.count_names(new, true)));
        if old.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| old.mentions == new.mentions) {
            renamed.clear();
        }
        self.is_order_stale |= !old.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| old.has_same_imports(new));
        let is_same_land = |(old, new): (&Arc<File>, &File)| {
            old.has_same_imports(new) && old.globals == new.globals && old.rough_size == new.rough_size
        };
        self.are_islands_stale |= !old.as_ref().zip(new.as_ref()).is_some_and(is_same_land);
        if let Some(file) = new {
            self.insert(file);
        }

        let inputs = inputs.into_iter().zip(before).filter(|(input, before)| self.digest(*input) != *before);
        let moved = functions.iter().zip(phases).filter(|(function, before)| phase(self, function) != *before);
        (inputs.map(|(input, _)| input).collect(), moved.map(|(function, _)| *function).chain(renamed).collect())
    }

    fn remove(&mut self, id: FileId) -> Option<Arc<File>> {
        let file = self.files.remove(&id)?;

        for function in &file.unit.module.functions {
            self.functions.remove(&function.id);
        }
        for name in &file.unit.module.interface.globals {
            let declarers = self.globals.entry(*name).or_default();
            declarers.retain(|declarer| *declarer != id);
            if declarers.is_empty() {
                self.globals.remove(name);
            }
        }
        Some(file)
    }

    fn insert(&mut self, file: File) {
        let Unit { module, config, is_foreign, roots, .. } = &file.unit;
        let top_level = module.functions.first().map(|function| Site { function: function.id, index: 0 });
        for (index, (function, layout)) in module.functions.iter().zip(&module.layouts).enumerate() {
            let mention = if function.kind == FunctionKind::Method { Mention::Method } else { Mention::InFile };
            let code = Code {
                file: Some(module.file),
                index,
                foreign: top_level.filter(|_| *is_foreign),
                may_have_path: !roots.is_empty(),
                phase: PHASES_PER_DEPTH * layout.depth + if layout.is_called_in_file { mention as u32 } else { 0 },
                ..Code::snippet(function.clone(), None, *config)
            };
            self.functions.insert(function.id, Arc::new(code));
        }
        self.declare_globals(module);

        self.files.insert(module.file, Arc::new(file));
    }

    pub fn has_same_code(&self, other: &Program, id: FileId) -> bool {
        self.files.get(&id).map(|file| file.code_digest) == other.files.get(&id).map(|file| file.code_digest)
    }

    /// A copy that is only read, with nothing but the code.
    pub fn copy_of_code(&self) -> Program {
        let (functions, files, globals) = (self.functions.clone(), self.files.clone(), self.globals.clone());
        Program { functions, files, globals, ..Program::default() }
    }

    /// Makes one file the same as in `other`, for a copy that is only read.
    pub fn follow(&mut self, other: &Program, id: FileId) {
        self.remove(id);
        let Some(file) = other.files.get(&id) else { return };
        let codes = file.unit.module.functions.iter().filter_map(|function| other.functions.get(&function.id));
        self.functions.extend(codes.map(|code| (code.function.id, code.clone())));
        self.declare_globals(&file.unit.module);
        self.files.insert(id, file.clone());
    }

    fn declare_globals(&mut self, module: &Module) {
        for name in &module.interface.globals {
            let declarers = self.globals.entry(*name).or_default();
            declarers.insert(declarers.partition_point(|declarer| *declarer < module.file), module.file);
        }
    }

    /// Brings what depends on all files up to date. Returns the inputs that changed.
    pub fn settle(&mut self) -> Vec<Input> {
        let mut changed = Vec::new();
        if std::mem::take(&mut self.is_order_stale) {
            let old = std::mem::replace(&mut self.order, Order::new(&self.files));
            let moved = self.files.keys().filter(|file| old.position(**file) != self.order.position(**file));
            changed.extend(
                moved.copied().map(Input::Position).chain((old.digest != self.order.digest).then_some(Input::Order)),
            );
        }
        if self.are_islands_stale {
            let shares = self.share_out();
            changed.extend(shares.keys().copied().filter(|file| shares[file] != self.share(*file)).map(Input::Share));
            self.shares = shares;
        }
        changed
    }

    pub fn share(&self, file: FileId) -> Share {
        self.shares.get(&file).copied().unwrap_or_default()
    }
}

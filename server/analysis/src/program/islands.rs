//! Islands: the groups of files that imports and globals connect. Nothing flows between two of them.

use dyeline_syntax::ir::{FileId, Instruction, Key, Op, Temp, Variable};
use dyeline_syntax::{Module, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{File, Program};
use crate::limits;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Globals {
    read: FxHashSet<Name>,
    written: FxHashSet<Name>,
}

impl Globals {
    pub fn of(module: &Module) -> Globals {
        let mut globals = Globals { written: module.interface.globals.iter().copied().collect(), ..Globals::default() };
        module.functions.iter().for_each(|function| globals.find(&function.body, &mut FxHashMap::default()));
        globals
    }

    /// `rooted` has the temporaries that hold a global or a part of one, with its name. That of `window` is `None`.
    fn find(&mut self, instructions: &[Instruction], rooted: &mut FxHashMap<Temp, Option<Name>>) {
        for Instruction { op, .. } in instructions {
            match *op {
                Op::Read { to, variable: Variable::Global(name) } => match name.as_str() {
                    "window" | "self" | "globalThis" | "global" => _ = rooted.insert(to, None),
                    "module" | "exports" | "require" => _ = rooted.remove(&to),
                    _ => {
                        self.read.insert(name);
                        rooted.insert(to, Some(name));
                    }
                },
                Op::Get { to, object, key: Key::Named(name), .. } if rooted.contains_key(&object) => {
                    let root = rooted[&object].unwrap_or(name);
                    self.read.insert(root);
                    rooted.insert(to, Some(root));
                }
                Op::Write { variable: Variable::Global(name), .. } if name.as_str() != "exports" => {
                    _ = self.written.insert(name)
                }
                Op::Set { object, key: Key::Named(name), .. } => {
                    self.written.extend(rooted.get(&object).map(|root| root.unwrap_or(name)))
                }
                Op::Read { to, .. }
                | Op::Get { to, .. }
                | Op::Call { to, .. }
                | Op::This { to }
                | Op::NewObject { to }
                | Op::NewElement { to, .. } => {
                    op.nested().into_iter().for_each(|nested| self.find(nested, rooted));
                    rooted.remove(&to);
                }
                _ => op.nested().into_iter().for_each(|nested| self.find(nested, rooted)),
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Vertex {
    File(FileId),
    Global(Name),
}

/// What a file gets of the steps that its island divides up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Share {
    /// The allowance of its top level.
    pub top_level: u32,
    /// What each of its tasks may take beyond its limits.
    pub spare: u32,
}

/// About how many instructions the files have.
pub fn size_of(files: &[&File]) -> u32 {
    files.iter().map(|file| file.rough_size).sum()
}

impl Program {
    /// Divides each island's steps for top levels among its entry points, and among its other files. What a top level
    /// enters stays exact, so these are the steps that pay best.
    pub(super) fn share_out(&self) -> FxHashMap<FileId, Share> {
        let is_imported = |file: &File| self.order.position(file.id()).is_some_and(|position| position.is_imported);
        let mut shares = FxHashMap::default();
        for files in self.islands() {
            let imported = files.iter().filter(|file| is_imported(file)).count();
            let size = size_of(&files);
            let least = ((limits::IMPORTED_STEPS + 2 * size) / files.len() as u32)
                .next_power_of_two()
                .min(limits::LOAD_ALLOWANCE);
            let functions: usize = files.iter().map(|file| file.unit.module.functions.len()).sum();
            let spare = limits::SPARE_STEPS / functions.max(32).next_power_of_two() as u32;
            for file in &files {
                let (steps, count) = match is_imported(file) {
                    true => (limits::IMPORTED_STEPS, imported.max(8)),
                    false => (limits::ENTRY_STEPS, files.len() - imported),
                };
                shares.insert(file.id(), Share { top_level: least + steps / count.next_power_of_two() as u32, spare });
            }
        }
        shares
    }

    /// Each island's files, in order.
    pub fn islands(&self) -> Vec<Vec<&File>> {
        let written: FxHashSet<Name> = self.files.values().flat_map(|file| &file.globals.written).copied().collect();
        let mut neighbours: FxHashMap<Vertex, Vec<Vertex>> = FxHashMap::default();
        for file in self.files.values() {
            let globals = file.globals.read.iter().filter(|name| written.contains(name)).chain(&file.globals.written);
            for other in file.imports(false).map(Vertex::File).chain(globals.copied().map(Vertex::Global)) {
                neighbours.entry(Vertex::File(file.id())).or_default().push(other);
                neighbours.entry(other).or_default().push(Vertex::File(file.id()));
            }
        }
        let (mut seen, mut islands) = (FxHashSet::default(), Vec::new());
        for first in self.files.keys() {
            let (mut island, mut pending) = (Vec::new(), vec![Vertex::File(*first)]);
            while let Some(vertex) = pending.pop() {
                if seen.insert(vertex) {
                    pending.extend(neighbours.get(&vertex).into_iter().flatten());
                    island.extend(if let Vertex::File(file) = vertex {
                        self.files.get(&file).map(|file| &**file)
                    } else {
                        None
                    });
                }
            }
            island.sort_by_key(|file: &&File| &file.unit.sort_key);
            islands.extend((!island.is_empty()).then_some(island));
        }
        islands
    }
}

//! The order in which modules load.

use std::sync::Arc;

use dyeline_syntax::digest;
use dyeline_syntax::ir::FileId;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::File;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LoadPosition {
    /// The modules that have finished loading before this one can: its imports, less those in a cycle.
    pub waits_for: Vec<FileId>,
    pub is_imported: bool,
    /// Whether a module that it loads imports it back.
    pub is_reentered: bool,
}

#[derive(Debug, Default)]
pub struct Order {
    positions: FxHashMap<FileId, LoadPosition>,
    /// The entry point that first loads each file, and its rank over all entry points.
    ranks: FxHashMap<FileId, (FileId, usize)>,
    pub digest: u64,
    /// The answers of `waits_for` so far.
    waiting: dashmap::DashMap<(FileId, FileId), bool, FxBuildHasher>,
}

impl Order {
    pub fn new(files: &FxHashMap<FileId, Arc<File>>) -> Order {
        let mut order = Order::default();
        let imported: FxHashSet<FileId> = files.values().flat_map(|file| file.imports(false)).collect();
        let mut entry_points: Vec<&File> = files.values().map(Arc::as_ref).collect();
        entry_points.sort_by_key(|file| (imported.contains(&file.id()), &file.unit.sort_key));
        for entry_point in entry_points {
            order.visit(entry_point.id(), files, &imported);
        }
        order
    }

    fn visit(&mut self, entry_point: FileId, files: &FxHashMap<FileId, Arc<File>>, imported: &FxHashSet<FileId>) {
        if self.positions.contains_key(&entry_point) {
            return;
        }
        let imports = |file: FileId| files[&file].imports(true).filter(|import| files.contains_key(import));
        let mut stack = vec![(entry_point, imports(entry_point))];
        self.positions.insert(entry_point, LoadPosition::default());
        while let Some((file, pending)) = stack.last_mut() {
            let file = *file;
            match pending.next().map(|import| (import, self.positions.get_mut(&import))) {
                // Where nothing outside a cycle imports it, any of its modules may be the first.
                Some((import, Some(_))) if import == entry_point => {
                    stack.iter().for_each(|(file, _)| self.positions.entry(*file).or_default().is_reentered = true);
                }
                Some((import, Some(position))) => position.is_reentered |= !self.ranks.contains_key(&import),
                Some((import, None)) => {
                    self.positions.insert(import, LoadPosition::default());
                    stack.push((import, imports(import)));
                }
                None => {
                    let position = self.positions.entry(file).or_default();
                    position.waits_for = imports(file).filter(|import| self.ranks.contains_key(import)).collect();
                    position.is_imported = imported.contains(&file);
                    self.digest = digest((self.digest, entry_point, file, &position.waits_for, position.is_reentered));
                    self.ranks.insert(file, (entry_point, self.ranks.len()));
                    stack.pop();
                }
            }
        }
    }

    pub fn position(&self, file: FileId) -> Option<&LoadPosition> {
        self.positions.get(&file)
    }

    /// Whether the top level of `late` runs after that of `early`. Unrelated entry points run in any order.
    pub fn loads_after(&self, late: FileId, early: FileId) -> bool {
        let (Some(late_rank), Some(early_rank)) = (self.ranks.get(&late), self.ranks.get(&early)) else { return false };
        let is_reentered = |file| self.position(file).is_some_and(|position| position.is_reentered);
        late_rank.1 > early_rank.1
            && ![late_rank.0, late, early].into_iter().all(is_reentered)
            && (late_rank.0 == early_rank.0
                || *self.waiting.entry((late, early)).or_insert_with(|| self.waits_for(late, early)))
    }

    fn waits_for(&self, late: FileId, early: FileId) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![late]);
        while let Some(file) = pending.pop() {
            if file == early {
                return true;
            }
            let imports = self.position(file).into_iter().flat_map(|position| &position.waits_for);
            pending.extend(imports.filter(|import| seen.insert(**import)));
        }
        false
    }
}

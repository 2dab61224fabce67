//! The labels of `trace` calls. Those without one are numbered by position in their file.

use std::sync::Arc;

use dyeline_syntax::ir::{FileId, Site};
use dyeline_syntax::{Module, Name, name};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::Program;

#[derive(Default)]
pub struct Labels {
    /// How many runs have seen each call with each label.
    seen: FxHashMap<(Site, Option<Name>), usize>,
    labels: FxHashMap<Site, Name>,
    files: FxHashSet<FileId>,
    is_stale: bool,
}

impl Labels {
    pub fn count(&mut self, trace: (Site, Option<Name>), is_added: bool) {
        self.is_stale |= super::count(&mut self.seen, trace, is_added);
    }

    pub fn is_seen(&self, trace: Site) -> bool {
        self.seen.keys().any(|(site, _)| *site == trace)
    }

    pub fn get(&self, trace: Site) -> Name {
        self.labels.get(&trace).copied().unwrap_or(name!("t"))
    }

    pub fn all(&self) -> impl Iterator<Item = (Site, Name)> {
        self.labels.iter().map(|(site, label)| (*site, *label))
    }

    pub fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    /// Brings the labels up to date, after `edited` have changed. Says whether any differs.
    pub fn renumber(
        &mut self,
        program: &Program,
        modules: &FxHashMap<FileId, Arc<Module>>,
        edited: &FxHashSet<FileId>,
    ) -> bool {
        if !std::mem::take(&mut self.is_stale) && self.files.is_disjoint(edited) {
            return false;
        }
        // A call that is seen with several labels has none.
        let mut given: FxHashMap<Site, Option<Name>> = FxHashMap::default();
        for (site, label) in self.seen.keys() {
            given.entry(*site).and_modify(|known| *known = None).or_insert(*label);
        }
        let mut labels: FxHashMap<Site, Name> =
            given.iter().filter_map(|(site, label)| Some((*site, (*label)?))).collect();
        let mut unlabelled: FxHashMap<FileId, Vec<Site>> = FxHashMap::default();
        for site in given.keys().filter(|site| !labels.contains_key(site)) {
            if let Some(file) = program.functions.get(&site.function).and_then(|code| code.file) {
                unlabelled.entry(file).or_default().push(*site);
            }
        }
        self.files = unlabelled.keys().copied().collect();
        for (module, mut sites) in unlabelled.into_iter().filter_map(|(file, sites)| Some((modules.get(&file)?, sites)))
        {
            sites.extend(&module.unlabelled_traces);
            sites.sort_by_key(|site| {
                let layout = program.functions.get(&site.function).map(|code| &module.layouts[code.index]);
                (layout.and_then(|layout| layout.sites.get(site.index as usize)).map(|place| place.span.start), *site)
            });
            sites.dedup();
            let numbered = sites.into_iter().zip(1..).filter(|(site, _)| given.contains_key(site));
            labels.extend(numbered.map(|(site, number)| (site, Name::new(&format!("t{number}")))));
        }
        std::mem::replace(&mut self.labels, labels) != self.labels
    }
}

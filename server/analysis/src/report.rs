//! What a run saw that users can ask about. Nothing in it feeds back into solving.

use dyeline_policy::{ConfigId, Kinds, Node};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site, SiteIndex};
use smallvec::SmallVec;

use crate::Notice;
use crate::domain::{Cell, CellKey, Doubt, Field, Graph, Layer, Marks, Place, finish_graph};

#[derive(Debug, Default)]
pub struct Report {
    /// All marks here are its nodes.
    pub graph: Graph,
    /// Sorted by place and field.
    pub outputs: Box<[Output]>,
    pub logs: Box<[FunctionLog]>,
    pub hits: Box<[SinkHit]>,
    /// The sinks that it met, with marks or without.
    pub sinks: Box<[Site]>,
    /// Each `trace` call with its label, if it has a constant one.
    pub traces: Box<[(Site, Option<Name>)]>,
    pub sources: Box<[(Site, Name)]>,
    /// Each `untrace` call with the label that it looks for and the marks that it was given.
    pub untraces: Box<[(Site, Option<Name>, Marks)]>,
    pub notices: Box<[Notice]>,
    pub matched: Box<[Node]>,
    /// The functions whose bodies it ran.
    pub entered: Box<[FunctionId]>,
    /// The tasks that it asked for and needs an answer from, each with the function that asked. If one never gives
    /// its whole answer, that function has a gap.
    pub errands: Box<[(Place, FunctionId)]>,
    /// The shared cells that mix what they are given, each with a function that gave it anything, marked or not.
    pub fed: Box<[(Cell, FunctionId)]>,
}

/// The values that one run saw in one function.
#[derive(Debug)]
pub struct FunctionLog {
    pub function: FunctionId,
    /// One bit for each site that was reached.
    pub reached: SmallVec<[u64; 2]>,
    /// Sorted by site. Sites with nothing to tell are left out.
    pub probes: Vec<(SiteIndex, Probe)>,
}

#[derive(Debug, Default)]
pub struct Probe {
    pub marks: Marks,
    /// Marks inside the value, by property path.
    pub fields: Box<[(SmallVec<[Name; 2]>, Marks)]>,
    /// The shared objects that it may be. Their fields are looked up after solving.
    pub places: SmallVec<[Place; 2]>,
}

/// Marks that arrived at a sink, or with no kind, at unseen code.
#[derive(Clone, Debug)]
pub struct SinkHit {
    pub argument: Site,
    pub sink: Site,
    pub kind: Kinds,
    pub config: ConfigId,
    pub marks: Marks,
}
impl FunctionLog {
    pub fn has_reached(&self, site: SiteIndex) -> bool {
        self.reached.get(site as usize / 64).is_some_and(|word| word >> (site % 64) & 1 != 0)
    }

    pub fn probe(&self, site: SiteIndex) -> Option<&Probe> {
        self.probes.binary_search_by_key(&site, |(site, _)| *site).ok().map(|index| &self.probes[index].1)
    }
}

/// The marks that a run put in a cell of the shared store.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub place: Place,
    pub field: Field,
    pub layer: Layer,
    pub marks: Marks,
    /// That of whoever reads them there.
    pub doubt: Doubt,
}

impl Output {
    pub fn cell(&self) -> Cell {
        Cell::whole(self.place, self.field)
    }

    pub fn key(&self) -> CellKey {
        self.cell().key()
    }
}

impl Report {
    /// Takes from the running task's graph what the report refers to.
    pub fn with_graph(mut self) -> Report {
        self.outputs.sort_unstable_by_key(|output| (output.place, output.field, output.layer));
        let mut roots: Vec<&mut Marks> = self.outputs.iter_mut().map(|output| &mut output.marks).collect();
        roots.extend(self.hits.iter_mut().map(|hit| &mut hit.marks));
        roots.extend(self.untraces.iter_mut().map(|(.., marks)| marks));
        for (_, probe) in self.logs.iter_mut().flat_map(|log| &mut log.probes) {
            roots.push(&mut probe.marks);
            roots.extend(probe.fields.iter_mut().map(|(_, marks)| marks));
        }
        self.graph = finish_graph(&mut roots);
        self
    }
}

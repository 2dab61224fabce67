//! Recording what users can ask about.

use dyeline_policy::{Kinds, Node};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FunctionId, Site, SiteIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::domain::{Cell, Class, Field, Flags, Lattice, Marks, Object, Origin, Place, Value};
use crate::interpret::Machine;
use crate::program::Code;
use crate::report::{FunctionLog, Probe, Report, SinkHit};
use crate::{Notice, NoticeCode, limits};

#[derive(Default)]
pub struct Observations {
    logs: Vec<FunctionLog>,
    logs_by_function: FxHashMap<FunctionId, usize>,
    hits: FxHashMap<(Site, Kinds), SinkHit>,
    sinks: FxHashSet<Site>,
    pub(super) errands: FxHashSet<(Place, FunctionId)>,
    pub(super) fed: FxHashSet<(Cell, FunctionId)>,
    traces: FxHashSet<(Site, Option<Name>)>,
    sources: FxHashSet<(Site, Name)>,
    untraces: FxHashMap<(Site, Option<Name>), Marks>,
    notices: FxHashSet<Notice>,
    matched: FxHashSet<Node>,
    /// Whether the run has had a source's data in hand.
    pub(super) is_urgent: bool,
}

impl Observations {
    pub fn note_sink(&mut self, site: Site) {
        self.sinks.insert(site);
    }

    pub fn note_trace(&mut self, site: Site, label: Option<Name>) {
        self.traces.insert((site, label));
        self.is_urgent = true;
    }

    pub fn note_match(&mut self, node: Node) {
        self.matched.insert(node);
    }

    pub fn note_variable(&mut self, value: &Value) {
        self.is_urgent |= value.marks.is_urgent();
    }

    pub fn has_given_up(&self) -> bool {
        self.notices.iter().any(|notice| notice.code == NoticeCode::ReducedPrecision)
    }

    pub fn into_report(mut self) -> Report {
        self.logs.iter_mut().for_each(|log| log.probes.shrink_to_fit());
        Report {
            logs: self.logs.into(),
            hits: self.hits.into_values().collect(),
            errands: self.errands.into_iter().collect(),
            fed: self.fed.into_iter().collect(),
            sinks: self.sinks.into_iter().collect(),
            traces: self.traces.into_iter().collect(),
            sources: self.sources.into_iter().collect(),
            untraces: self.untraces.into_iter().map(|((site, label), marks)| (site, label, marks)).collect(),
            notices: self.notices.into_iter().collect(),
            matched: self.matched.into_iter().collect(),
            ..Report::default()
        }
    }
}

impl Machine<'_> {
    pub(in crate::interpret) fn open_log(&mut self, code: &Code) -> Option<usize> {
        if !self.world.options.keeps_values || code.file.is_none() {
            return None;
        }
        let Observations { logs, logs_by_function, .. } = &mut self.seen;
        Some(*logs_by_function.entry(code.function.id).or_insert_with(|| {
            logs.push(FunctionLog { function: code.function.id, reached: SmallVec::new(), probes: Vec::new() });
            logs.len() - 1
        }))
    }

    pub(in crate::interpret) fn observe(&mut self, log: usize, site: SiteIndex, value: &Value) {
        let marks = value.marks.joined(self.context());
        let mut fields: Vec<(SmallVec<[Name; 2]>, Marks)> = Vec::new();
        let is_tracing = !self.seen.traces.is_empty() || !self.seen.sources.is_empty();
        if (self.memory.has_data() || is_tracing) && !value.objects.is_empty() {
            self.visit_marked_cells(value, &mut SmallVec::new(), &mut { limits::SHOWN_CELLS }, &mut |path, inner| {
                if inner.has_data() || is_tracing && inner != marks {
                    fields.push((path.into(), inner));
                }
            });
        }
        let shared = value
            .objects
            .iter()
            .filter(|object| matches!(object.class, Class::Plain | Class::Array) && !object.is(Flags::LOCAL));
        let places: SmallVec<[_; 2]> = shared.take(limits::OBJECTS).map(|object| object.place()).collect();

        let log = &mut self.seen.logs[log];
        let word = site as usize / 64;
        if log.reached.len() <= word {
            log.reached.resize(word + 1, 0);
        }
        log.reached[word] |= 1 << (site % 64);
        if marks.is_empty() && fields.is_empty() && places.is_empty() {
            return;
        }
        let index = log.probes.binary_search_by_key(&site, |(site, _)| *site).unwrap_or_else(|index| {
            log.probes.insert(index, (site, Probe::default()));
            index
        });
        let probe = &mut log.probes[index].1;
        probe.marks.join(&marks);
        for place in places {
            if !probe.places.contains(&place) && probe.places.len() < limits::SHOWN_FIELDS {
                probe.places.push(place);
            }
        }
        if !fields.is_empty() {
            let mut all = std::mem::take(&mut probe.fields).into_vec();
            for (path, marks) in fields {
                match all.iter().position(|(known, _)| *known == path) {
                    Some(index) => _ = all[index].1.join(&marks),
                    None if all.len() < limits::SHOWN_FIELDS => all.push((path, marks)),
                    None => {}
                }
            }
            probe.fields = all.into();
        }
    }

    /// Gives up on every function that the run has entered.
    pub(in crate::interpret) fn give_up_on_all(&mut self) {
        self.give_up();
        for function in self.entered().collect::<Vec<_>>() {
            self.give_up_on(function);
        }
    }

    pub(in crate::interpret) fn give_up_on(&mut self, function: FunctionId) {
        self.seen.notices.insert(Notice::gap_in(function));
    }

    /// The running function adds to a cell that keeps nothing apart.
    pub(in crate::interpret) fn note_feeding(&mut self, object: Object, field: Field) {
        if !object.is(Flags::LOCAL) {
            self.seen.fed.insert((Cell::whole(object.place(), field), self.at.site.function));
        }
    }

    pub(crate) fn notice(&mut self, code: NoticeCode) {
        self.seen.notices.insert(Notice { code, site: self.at.site });
    }

    pub(in crate::interpret) fn note_source(&mut self, site: Site, label: Name) {
        self.seen.sources.insert((site, label));
        self.seen.is_urgent |= Origin::Source(site, label).is_urgent();
    }

    pub(in crate::interpret) fn note_untrace(&mut self, label: Option<Name>, given: &Marks) {
        let given = (*given).joined(self.context());
        self.seen.untraces.entry((self.at.site, label)).or_default().join(&given);
    }

    /// Marks have arrived at a sink, or with no kind, at unseen code.
    pub(in crate::interpret) fn note_hit(&mut self, argument: Site, kind: Kinds, marks: &Marks) {
        if !self.is_live || kind.is_empty() && !marks.has_data() {
            return;
        }
        let sink = if self.at.site.function == argument.function { self.at.site } else { argument };
        let hit = SinkHit { argument, sink, kind, config: self.at.config, marks: Marks::NONE };
        self.seen.hits.entry((argument, kind)).or_insert(hit).marks.join(marks);
    }
}

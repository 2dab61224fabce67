//! Questions about values: what one depends on, and what one origin influences.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use dyeline_analysis::{Dependency, Dependent, Flow};
use dyeline_syntax::Span;
use dyeline_syntax::ir::{FileId, Site};
use rustc_hash::FxHashMap;

use crate::file::File;
use crate::marks::Mark;
use crate::snapshot::{Snapshot, shown_sites};
use crate::text::{Location, encloses};

/// What is known of one expression, over every way in which it runs.
#[derive(Clone, Debug)]
pub struct Value {
    pub location: Location,
    pub reachable: bool,
    pub reduced_precision: bool,
    pub marks: Vec<Mark>,
    /// The marks inside an object, by dotted property path.
    pub fields: Vec<(String, Vec<Mark>)>,
    /// The parameters of the enclosing function that it depends on.
    pub parameters: Vec<(Location, Flow)>,
}

impl Value {
    /// Its own marks, then those of its fields.
    pub fn all_marks(&self) -> impl Iterator<Item = &Mark> {
        self.marks.iter().chain(self.fields.iter().flat_map(|(_, marks)| marks))
    }
}

/// A `trace` call or a source expression.
#[derive(Clone, Debug)]
pub struct Origin {
    pub label: &'static str,
    pub location: Location,
    site: Site,
}

#[derive(Clone, Debug)]
pub struct Influenced {
    pub location: Location,
    pub flow: Flow,
    /// False for a part of another influenced value on the same line, unless it has data and the other only control.
    pub is_outermost: bool,
    /// Whether it has only approximate marks from the origins.
    pub approximate: bool,
    /// About how many steps the path to it has, if that is known.
    pub distance: Option<u16>,
    site: Site,
}

impl Snapshot {
    /// The innermost expression at an offset. In a function's body, only the function's own expressions count.
    pub fn value_at(&self, path: &Path, offset: u32) -> Option<Value> {
        let file = self.file(path)?;
        let (site, span) = site_at(file, offset)?;
        Some(self.value(site, file.at(span)))
    }

    /// Every value of a file that has marks, by position.
    pub fn marked_values(&self, path: &Path) -> Vec<Value> {
        let sites = self.file(path).map(|file| self.results.marked_sites(file.id)).unwrap_or_default();
        let mut values: Vec<_> =
            sites.into_iter().filter_map(|site| Some(self.value(site, self.locate(site)?))).collect();
        values.sort_by_key(|value| (value.location.span.start, Reverse(value.location.span.end)));
        values
    }

    /// The marked values of the names within `range` that are declared or assigned.
    pub fn marked_names(&self, path: &Path, range: Span) -> Vec<Value> {
        let Some(file) = self.file(path) else { return Vec::new() };
        let named = crate::code::written_sites(file, range);
        let marked = self.results.marked_sites(file.id).into_iter().filter(|site| named.contains(site));
        let mut values: Vec<_> = marked.filter_map(|site| Some(self.value(site, self.locate(site)?))).collect();
        values.sort_by_key(|value| value.location.span);
        values.dedup_by_key(|value| value.location.span);
        values
    }

    /// Every origin of a mark, by position.
    pub fn origins(&self) -> Vec<Origin> {
        let locate = |(site, label): (Site, dyeline_syntax::Name)| {
            Some(Origin { label: label.spelling(), location: self.locate(site)?, site })
        };
        let mut origins: Vec<_> = self.results.origins().into_iter().filter_map(locate).collect();
        origins.sort_by(|left, right| (left.location.order(), left.label).cmp(&(right.location.order(), right.label)));
        origins
    }

    /// The innermost origin around an offset or, where there is none, the origins of the value there.
    pub fn origins_at(&self, path: &Path, offset: u32) -> Vec<Origin> {
        let Some(file) = self.file(path) else { return Vec::new() };
        let mut origins = self.origins();
        let is_around =
            |origin: &&Origin| origin.location.source.path == file.source.path && holds(origin.location.span, offset);
        match origins
            .iter()
            .filter(is_around)
            .min_by_key(|origin| length(origin.location.span))
            .map(|origin| origin.site)
        {
            Some(site) => origins.retain(|origin| origin.site == site),
            None => {
                let marks = self.value_at(path, offset).map(|value| value.marks).unwrap_or_default();
                origins.retain(|origin| marks.iter().any(|mark| mark.origin_site == origin.site));
            }
        }
        origins
    }

    /// Every value that depends on one of `origins`: by position, first those that do so firmly and then the others.
    pub fn influenced(&self, origins: &[Origin]) -> Vec<Influenced> {
        let (approximate, firm) = self.dependents(origins, false).into_iter().partition(|each| each.is_approximate);
        [firm, approximate].into_iter().flat_map(|dependents| self.placed(dependents)).collect()
    }

    /// Only the values that have a firm mark from one of `origins`. They take less time to find.
    pub fn firmly_influenced(&self, origins: &[Origin]) -> Vec<Influenced> {
        self.placed(self.dependents(origins, true))
    }

    fn dependents(&self, origins: &[Origin], is_firm: bool) -> Vec<Dependent> {
        self.results.dependents(&origins.iter().map(|origin| origin.site).collect::<Vec<_>>(), is_firm)
    }

    fn placed(&self, dependents: Vec<Dependent>) -> Vec<Influenced> {
        let locate = |each: &Dependent| {
            let Dependent { site, flow, is_approximate: approximate, distance, .. } = *each;
            Some(Influenced { location: self.locate(site)?, flow, is_outermost: true, approximate, distance, site })
        };
        // Paths are slow to compare, so files are sorted apart from their values.
        let mut files: FxHashMap<FileId, Vec<Influenced>> = FxHashMap::default();
        for of_function in dependents.chunk_by(|left, right| left.site.function == right.site.function) {
            let Some((file, _)) = self.function_of(of_function[0].site) else { continue };
            files.entry(file.id).or_default().extend(of_function.iter().filter_map(locate));
        }
        let mut files: Vec<Vec<Influenced>> = files.into_values().filter(|values| !values.is_empty()).collect();
        files.sort_by(|left, right| left[0].location.source.path.cmp(&right[0].location.source.path));
        files.into_iter().flat_map(Snapshot::arranged).collect()
    }

    /// The values of one file, in order and each once.
    fn arranged(mut values: Vec<Influenced>) -> Vec<Influenced> {
        values.sort_by_key(|value| (value.location.span.start, Reverse(value.location.span.end), value.flow));
        values.dedup_by_key(|value| value.location.span);
        let mut outer: [Option<Location>; 2] = [None, None];
        for value in &mut values {
            let own = &value.location;
            let line = |location: &Location| location.source.text.line_of(location.span.start);
            let is_around = |outer: &Location| encloses(outer.span, own.span) && line(outer) == line(own);
            // The last outermost data value, then the last such control value. Data is never hidden by control.
            let own_flow = usize::from(value.flow == Flow::Control);
            value.is_outermost = !outer[..=own_flow].iter().flatten().any(is_around);
            if value.is_outermost {
                outer[own_flow] = Some(own.clone());
            }
        }
        values
    }

    pub fn value_of(&self, influenced: &Influenced) -> Value {
        self.value(influenced.site, influenced.location.clone())
    }

    pub(crate) fn value(&self, site: Site, location: Location) -> Value {
        let [report, approximate] = self.results.value_by_grade(site);
        let mut fields: BTreeMap<&String, [&[Dependency]; 2]> = BTreeMap::new();
        for (grade, report) in [&report, &approximate].into_iter().enumerate() {
            report.fields.iter().for_each(|(name, marks)| fields.entry(name).or_default()[grade] = marks);
        }
        let fields =
            fields.into_iter().map(|(name, marks)| (name.clone(), self.graded_marks(marks, &location))).collect();
        Value {
            reachable: report.reachable,
            reduced_precision: report.reduced_precision,
            marks: self.graded_marks([&report.marks, &approximate.marks], &location),
            fields,
            parameters: self.parameters_behind(site),
            location,
        }
    }

    fn parameters_behind(&self, site: Site) -> Vec<(Location, Flow)> {
        let Some(function) = self.function_of(site).and_then(|(file, index)| file.module()?.functions.get(index))
        else {
            return Vec::new();
        };
        let mut behind = self.results.parameters_behind(site);
        behind.sort();
        behind.dedup_by_key(|(index, _)| *index);
        let locate = |index: usize| self.locate(Site { index: function.parameters.get(index)?.site, ..site });
        // The parameters that stand for a component's props are nowhere in its text.
        let written = |index| locate(index).filter(|location| !location.text().is_empty());
        behind.into_iter().filter_map(|(index, flow)| Some((written(index)?, flow))).collect()
    }
}

pub(crate) fn site_at(file: &File, offset: u32) -> Option<(Site, Span)> {
    let around = shown_sites(file).filter(|(_, span)| holds(*span, offset));
    // Of two sites with one span, the later is the write, whose value is the one that the name gets.
    let (site, span) = around.min_by_key(|(site, span)| (length(*span), Reverse(site.index)))?;
    let head_line = file.source.text.line_of(span.start);
    let mut functions = file.module()?.layouts.iter().skip(1);
    let is_in_body = functions.any(|function| encloses(span, function.span) && holds(function.span, offset))
        && file.source.text.line_of(offset) > head_line;
    (!is_in_body).then_some((site, span))
}

fn holds(span: Span, offset: u32) -> bool {
    (span.start..span.end).contains(&offset)
}

fn length(span: Span) -> u32 {
    span.end - span.start
}

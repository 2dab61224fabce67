//! Marks and their paths, with positions and words.

use std::cmp::Ordering;
use std::sync::Arc;

use dyeline_analysis::{Dependency, Flow, Passage};
use dyeline_policy::Kinds;
use dyeline_syntax::ir::Site;

use crate::excerpt::{code, printable};
use crate::snapshot::Snapshot;
use crate::text::Location;

/// One member of a dependency set.
#[derive(Clone, Debug)]
pub struct Mark {
    pub label: &'static str,
    pub flow: Flow,
    /// The kinds of sink that it is safe for: none when raw, `*` for all.
    pub sanitized: Vec<String>,
    pub inert: bool,
    /// Whether it arrives only where the analysis merged or guessed. Other marks are firm.
    pub approximate: bool,
    pub origin: Location,
    /// A shortest way from the origin to the value.
    pub path: Vec<Step>,
    pub(crate) origin_site: Site,
    pub(crate) kinds: Kinds,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub location: Location,
    pub passage: Passage,
    /// The state in which the mark leaves this step.
    pub state: State,
    label: &'static str,
    pub(crate) site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Raw,
    Sanitized,
    Control,
}

impl Mark {
    pub fn state(&self) -> State {
        match self.flow {
            Flow::Control => State::Control,
            Flow::Data if self.sanitized.is_empty() => State::Raw,
            Flow::Data => State::Sanitized,
        }
    }

    /// Its state in a few words, such as `sanitized for html`.
    pub fn describe(&self) -> String {
        let state = match (self.state(), self.kinds) {
            (State::Control, _) => return "control only".into(),
            (State::Raw, _) if self.inert => return "unable to inject".into(),
            (State::Raw, _) => "raw".into(),
            (State::Sanitized, Kinds::ALL) => "sanitized".into(),
            (State::Sanitized, _) => format!("sanitized for {}", printable(&self.sanitized.join(", "))),
        };
        if self.inert { format!("{state}, unable to inject") } else { state }
    }

    /// The steps that a reader needs. One that only hands the value on is left out where its line has another.
    pub fn outline(&self) -> Vec<&Step> {
        fn line(step: &Step) -> impl Eq {
            (&step.location.source.path, step.location.source.text.line_of(step.location.span.start))
        }
        let mut outline: Vec<&Step> = Vec::new();
        for (index, step) in self.path.iter().enumerate() {
            let mut neighbours = outline.last().copied().into_iter().chain(self.path.get(index + 1));
            let hands_on = matches!(step.passage, Passage::Passed | Passage::Returned);
            if !(hands_on && neighbours.any(|other| line(other) == line(step))) {
                outline.push(step);
            }
        }
        outline
    }

    /// The last step that sanitized it.
    pub fn sanitizer(&self) -> Option<&Step> {
        self.path.iter().rfind(|step| step.passage == Passage::Sanitized).filter(|_| !self.kinds.is_empty())
    }
}

impl Step {
    /// What happens here, as a phrase.
    pub fn note(&self) -> String {
        let text = code(self.location.text());
        match self.passage {
            Passage::Origin => format!("{} starts at {text}", printable(self.label)),
            Passage::Assigned => format!("assigned to {text}"),
            Passage::Stored => format!("stored in {text}"),
            Passage::Passed => format!("passed as {text}"),
            Passage::Received => format!("received as {text}"),
            Passage::Returned => format!("returned by {text}"),
            Passage::Thrown => format!("thrown at {text}"),
            Passage::Unseen => format!("goes through {text}, whose code dyeline does not read"),
            Passage::Selected => format!("may be read at {text}, whose key is not known"),
            Passage::Sanitized => format!("sanitized by {text}"),
            Passage::Decoded => format!("decoded by {text}"),
            Passage::Decides => format!("decides the branch at {text}"),
            Passage::Arrives => format!("arrives in {text}"),
        }
    }
}

impl Snapshot {
    /// In order of origin, each once. `end` stands in for an origin that has no place in a file.
    pub(crate) fn marks(&self, dependencies: &[Dependency], end: &Location) -> Vec<Mark> {
        let mut marks: Vec<_> = dependencies.iter().map(|dependency| self.mark(dependency, end)).collect();
        marks.sort_by(|left, right| compare(left, right).then(left.path.len().cmp(&right.path.len())));
        marks.dedup_by(|later, earlier| compare(later, earlier).is_eq());
        marks
    }

    /// The firm marks, and then the approximate ones.
    pub(crate) fn graded_marks(&self, [firm, approximate]: [&[Dependency]; 2], end: &Location) -> Vec<Mark> {
        let approximate = self.marks(approximate, end).into_iter().map(|mark| Mark { approximate: true, ..mark });
        self.marks(firm, end).into_iter().chain(approximate).collect()
    }

    fn mark(&self, dependency: &Dependency, end: &Location) -> Mark {
        let label = dependency.label.spelling();
        let mut state = State::Raw;
        let mut path: Vec<Step> = Vec::new();
        for step in &dependency.path {
            state = match (state, step.passage) {
                (State::Control, _) | (_, Passage::Decides) => State::Control,
                (_, Passage::Sanitized) => State::Sanitized,
                (_, Passage::Decoded) => State::Raw,
                (state, _) => state,
            };
            // Steps inside the model of a library, or inside evaluated text, have no place to show.
            let Some(location) = self.locate(step.site) else { continue };
            // A parameter is assigned as it is received.
            let repeats = |last: &Step| {
                last.location.order() == location.order() && [last.passage, Passage::Assigned].contains(&step.passage)
            };
            if !path.last().is_some_and(repeats) {
                path.push(Step { location, passage: step.passage, state, label, site: step.site });
            }
        }
        let origin = self.locate(dependency.origin).or_else(|| Some(path.first()?.location.clone()));
        let mut mark = Mark {
            label,
            flow: dependency.flow,
            sanitized: self.kind_names(dependency.sanitized),
            inert: dependency.inert,
            approximate: false,
            origin: origin.unwrap_or_else(|| end.clone()),
            path,
            origin_site: dependency.origin,
            kinds: dependency.sanitized,
        };
        let state = mark.state();
        if let Some(last) = mark.path.last_mut() {
            last.state = state;
        }
        mark
    }
}

fn compare(left: &Mark, right: &Mark) -> Ordering {
    fn rest(mark: &Mark) -> impl Ord {
        (mark.origin.span, mark.label, mark.flow, &mark.sanitized, mark.inert)
    }
    // Paths are slow to compare, and a value may have thousands of marks.
    let [own, other] = [left, right].map(|mark| &mark.origin.source);
    let files = if Arc::ptr_eq(own, other) { Ordering::Equal } else { own.path.cmp(&other.path) };
    files.then_with(|| rest(left).cmp(&rest(right)))
}

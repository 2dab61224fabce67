//! What goes into the analysis and what comes out, as plain data.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dyeline_policy::{ConfigId, Kinds, Node};
use dyeline_syntax::ir::{FileId, FunctionId, Site};
use dyeline_syntax::{Module, Name};

/// One file, with everything that the workspace worked out about it.
#[derive(Clone, Debug)]
pub struct Unit {
    pub module: Arc<Module>,
    /// One for each of the module's requests.
    pub links: Vec<Link>,
    pub config: ConfigId,
    pub is_foreign: bool,
    /// The access paths that start at this file.
    pub roots: Vec<Node>,
    /// Orders the files that nothing imports. Any text that does not change with edits will do.
    pub sort_key: Arc<str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    /// A project file. It is unseen code while the analysis has no unit for it.
    File(FileId),
    /// A package, by its specifier without `node:`, or anything else that did not resolve.
    Unseen(Name),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to keep the value of every expression. Findings do not need them.
    pub keeps_values: bool,
    /// A promise that no file will change after the first solve, which lets it forget its history.
    pub is_final: bool,
    pub budget: Budget,
}

/// Upper bounds on some of the limits in `limits.rs`. They count steps, never time.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Steps after which a module's top level uses summaries for its calls, and those that any island starts with.
    pub load_steps: u32,
    /// The same for any other task.
    pub job_steps: u32,
    /// How deep calls nest before they use summaries.
    pub call_depth: u32,
    /// How many objects one shared cell tells apart.
    pub objects: usize,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { load_steps: 500_000, job_steps: 8_000, call_depth: 24, objects: 12 }
    }
}

/// A newer change arrived. The next solve carries on from where this one stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl Cancelled {
    pub(crate) fn check(cancel: &AtomicBool) -> Result<(), Cancelled> {
        if cancel.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }
}

/// The work that one solve did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub runs: usize,
    pub steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Flow {
    Data,
    Control,
}

/// One member of a dependency set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub origin: Site,
    pub label: Name,
    pub flow: Flow,
    pub sanitized: Kinds,
    pub inert: bool,
    /// From the origin to the value or sink that was asked about, both included.
    pub path: Vec<PathStep>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PathStep {
    pub site: Site,
    pub passage: Passage,
}

/// What happens to a mark at one step of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Passage {
    Origin,
    /// Assigned to the variable at the site.
    Assigned,
    /// Written to the property at the site.
    Stored,
    /// Passed as the argument at the site.
    Passed,
    /// Received as the parameter at the site.
    Received,
    /// Comes out of the call at the site.
    Returned,
    Thrown,
    /// Goes through the call of unseen code at the site.
    Unseen,
    /// Read at the site, under a key that is not known.
    Selected,
    Sanitized,
    Decoded,
    /// Decides the branch at the site, and is a control mark from here on.
    Decides,
    /// The sink's argument, or the value that was asked about.
    Arrives,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum FindingCode {
    MixedSanitization,
    WrongSanitizer,
    UnsanitizedFlow,
    Leak,
}

/// A place where the usual sanitizer or check for a kind of sink is not enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exposure {
    /// In HTML: an attribute whose value is run, such as `onclick`.
    Handler,
    Script,
    /// In HTML: the start of an attribute's URL.
    Link,
    UnquotedAttribute,
    DoubleQuotes,
    SingleQuotes,
    Host,
    /// A path whose start was checked while it could still hold `..`.
    UnnormalizedPath,
    UnquotedSql,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub code: FindingCode,
    /// The sink's argument, or the value that is written.
    pub argument: Site,
    /// The call, or the target of the assignment.
    pub sink: Site,
    /// Empty where a mixture is passed to unseen code that is no sink.
    pub kind: Kinds,
    /// The marks that count at this sink, shortest path first.
    pub marks: Vec<Dependency>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NoticeCode {
    /// A budget ran out at this site.
    ReducedPrecision,
    /// No longer given: a run that is stopped gives `ReducedPrecision`.
    StepLimit,
    UnknownEval,
    LabelNotConstant,
    UnmatchedUntrace,
    /// Only approximate marks reach this sink.
    UncertainFlow,
    /// The interpreter panicked in the task that starts here.
    InternalError,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Notice {
    pub code: NoticeCode,
    pub site: Site,
}

impl Notice {
    pub(crate) fn gap_in(function: FunctionId) -> Notice {
        Notice { code: NoticeCode::ReducedPrecision, site: Site { function, index: 0 } }
    }
}

/// What is known of the value at one site, over every run that reached it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ValueReport {
    pub reachable: bool,
    pub reduced_precision: bool,
    pub marks: Vec<Dependency>,
    /// The marks inside an object, by dotted property path.
    pub fields: Vec<(String, Vec<Dependency>)>,
}

/// How many of the project's functions there are, and in how many a budget ran out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub functions: usize,
    pub reduced: usize,
}

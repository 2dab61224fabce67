//! The abstract interpreter. It does no I/O and knows no paths, positions or protocols.

mod interface;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dyeline_policy::{Node, Policy};
use dyeline_syntax::Name;
use dyeline_syntax::ir::{FileId, FunctionId, Site};
pub use interface::*;

/// The solver's state. It belongs to one thread; a change of policy needs a new one.
pub struct Analysis;

impl Analysis {
    pub fn new(_policy: Arc<Policy>, _options: Options) -> Analysis {
        Analysis
    }

    /// Adds or replaces a file.
    pub fn set_unit(&mut self, _unit: Unit) {}

    pub fn remove_unit(&mut self, _file: FileId) {}

    /// Redoes what the changes since the last solve touch, on the current rayon pool.
    pub fn solve(&mut self, _cancel: &AtomicBool) -> Result<Work, Cancelled> {
        Ok(Work::default())
    }

    /// Brings `results` up to date after a finished solve, in time proportional to the change.
    /// Returns the files whose findings or notices may differ.
    pub fn publish(&mut self, _results: &mut Results) -> Vec<FileId> {
        Vec::new()
    }
}

/// What the last published solve found. It can be read while the next one runs.
pub struct Results;

impl Results {
    pub fn new(_policy: Arc<Policy>) -> Results {
        Results
    }

    pub fn findings(&self, _file: FileId) -> Vec<Finding> {
        Vec::new()
    }

    pub fn notices(&self, _file: FileId) -> Vec<Notice> {
        Vec::new()
    }

    pub fn value(&self, _site: Site) -> ValueReport {
        ValueReport::default()
    }

    /// The shown sites of a file whose values have marks.
    pub fn marked_sites(&self, _file: FileId) -> Vec<Site> {
        Vec::new()
    }

    /// Every `trace` call and source expression that made a mark, with its label.
    pub fn origins(&self) -> Vec<(Site, Name)> {
        Vec::new()
    }

    /// Every shown site whose value depends on one of `origins`.
    pub fn influenced(&self, _origins: &[Site]) -> Vec<(Site, Flow)> {
        Vec::new()
    }

    /// The parameters of the site's own function that its value depends on, by index.
    pub fn parameters_behind(&self, _site: Site) -> Vec<(usize, Flow)> {
        Vec::new()
    }

    /// The nodes with rules that some value reached.
    pub fn matched_nodes(&self) -> Vec<Node> {
        Vec::new()
    }

    /// The file of a function, and its index in the module.
    pub fn locate(&self, _function: FunctionId) -> Option<(FileId, usize)> {
        None
    }

    pub fn coverage(&self) -> Coverage {
        Coverage::default()
    }
}

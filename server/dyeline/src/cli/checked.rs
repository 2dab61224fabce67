//! What `dyeline check` has found.

use dyeline_workspace::{Coverage, Finding, LeftOut, Notice, Seen};

/// Everything that a format may print.
pub struct Checked {
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
    pub files: usize,
    pub has_named_files: bool,
    pub coverage: Coverage,
    pub seen: Seen,
    pub left_out: LeftOut,
    /// How many files hold script in a language that is not read.
    pub unread_files: usize,
    pub hidden_by_baseline: usize,
    /// Why the job is incomplete, if it is.
    pub failures: Vec<String>,
}

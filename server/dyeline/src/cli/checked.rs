//! What `dyeline check` has found.

use dyeline_workspace::{Coverage, Finding, LeftOut, Notice};

/// Everything that a format may print.
pub struct Checked {
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
    pub files: usize,
    pub coverage: Coverage,
    pub left_out: LeftOut,
    pub hidden_by_baseline: usize,
}

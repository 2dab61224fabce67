//! The linter that cold runs are held against, with its default rules. It follows no data.

use std::process::Command;

use dyeline_tests::project::Project;

use crate::measure::Cost;

pub fn lint(project: &Project, runs: u8) -> Cost {
    let program = crate::cache().join("oxlint/node_modules/.bin/oxlint");
    assert!(program.exists(), "oxlint is missing: run tests/benchmark/fetch");
    Cost::median(runs, Command::new(program).current_dir(project.root()).arg("--silent"))
}

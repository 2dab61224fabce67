//! `--format short`: one line each, as compilers print.

use dyeline_workspace::{Finding, Notice};

use crate::cli::paths::Paths;

pub fn check(findings: &[Finding], notices: &[&Notice], paths: &Paths) -> String {
    let notices = notices.iter().map(|each| (&each.location, "notice", each.code.name(), &each.message));
    let findings = findings.iter().map(|each| (&each.location, each.severity.name(), each.code, &each.message));
    let line = |(location, level, code, message)| format!("{}: {level}[{code}]: {message}\n", paths.place(location));
    notices.chain(findings).map(line).collect()
}

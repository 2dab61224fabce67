//! `dyeline check`

use std::path::PathBuf;

use dyeline_workspace::{FileReport, Finding, Notice, NoticeCode, Severity, Threads, Workspace};

use super::arguments::{Check, CheckFormat, FailOn};
use super::baseline::Baseline;
use super::checked::Checked;
use super::format::{github, json, sarif, short, text};
use super::outcome::{Outcome, fail};
use super::paths::Paths;
use super::terminal::{self, ProgressBar};
use super::{analyse, watch};
use crate::words::count;

const NOTHING_ANALYSED: &str = "No file was analysed: what was named holds no JavaScript or TypeScript \
                                that can be read and is not left out.\n";

pub fn run(arguments: &Check, paths: &Paths, threads: Threads) -> Result<Outcome, String> {
    attempt(arguments, paths, threads).inspect_err(|message| {
        if arguments.format == CheckFormat::Sarif && arguments.write_baseline.is_none() {
            _ = terminal::print(&sarif::failure(message));
        }
    })
}

fn attempt(arguments: &Check, paths: &Paths, threads: Threads) -> Result<Outcome, String> {
    let baseline = arguments.baseline.as_ref().map(|path| Baseline::read(path, paths)).transpose()?;
    let (mut named, mut failures) = (Vec::new(), Vec::new());
    for path in &arguments.paths {
        paths.readable(path).map_or_else(|failure| failures.push(failure), |path| named.push(path));
    }
    let is_stopped = named.is_empty() || arguments.write_baseline.is_some();
    let last_word = failures.pop_if(|_| is_stopped);
    failures.iter().for_each(|message| _ = fail(message));
    last_word.map_or(Ok(()), Err)?;

    let scope = analyse::scope(&named, &arguments.project, paths)?;
    let job = Job { arguments, paths, named, failures, baseline };
    if arguments.watch {
        return watch::run(scope, threads, paths, |workspace, reports| job.show(&job.sum_up(workspace, reports)));
    }
    let workspace = analyse::final_workspace(scope, false, threads);
    let reports = analyse::update(workspace, &ProgressBar::new(!arguments.quiet), paths)?;
    let checked = job.sum_up(workspace, reports);
    if let Some(path) = &arguments.write_baseline {
        Baseline::write(path, paths, &checked.findings)?;
        terminal::eprint(&format!("Wrote {} to {}.\n", count(checked.findings.len(), "finding"), path.display()));
        return Ok(Outcome::Clean);
    }
    job.show(&checked)?;
    Ok(match () {
        () if !checked.failures.is_empty() => Outcome::Failed,
        () if checked.findings.iter().any(|finding| fails(finding.severity, arguments.fail_on)) => Outcome::Findings,
        () => Outcome::Clean,
    })
}

struct Job<'a> {
    arguments: &'a Check,
    paths: &'a Paths,
    named: Vec<PathBuf>,
    failures: Vec<String>,
    baseline: Option<Baseline>,
}

impl Job<'_> {
    fn sum_up(&self, workspace: &Workspace, reports: Vec<FileReport>) -> Checked {
        let (findings, notices): (Vec<_>, Vec<_>) =
            reports.into_iter().map(|each| (each.findings, each.notices)).unzip();
        let is_known = |finding: &Finding| self.baseline.as_ref().is_some_and(|baseline| baseline.lists(finding));
        let (known, findings): (Vec<_>, Vec<_>) = findings.into_iter().flatten().partition(is_known);
        let notices: Vec<_> = notices.into_iter().flatten().collect();
        let has_vanished = |notice: &&Notice| {
            notice.code == NoticeCode::Unreadable && self.named.contains(&notice.location.source.path)
        };
        let describe = |notice: &Notice| format!("cannot read {}", self.paths.show(&notice.location.source.path));
        let vanished: Vec<_> = notices.iter().filter(has_vanished).map(describe).collect();
        vanished.iter().for_each(|message| _ = fail(message));
        if !workspace.analyses_named_files() {
            terminal::eprint(NOTHING_ANALYSED);
        }
        Checked {
            findings,
            notices,
            files: workspace.file_count(),
            has_named_files: workspace.analyses_named_files(),
            coverage: workspace.view().read(|snapshot| snapshot.coverage()).unwrap_or_default(),
            seen: workspace.view().read(|snapshot| snapshot.seen()).unwrap_or_default(),
            left_out: workspace.left_out(),
            unread_files: workspace.unread_files(),
            hidden_by_baseline: known.len(),
            failures: [self.failures.clone(), vanished].concat(),
        }
    }

    /// Says whether anyone is still reading.
    fn show(&self, checked: &Checked) -> Result<bool, String> {
        let (paths, is_quiet) = (self.paths, self.arguments.quiet);
        let from_top = || paths.in_repository_of(&self.named[0]);
        // The summary has the count of those about precision, which can run to hundreds.
        let is_listed = |notice: &&Notice| !is_quiet && notice.code != NoticeCode::ReducedPrecision;
        let notices: Vec<_> = checked.notices.iter().filter(is_listed).collect();
        let summary = if is_quiet { String::new() } else { text::summary(checked) };
        terminal::deliver(&match self.arguments.format {
            CheckFormat::Text => text::check(&checked.findings, &notices, paths) + &summary,
            CheckFormat::Short => short::check(&checked.findings, &notices, paths) + &summary,
            CheckFormat::Github => github::check(&checked.findings, &notices, &from_top()) + &summary,
            CheckFormat::Json => json::check(checked, paths),
            CheckFormat::Sarif => sarif::check(checked, &from_top()),
        })
    }
}

fn fails(severity: Severity, threshold: FailOn) -> bool {
    // The gravest comes first.
    match threshold {
        FailOn::Error => severity <= Severity::Error,
        FailOn::Warning => severity <= Severity::Warning,
        FailOn::Information => severity <= Severity::Information,
        FailOn::Hint => true,
        FailOn::Never => false,
    }
}

//! `dyeline check`

use dyeline_workspace::{Finding, Notice, NoticeCode, Scope, Threads};

use super::analyse::analyse;
use super::arguments::{Check, CheckFormat};
use super::baseline::Baseline;
use super::checked::Checked;
use super::format::{github, json, sarif, text};
use super::outcome::{Outcome, fail};
use super::paths::Paths;
use super::terminal;
use crate::words::count;

pub fn run(arguments: &Check, paths: &Paths, threads: Threads) -> Result<Outcome, String> {
    let baseline = arguments.baseline.as_ref().map(|path| Baseline::read(path, paths)).transpose()?;
    let readable = |path: &std::path::PathBuf| paths.readable(path).inspect_err(|message| _ = fail(message)).ok();
    let named: Vec<_> = arguments.paths.iter().filter_map(readable).collect();
    let is_complete = named.len() == arguments.paths.len();
    if named.is_empty() || (!is_complete && arguments.write_baseline.is_some()) {
        return Ok(Outcome::Failed);
    }

    let analysed = analyse(Scope::named(&paths.base, &named), false, paths, threads)?;
    let (findings, notices): (Vec<_>, Vec<_>) =
        analysed.reports.into_iter().map(|each| (each.findings, each.notices)).unzip();
    let is_known = |finding: &Finding| baseline.as_ref().is_some_and(|baseline| baseline.lists(finding));
    let (known, findings): (Vec<_>, Vec<_>) = findings.into_iter().flatten().partition(is_known);
    if let Some(path) = &arguments.write_baseline {
        Baseline::write(path, paths, &findings)?;
        terminal::eprint(&format!("Wrote {} to {}.\n", count(findings.len(), "finding"), path.display()));
        return Ok(Outcome::Clean);
    }

    let checked = Checked {
        findings,
        notices: notices.into_iter().flatten().collect(),
        files: analysed.workspace.file_count(),
        coverage: analysed.workspace.view().read(|snapshot| snapshot.coverage()).unwrap_or_default(),
        left_out: analysed.workspace.left_out(),
        hidden_by_baseline: known.len(),
    };
    terminal::print(&match arguments.format {
        CheckFormat::Text => text::check(&checked, paths),
        CheckFormat::Json => json::check(&checked, paths),
        CheckFormat::Sarif => sarif::check(&checked, paths),
        CheckFormat::Github => github::check(&checked, paths),
    })?;
    let vanished =
        |notice: &Notice| notice.code == NoticeCode::Unreadable && named.contains(&notice.location.source.path);
    Ok(match () {
        () if !is_complete || checked.notices.iter().any(vanished) => Outcome::Failed,
        () if checked.findings.is_empty() => Outcome::Clean,
        () => Outcome::Findings,
    })
}

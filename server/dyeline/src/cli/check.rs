//! `dyeline check`

use dyeline_workspace::{Coverage, Finding, LeftOut, Notice, NoticeCode};

use super::arguments::{Check, CheckFormat};
use super::baseline::Baseline;
use super::format::{count, github, json, sarif, text};
use super::run::Context;
use super::{Outcome, fail, terminal};

/// Everything that a format may print.
pub struct Checked {
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
    pub files: usize,
    pub coverage: Coverage,
    pub left_out: LeftOut,
    pub hidden_by_baseline: usize,
}

pub fn run(arguments: &Check, context: &Context) -> Result<Outcome, String> {
    let baseline = arguments.baseline.as_ref().map(|path| Baseline::read(path, context)).transpose()?;
    let readable = |path: &std::path::PathBuf| context.readable(path).inspect_err(|message| _ = fail(message)).ok();
    let paths: Vec<_> = arguments.paths.iter().filter_map(readable).collect();
    let is_complete = paths.len() == arguments.paths.len();
    if paths.is_empty() || (!is_complete && arguments.write_baseline.is_some()) {
        return Ok(Outcome::Failed);
    }

    let analysed = context.analyse(context.scope(&paths), false)?;
    let (findings, notices): (Vec<_>, Vec<_>) =
        analysed.reports.into_iter().map(|each| (each.findings, each.notices)).unzip();
    let is_known = |finding: &Finding| baseline.as_ref().is_some_and(|baseline| baseline.lists(finding));
    let (known, findings): (Vec<_>, Vec<_>) = findings.into_iter().flatten().partition(is_known);
    if let Some(path) = &arguments.write_baseline {
        Baseline::write(path, context, &findings)?;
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
        CheckFormat::Text => text::check(&checked, context),
        CheckFormat::Json => json::check(&checked, context),
        CheckFormat::Sarif => sarif::check(&checked, context),
        CheckFormat::Github => github::check(&checked, context),
    })?;
    let vanished =
        |notice: &Notice| notice.code == NoticeCode::Unreadable && paths.contains(&notice.location.source.path);
    Ok(match () {
        () if !is_complete || checked.notices.iter().any(vanished) => Outcome::Failed,
        () if checked.findings.is_empty() => Outcome::Clean,
        () => Outcome::Findings,
    })
}

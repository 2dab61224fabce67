//! Turns reports into diagnostics, and sends those that differ from what the client has.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use dyeline_workspace::{FileReport, Finding, Mark, Notice, NoticeCode, Passage, Severity, Span, Step};
use tower_lsp::lsp_types::*;

use super::documents::Documents;
use super::pages;
use super::transport::Outbox;
use super::uri::uri_of;

/// What the client has, by real path. No list is empty.
#[derive(Default)]
pub struct Published(HashMap<PathBuf, (Url, Vec<Diagnostic>)>);

impl Published {
    /// `is_awaited` sends them even if they are the same, since the client has just opened or saved the file.
    pub fn update(
        &mut self,
        path: &Path,
        report: Option<&FileReport>,
        is_awaited: bool,
        documents: &Documents,
        outbox: &Outbox,
    ) {
        let send = |uri: &Url, diagnostics: &[Diagnostic]| {
            let version = documents.get(uri).map(|document| document.version);
            outbox.notify(
                "textDocument/publishDiagnostics",
                PublishDiagnosticsParams::new(uri.clone(), diagnostics.to_vec(), version),
            );
        };
        let diagnostics = report.map(|report| diagnostics(report, documents)).unwrap_or_default();
        let uri = documents.at(path).map(|document| document.uri.clone()).or_else(|| uri_of(&report?.path));
        let before = match self.0.remove(path) {
            Some((old_uri, before)) if Some(&old_uri) == uri.as_ref() => before,
            Some((old_uri, _)) => {
                send(&old_uri, &[]);
                Vec::new()
            }
            None => Vec::new(),
        };
        let Some(uri) = uri else { return };
        if is_awaited || diagnostics != before {
            send(&uri, &diagnostics);
        }
        if !diagnostics.is_empty() {
            self.0.insert(path.to_owned(), (uri, diagnostics));
        }
    }
}

fn diagnostics(report: &FileReport, documents: &Documents) -> Vec<Diagnostic> {
    let findings = report.findings.iter().filter_map(|finding| of_finding(finding, documents));
    // Hover tells of reduced precision, where it matters.
    let notices = report.notices.iter().filter(|notice| notice.code != NoticeCode::ReducedPrecision);
    findings.chain(notices.filter_map(|notice| of_notice(notice, documents))).collect()
}

pub fn of_finding(finding: &Finding, documents: &Documents) -> Option<Diagnostic> {
    let severity = match finding.severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        Severity::Information => DiagnosticSeverity::INFORMATION,
        Severity::Hint | Severity::Off => DiagnosticSeverity::HINT,
    };
    Some(Diagnostic {
        related_information: Some(landmarks(&finding.witnesses, documents)),
        code_description: pages::page_of(finding.code).map(|href| CodeDescription { href }),
        ..diagnostic(documents.range(&finding.location)?, severity, finding.code, &finding.message)
    })
}

/// Editors show all of this above the hover, so it is the few steps that matter. `dyeline/paths` has them all.
fn landmarks(witnesses: &[Mark], documents: &Documents) -> Vec<DiagnosticRelatedInformation> {
    let Some((at_fault, others)) = witnesses.split_first() else { return Vec::new() };
    let last = |passage| at_fault.path.iter().rfind(|step| step.passage == passage);
    let is_same = |left: &Step, right: &Step| left.location.order() == right.location.order();
    let is_own = |step: &&Step| !others.iter().flat_map(|other| &other.path).any(|other| is_same(step, other));
    let mut on_the_way = at_fault.path.iter().skip(1).filter(|step| step.passage != Passage::Arrives);
    let turn = match others {
        [] => on_the_way.rfind(|step| step.passage == Passage::Passed).map(|step| (step, "")),
        _ => on_the_way.find(is_own).map(|step| (step, "on the unsafe path: ")),
    };
    let treated = last(Passage::Decoded).or(at_fault.sanitizer()).or(last(Passage::Unseen));
    let safe = others.iter().find_map(Mark::sanitizer).map(|step| (step, "on another path: "));

    let plain = |step| (step, "");
    let steps = [at_fault.path.first().map(plain), treated.map(plain).or(turn), safe];
    let related = |(step, lead): (&Step, &str)| {
        let message = format!("{lead}{}", step.note());
        Some(DiagnosticRelatedInformation { location: documents.location(&step.location)?, message })
    };
    steps.into_iter().flatten().filter_map(related).collect()
}

fn of_notice(notice: &Notice, documents: &Documents) -> Option<Diagnostic> {
    let (severity, tags) = match notice.code {
        NoticeCode::BadConfiguration => (DiagnosticSeverity::ERROR, None),
        NoticeCode::UnusedSuppression => (DiagnosticSeverity::HINT, Some(vec![DiagnosticTag::UNNECESSARY])),
        _ => (DiagnosticSeverity::INFORMATION, None),
    };
    let is_of_whole_file = notice.location.span == Span::default();
    let range = if is_of_whole_file { Range::default() } else { documents.range(&notice.location)? };
    Some(Diagnostic { tags, ..diagnostic(range, severity, notice.code.name(), &notice.message) })
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, code: &str, message: &str) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(severity),
        code: Some(NumberOrString::String(code.into())),
        source: Some("dyeline".into()),
        message: message.into(),
        ..Diagnostic::default()
    }
}

//! A file's findings and notices, as users get them.

use std::path::{Path, PathBuf};

use dyeline_analysis::{self as analysis, FindingCode, Flow};
use dyeline_policy::{Kinds, Severity};
use dyeline_syntax::ir::{FileId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::file::{Content, Failure, File, Role};
use crate::marks::Mark;
use crate::message::{Sink, message};
use crate::notice::{Notice, analysis_notice, failure_notice, unresolved_notices};
use crate::snapshot::Snapshot;
use crate::suppressions::Suppressions;
use crate::text::{Location, Source};

/// All that there is to say of one file. Findings and notices are in order of position.
#[derive(Clone, Debug, Default)]
pub struct FileReport {
    pub path: PathBuf,
    pub real_path: PathBuf,
    pub findings: Vec<Finding>,
    pub notices: Vec<Notice>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub code: &'static str,
    pub severity: Severity,
    pub message: String,
    /// The sink's argument.
    pub location: Location,
    /// The sink's kind. There is none where a mixture goes to unseen code.
    pub kind: Option<String>,
    pub marks: Vec<Mark>,
    /// For each state that arrives, the mark with the shortest path. The first is the one that is at fault.
    pub witnesses: Vec<Mark>,
    /// Tells it from the file's other findings, and stays the same when lines move.
    pub fingerprint: String,
    pub(crate) sink: Location,
    pub(crate) kinds: Kinds,
}

impl FileReport {
    pub(crate) fn empty(source: &Source) -> FileReport {
        FileReport { path: source.path.clone(), real_path: source.real_path.clone(), ..FileReport::default() }
    }

    /// Whether a finding's path goes through this file.
    pub fn mentions(&self, real_path: &Path) -> bool {
        let mut steps = self.findings.iter().flat_map(|finding| &finding.witnesses).flat_map(|mark| &mark.path);
        steps.any(|step| step.location.source.real_path.as_os_str() == real_path.as_os_str())
    }

    pub fn is_empty(&self) -> bool {
        self.findings.is_empty() && self.notices.is_empty()
    }
}

impl Snapshot {
    pub fn report(&self, path: &Path) -> Option<FileReport> {
        self.file(path).map(|file| self.report_on(file).0)
    }

    /// The report, and the other files whose text it quotes or points into.
    pub(crate) fn report_on(&self, file: &File) -> (FileReport, FxHashSet<FileId>) {
        let mut report = FileReport::empty(&file.source);
        let mut quoted = FxHashSet::default();
        match &file.content {
            Content::Minified => {}
            Content::Failed(_) if file.role == Role::Surrounding => {}
            Content::Failed(failure) => {
                report.notices.push(failure_notice(
                    file,
                    failure,
                    "The file is not analysed, so its exports are taken to pass on whatever they are given.",
                ));
            }
            Content::Lowered(..) if file.role == Role::Imported => {}
            Content::Lowered(module, _) => {
                let found = self.results.findings(file.id);
                if file.role == Role::Surrounding
                    && !found.iter().flat_map(|finding| &finding.marks).any(|mark| self.is_named(mark.origin))
                {
                    return (report, quoted);
                }
                let steps =
                    found.iter().flat_map(|finding| &finding.marks).flat_map(|mark| &mark.path).map(|step| step.site);
                let ends =
                    found.iter().flat_map(|finding| finding.marks.iter().map(|mark| mark.origin).chain([finding.sink]));
                quoted.extend(steps.chain(ends).filter_map(|site| Some(self.function_of(site)?.0.id)));
                report.findings = found.iter().filter_map(|finding| self.finding(file, finding)).collect();
                report.findings.sort_by_key(|finding| (finding.location.span, finding.code));
                number_twins(&mut report.findings);

                let repaired = module.problems.iter().map(Failure::of_problem);
                report.notices.extend(repaired.map(|failure| failure_notice(file, &failure, "The rest is analysed.")));
                report.notices.extend(unresolved_notices(file));
                report.notices.extend(self.analysis_notices(file));

                let mut suppressions = Suppressions::of(file, &module.suppressions);
                report.findings.retain(|each| !suppressions.silence(each.code, &[&each.location, &each.sink]));
                report.findings.retain(|finding| finding.severity != Severity::Off);
                report.notices.retain(|notice| !suppressions.silence(notice.code.name(), &[&notice.location]));
                report.notices.extend(suppressions.unused());
                report.notices.sort_by_key(|notice| (notice.location.span, notice.code));

                // Only now, so that twins have the numbers that they have when the file is named.
                if file.role == Role::Surrounding {
                    report.findings.retain(|finding| finding.marks.iter().any(|mark| self.is_named(mark.origin_site)));
                    report.notices.clear();
                }
            }
        }
        (report, quoted)
    }

    fn is_named(&self, site: Site) -> bool {
        let path = self.function_of(site).map(|(file, _)| &file.source.real_path);
        path.is_some_and(|path| path.ancestors().any(|above| self.named.contains(above)))
    }

    fn finding(&self, file: &File, found: &analysis::Finding) -> Option<Finding> {
        let path = found.marks.first()?.path.iter().rev().map(|step| step.site);
        // A sink inside a library's model is shown at the last place in this file that led there.
        let mut places = [found.argument, found.sink].into_iter().chain(path).filter_map(|site| self.locate(site));
        let location =
            places.find(|place| place.source.path == file.source.path).unwrap_or_else(|| file.at(Default::default()));
        let sink = self.locate(found.sink).unwrap_or_else(|| location.clone());
        let marks = self.marks(&found.marks, &location);
        let witnesses = witnesses(&marks, found.kind);
        let kind = self.kind_names(found.kind).into_iter().next();
        let safe_part = witnesses.iter().skip(1).find(|mark| is_safe(mark, found.kind));
        let exposure = self.results.exposure(found.argument);
        let described = Sink { call: &sink, argument: &location, kind: kind.as_deref(), exposure };
        let code = match found.code {
            FindingCode::MixedSanitization => "mixed-sanitization",
            FindingCode::WrongSanitizer => "wrong-sanitizer",
            FindingCode::UnsanitizedFlow => "unsanitized-flow",
            FindingCode::Leak => "leak",
        };
        let at_fault = match found.code {
            FindingCode::WrongSanitizer => witnesses.iter().find(|mark| !mark.kinds.is_empty()),
            _ => None,
        };
        Some(Finding {
            code,
            severity: self.rules.policy.severity(code, self.rules.config_of(file)),
            message: message(found.code, &described, at_fault.or(witnesses.first())?, safe_part),
            fingerprint: fingerprint(&[code, kind.as_deref().unwrap_or(""), described.head(), location.text()]),
            location,
            kind,
            marks,
            witnesses,
            sink,
            kinds: found.kind,
        })
    }

    fn analysis_notices(&self, file: &File) -> Vec<Notice> {
        let locate = |notice: analysis::Notice| {
            (notice.code, self.locate(notice.site).unwrap_or_else(|| file.at(Default::default())))
        };
        let mut found: Vec<_> = self.results.notices(file.id).into_iter().map(locate).collect();
        found.sort_by_key(|(code, location)| (*code, location.span));
        found.dedup_by_key(|(code, location)| (*code, location.span));
        found.into_iter().map(|(code, location)| analysis_notice(code, location)).collect()
    }
}

/// Whether a mark is sanitized for a sink of this kind. With no kind, any sanitizer counts.
pub(crate) fn is_safe(mark: &Mark, kind: Kinds) -> bool {
    mark.kinds.meets(if kind.is_empty() { Kinds::ALL } else { kind })
}

fn witnesses(marks: &[Mark], kind: Kinds) -> Vec<Mark> {
    let mut sorted: Vec<_> = marks.iter().collect();
    sorted.sort_by_key(|mark| (is_safe(mark, kind), mark.flow == Flow::Control, &mark.sanitized, mark.path.len()));
    sorted.dedup_by_key(|mark| (mark.flow, mark.kinds));
    sorted.into_iter().cloned().collect()
}

/// FNV-1a, since baselines outlive versions of dyeline and move between machines. Layout does not count.
fn fingerprint(parts: &[&str]) -> String {
    let bytes = parts.iter().flat_map(|part| part.bytes().filter(|byte| !byte.is_ascii_whitespace()).chain([0]));
    let hash =
        bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{hash:016x}")
}

fn number_twins(findings: &mut [Finding]) {
    let mut seen = FxHashMap::default();
    for finding in findings {
        let rank = seen.entry(finding.fingerprint.clone()).and_modify(|rank| *rank += 1).or_insert(1);
        finding.fingerprint = format!("{}:{rank}", finding.fingerprint);
    }
}

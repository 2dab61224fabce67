//! The one sentence that says what reaches what.

use dyeline_analysis::{FindingCode, Flow, Passage};
use dyeline_syntax::Span;

use crate::excerpt::{callee, code, code_ending, printable};
use crate::marks::Mark;
use crate::text::{Location, encloses};

pub(crate) struct Sink<'a> {
    pub call: &'a Location,
    pub argument: &'a Location,
    /// `None` for unseen code that is no sink.
    pub kind: Option<&'a str>,
}

impl Sink<'_> {
    /// The function that is called, or the target that is assigned.
    pub fn head(&self) -> &str {
        let (call, argument) = (self.call, self.argument);
        let is_inside = call.source.path == argument.source.path && encloses(call.span, argument.span);
        match is_inside && call.span.start < argument.span.start {
            true => callee(call.source.text.slice(Span { end: argument.span.start, ..call.span })),
            false => call.text(),
        }
    }
}

/// `unsafe_part` is the mark with the shortest path among those that make the finding, and `safe_part` the same
/// among those that are sanitized for the sink.
pub(crate) fn message(code: FindingCode, sink: &Sink<'_>, unsafe_part: &Mark, safe_part: Option<&Mark>) -> String {
    let (source, target) = (source_of(unsafe_part), name_of(sink));
    let reaches = if unsafe_part.flow == Flow::Control { "decides what reaches" } else { "reaches" };
    let state = if unsafe_part.sanitized.is_empty() {
        "unsanitized".to_owned()
    } else {
        format!("sanitized only for {}{}", printable(&unsafe_part.sanitized.join(", ")), by_sanitizer(unsafe_part))
    };
    let sentence = match (code, safe_part) {
        (FindingCode::Leak, _) => format!("The secret {source} {reaches} {target}"),
        (FindingCode::MixedSanitization, Some(safe)) if safe.origin_site == unsafe_part.origin_site => {
            format!("{source} {reaches} {target} both sanitized{} and {state}", by_sanitizer(safe))
        }
        (FindingCode::MixedSanitization, Some(safe)) => {
            format!(
                "{} reaches {target} sanitized{}, but {source} {reaches} it {state}",
                source_of(safe),
                by_sanitizer(safe)
            )
        }
        _ => format!("{source} {reaches} {target} {state}"),
    };
    format!("{sentence}{}.", through_unseen(unsafe_part))
}

fn source_of(mark: &Mark) -> String {
    format!("{} from {}", printable(mark.label), code(mark.origin.text()))
}

fn name_of(sink: &Sink<'_>) -> String {
    let head = sink.head();
    match sink.kind {
        Some(kind) => format!("the {} sink {}", printable(kind), code_ending(head)),
        None => format!("the external function {}", code_ending(head)),
    }
}

fn by_sanitizer(mark: &Mark) -> String {
    let Some(step) = mark.sanitizer() else { return String::new() };
    let file = step.location.source.path.file_name().unwrap_or_default().to_string_lossy();
    format!(" (by {} at {}:{})", code(step.location.text()), printable(&file), step.location.start().line + 1)
}

fn through_unseen(mark: &Mark) -> String {
    let Some(step) = mark.path.iter().rfind(|step| step.passage == Passage::Unseen) else { return String::new() };
    let call = step.location.text();
    let name = code_ending(call.strip_suffix(')').map_or(call, callee));
    format!(", by way of {name}, whose code dyeline does not read. If it sanitizes, declare it in dyeline.json")
}

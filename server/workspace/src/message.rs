//! The one sentence that says what reaches what.

use dyeline_analysis::{Exposure, FindingCode, Flow, Passage};
use dyeline_syntax::Span;

use crate::excerpt::{as_written, callee, ending_within, last_callee, printable, within};
use crate::marks::Mark;
use crate::standard::calls_standard;
use crate::text::{Location, encloses};

/// The characters of a message that an editor's list of problems still shows.
const LINE: usize = 160;
/// The lengths of quotations to try, until the message fits.
const QUOTATIONS: [usize; 5] = [48, 32, 22, 14, 8];
/// Labels and kinds are the user's too, but are cut no shorter than this.
const SHORTEST_NAME: usize = 16;

pub(crate) struct Sink<'a> {
    pub call: &'a Location,
    pub argument: &'a Location,
    /// `None` for unseen code that is no sink.
    pub kind: Option<&'a str>,
    pub exposure: Option<Exposure>,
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
    let unread = sink.exposure.is_none().then(|| last_unread_call(unsafe_part)).flatten();
    let mut text = String::new();
    for width in QUOTATIONS {
        text = Wording { width, unread: unread.as_deref() }.message(code, sink, unsafe_part, safe_part);
        if text.chars().count() <= LINE {
            break;
        }
    }
    text
}

/// The last function on the path that may be a sanitizer, for all that dyeline knows.
fn last_unread_call(mark: &Mark) -> Option<String> {
    let steps = mark.path.iter().rev().filter(|step| step.passage == Passage::Unseen);
    let call = steps.map(|step| &step.location).find(|call| call.text().ends_with(')') && !calls_standard(call))?;
    Some(last_callee(&as_written(call.text())).to_owned())
}

/// The place, and what would protect a value there.
fn advice(exposure: Exposure) -> &'static str {
    match exposure {
        Exposure::Handler => "in an event handler. Pass it in a data attribute",
        Exposure::Script => "in a script. Write it as JSON, with `<` escaped",
        Exposure::Link => "as a link's address. Check its scheme, and escape it",
        Exposure::UnquotedAttribute => "in an attribute without quotes. Quote and escape it",
        Exposure::DoubleQuotes => "inside double quotes. Escape `\"` as well as `<`",
        Exposure::SingleQuotes => "inside single quotes. Escape `'` as well as `<`",
        Exposure::Host => "as the host. Compare it with a list of hosts",
        Exposure::UnnormalizedPath => "with any `..` still in it. Resolve it, then check its start",
        Exposure::UnquotedSql => "outside quotes. Bind it as a parameter",
        _ => "unsanitized",
    }
}

fn place_of(exposure: Exposure) -> &'static str {
    advice(exposure).split(". ").next().unwrap_or_default()
}

struct Wording<'a> {
    /// The characters of each quotation.
    width: usize,
    unread: Option<&'a str>,
}

impl Wording<'_> {
    fn message(&self, code: FindingCode, sink: &Sink<'_>, unsafe_part: &Mark, safe_part: Option<&Mark>) -> String {
        let (source, target) = (self.source_of(unsafe_part), self.name_of(sink));
        let reaches = if unsafe_part.flow == Flow::Control { "decides what reaches" } else { "reaches" };
        let state = match sink.exposure {
            Some(exposure) if safe_part.is_some() => format!("unprotected {}", place_of(exposure)),
            Some(exposure) => advice(exposure).to_owned(),
            None if unsafe_part.sanitized.is_empty() => "unsanitized".to_owned(),
            None => {
                let sanitizer = if safe_part.is_none() { self.by_sanitizer(unsafe_part) } else { String::new() };
                format!("sanitized only for {}{sanitizer}", self.name(&unsafe_part.sanitized.join(", ")))
            }
        };
        match (code, safe_part) {
            (FindingCode::Leak, _) => format!("The secret {source} {reaches} {target}."),
            (FindingCode::MixedSanitization, Some(safe)) if safe.origin_site == unsafe_part.origin_site => {
                format!("{source} {reaches} {target} both sanitized{} and {state}.", self.by_sanitizer(safe))
            }
            (FindingCode::MixedSanitization, Some(safe)) => {
                format!("{target} gets a part that is sanitized{}, and {source} {state}.", self.by_sanitizer(safe))
                    .replacen("the", "The", 1)
            }
            _ => format!("{source} {reaches} {target} {state}{}.", self.through_unread()),
        }
    }

    fn source_of(&self, mark: &Mark) -> String {
        format!("{} from `{}`", self.name(mark.label), within(&as_written(mark.origin.text()), self.width))
    }

    fn name_of(&self, sink: &Sink<'_>) -> String {
        let head = ending_within(&as_written(sink.head()), self.width);
        match sink.kind {
            Some(kind) => format!("the {} sink `{head}`", self.name(kind)),
            None => format!("the external function `{head}`"),
        }
    }

    fn by_sanitizer(&self, mark: &Mark) -> String {
        let Some(step) = mark.sanitizer() else { return String::new() };
        let call = within(&as_written(step.location.text()), self.width);
        if self.width < QUOTATIONS[1] {
            return format!(" (by `{call}`)");
        }
        let file = step.location.source.path.file_name().unwrap_or_default().to_string_lossy();
        format!(" (by `{call}` at {}:{})", printable(&file), step.location.start().line + 1)
    }

    fn through_unread(&self) -> String {
        let name = self.unread.filter(|_| self.width >= QUOTATIONS[2]).map(|name| ending_within(name, self.width));
        name.map(|name| format!(", by way of the unread `{name}`")).unwrap_or_default()
    }

    fn name(&self, text: &str) -> String {
        within(text, self.width.max(SHORTEST_NAME))
    }
}

//! The keys of the file format. The reader checks a file against this, and the JSON Schema is made from it.

use super::FINDING_CODES;

pub(super) struct Field {
    pub key: &'static str,
    pub shape: Shape,
    pub is_required: bool,
    pub description: &'static str,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Flag,
    Text,
    Texts,
    /// A string, or a list of them.
    OneOrMore,
    /// As `OneOrMore`, with the built-in kinds offered.
    Kinds,
    Choice(&'static [&'static str]),
    Object(&'static [Field]),
    Objects(&'static [Field]),
}

const fn required(key: &'static str, shape: Shape, description: &'static str) -> Field {
    Field { key, shape, is_required: true, description }
}

const fn optional(key: &'static str, shape: Shape, description: &'static str) -> Field {
    Field { key, shape, is_required: false, description }
}

const fn at(description: &'static str) -> Field {
    required("at", Shape::OneOrMore, description)
}

const SOURCE: &[Field] = &[
    at("The access path of the value, such as import('queue').subscribe(1)(0).body."),
    required("label", Shape::Text, "The label of its marks."),
];

const SINK: &[Field] = &[
    at("The access path of an argument or of a property that is written, such as import('./shell.js').run(0)."),
    required("kind", Shape::Kinds, "What could be injected. An empty list turns a built-in sink off."),
    optional(
        "looksAt",
        Shape::Choice(&["everything", "text", "objects"]),
        "The value and all inside it (the default), only strings, or only objects of the source's making.",
    ),
    optional(
        "when",
        Shape::Text,
        "A JavaScript function of the call's receiver and arguments. The sink applies unless it is certainly false.",
    ),
];

const SANITIZER: &[Field] = &[
    at("The access path of a call's result, such as import('./shell.js').quote()."),
    optional("kind", Shape::Kinds, "The sink kinds that the result is safe for. All, if left out."),
    optional(
        "escapes",
        Shape::Text,
        "The characters that it encodes or removes, which decide where in HTML or a URL it protects.",
    ),
];

const DECODER: &[Field] = &[
    at("The access path of a call's result, such as import('./text.js').unquote()."),
    optional("kind", Shape::Kinds, "The sink kinds that the result is no longer safe for. All, if left out."),
];

const CHECK: &[Field] = &[
    at("The access path of the argument that is checked, such as import('./ids.js').isId(0)."),
    optional("throws", Shape::Flag, "Whether the function throws on a bad value, rather than returning false."),
];

const RESULT: &[Field] = &[
    at("The access path of a call's result or of a property."),
    required(
        "dependence",
        Shape::Choice(&["control", "inert"]),
        "control: the inputs only select the value, as a query does rows. inert: it can inject nothing, like a hash.",
    ),
];

const TYPE: &[Field] = &[
    at("The access path of a call's result or of a property."),
    required("type", Shape::Choice(&["string", "object"]), "What the value is, unless it is undefined."),
];

const MODEL: &[Field] = &[
    at("The access path of the value that the model stands in for."),
    required("code", Shape::OneOrMore, "A JavaScript expression, or its lines. It is analysed, never run."),
];

const ALIAS: &[Field] = &[
    at("The access path of the value."),
    required("is", Shape::OneOrMore, "The access path whose entries, and all below it, apply to the value too."),
    optional("shared", Shape::Flag, "Whether all these values are one object, like a request along middleware."),
];

const fn severity(code: usize, description: &'static str) -> Field {
    optional(FINDING_CODES[code], Shape::Choice(&["error", "warning", "information", "hint", "off"]), description)
}

const SEVERITY: &[Field] = &[
    severity(0, "A sink gets both sanitized and raw data."),
    severity(1, "Data is sanitized, but for another kind of sink."),
    severity(2, "Raw data reaches an injection sink."),
    severity(3, "A secret reaches the network."),
];

pub(super) const FILE: &[Field] = &[
    optional("$schema", Shape::Text, "Where editors find this schema."),
    optional("sources", Shape::Objects(SOURCE), "Values that get a mark."),
    optional("sinks", Shape::Objects(SINK), "Places that raw marks must not reach."),
    optional("sanitizers", Shape::Objects(SANITIZER), "Functions whose results are safe."),
    optional("decoders", Shape::Objects(DECODER), "Functions that undo a sanitizer."),
    optional("checks", Shape::Objects(CHECK), "Functions that accept only harmless values."),
    optional("results", Shape::Objects(RESULT), "Results that do not carry their inputs as data."),
    optional("types", Shape::Objects(TYPE), "What values are, for the sinks that look only at text or at objects."),
    optional("aliases", Shape::Objects(ALIAS), "Values that behave as others do: types, chained calls, wrappers."),
    optional("models", Shape::Objects(MODEL), "JavaScript that is analysed in place of unseen code."),
    optional("secrets", Shape::Texts, "Labels that must not reach a network sink. The default is [\"#COOKIE\"]."),
    optional("foreign", Shape::Texts, "Globs of files that mark all they change with #FOREIGN."),
    optional("implicit", Shape::Flag, "Whether control marks count at sinks."),
    optional("exclude", Shape::Texts, "Globs of files to leave out."),
    optional("severity", Shape::Object(SEVERITY), "How each kind of finding is reported."),
];

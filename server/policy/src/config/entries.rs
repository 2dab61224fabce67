//! Reads the lists of entries, and checks that each path can play its role.

use std::sync::Arc;

use jsonc_parser::ast::{Object, StringLit, Value};

use super::read::{Errors, flag, nearest, span, texts};
use super::{Entry, Role, Type};
use crate::path::{Root, Segment};
use crate::{AccessPath, BUILT_IN_KINDS, Check, Dependence, LooksAt};

pub(super) fn read(file: &Object, errors: &mut Errors) -> Vec<Entry> {
    let own_kinds = objects(file, "sinks").flat_map(|sink| texts(sink, "kind")).map(|kind| &*kind.value);
    let mut reader = Reader { errors, sink_kinds: BUILT_IN_KINDS.into_iter().chain(own_kinds).collect() };
    let mut entries = Vec::new();
    for section in file.properties.iter().map(|property| property.name.as_str()) {
        for object in objects(file, section) {
            let Some(role) = reader.role(section, object) else { continue };
            entries.extend(texts(object, "at").filter_map(|at| reader.entry(at, &role)));
        }
    }
    entries
}

fn objects<'a>(file: &'a Object<'a>, key: &str) -> impl Iterator<Item = &'a Object<'a>> + use<'a> {
    file.get_array(key).into_iter().flat_map(|list| &list.elements).filter_map(Value::as_object)
}

struct Reader<'a> {
    errors: &'a mut Errors,
    sink_kinds: Vec<&'a str>,
}

impl Reader<'_> {
    fn role(&mut self, section: &str, object: &Object) -> Option<Role> {
        let word = |key| object.get_string(key).map(|text| &*text.value);
        Some(match section {
            "sources" => Role::Source { label: self.label(object) },
            "sinks" => Role::Sink {
                kinds: texts(object, "kind").map(|kind| self.sink_kind(kind)).collect(),
                looks_at: match word("looksAt") {
                    Some("text") => LooksAt::Text,
                    Some("objects") => LooksAt::Objects,
                    _ => LooksAt::Everything,
                },
                when: word("when").map(Arc::from),
            },
            "sanitizers" => {
                Role::Sanitizer { kinds: self.covered_kinds(object), escapes: word("escapes").map(Arc::from) }
            }
            "decoders" => Role::Decoder { kinds: self.covered_kinds(object) },
            "checks" => Role::Check(if flag(object, "throws") { Check::Throws } else { Check::Returns }),
            "results" if word("dependence") == Some("inert") => Role::Result(Dependence::Inert),
            "results" => Role::Result(Dependence::Control),
            "types" if word("type") == Some("string") => Role::Type(Type::String),
            "types" => Role::Type(Type::Object),
            "models" => {
                Role::Model(texts(object, "code").map(|line| &*line.value).collect::<Vec<_>>().join("\n").into())
            }
            "aliases" => Role::Alias {
                is: texts(object, "is").filter_map(|is| self.paths(is)).flatten().collect(),
                shared: flag(object, "shared"),
            },
            _ => return None,
        })
    }

    fn label(&mut self, object: &Object) -> Arc<str> {
        let Some(label) = object.get_string("label") else { return "".into() };
        if matches!(&*label.value, "" | "*") {
            self.errors.add(label, "a label cannot be empty or `*`", None);
        }
        (*label.value).into()
    }

    /// A sink may name a new kind, so a slip is only a built-in name in another case, order or punctuation.
    fn sink_kind(&mut self, kind: &StringLit) -> String {
        let letters = |word: &str| {
            let mut letters = word.to_lowercase().into_bytes();
            letters.retain(|letter| !letter.is_ascii_punctuation());
            letters.sort_unstable();
            letters
        };
        let name = &*kind.value;
        if name.is_empty() || !name.chars().all(|character| character.is_alphanumeric() || "-_.:".contains(character)) {
            self.errors.add(kind, "a sink's kind must be one word", Some("for several, write a list".to_string()));
        } else if !BUILT_IN_KINDS.contains(&name)
            && let Some(meant) = BUILT_IN_KINDS.into_iter().find(|known| letters(known) == letters(name))
        {
            self.errors.add(kind, format!("unknown kind `{name}`"), Some(format!("did you mean `{meant}`?")));
        }
        name.to_string()
    }

    fn covered_kinds(&mut self, object: &Object) -> Vec<String> {
        if object.get("kind").is_none() {
            return vec!["*".to_string()];
        }
        for kind in texts(object, "kind").filter(|kind| !self.sink_kinds.contains(&&*kind.value)) {
            if let Some(meant) = nearest(&kind.value, self.sink_kinds.iter().copied()) {
                let message = format!("no sink has the kind `{}`", kind.value.escape_debug());
                self.errors.add(kind, message, Some(format!("did you mean `{meant}`?")));
            }
        }
        texts(object, "kind").map(|kind| kind.value.to_string()).collect()
    }

    fn paths(&mut self, text: &StringLit) -> Option<Vec<AccessPath>> {
        AccessPath::parse(&text.value).map_err(|error| self.errors.add_within(text, "bad access path", error)).ok()
    }

    fn entry(&mut self, at: &StringLit, role: &Role) -> Option<Entry> {
        let paths = self.paths(at)?;
        if let Some((message, suggestion)) = paths.iter().find_map(|path| misfit(path, role)) {
            self.errors.add(at, message, Some(suggestion));
        }
        Some(Entry { at: at.value.to_string(), span: span(at), paths, role: role.clone() })
    }
}

/// Why an entry at this path could never apply, and what to write instead.
fn misfit(path: &AccessPath, role: &Role) -> Option<(String, String)> {
    let ending_in = |ending: &str| {
        let mut callee = path.clone();
        callee.segments.pop_if(|last| !matches!(last, Segment::Property(_) | Segment::AnyProperty));
        format!("did you mean `{callee}{ending}`?")
    };
    if path.package_family().is_some() {
        let names_each = |is: &AccessPath| is.segments.last() == Some(&Segment::AnyProperty);
        let fits = path.segments.is_empty() && matches!(role, Role::Alias { is, .. } if is.iter().all(names_each));
        let message = "a package's name can end in `*` only in an alias of a path that ends in `.*`";
        return (!fits).then(|| (message.to_string(), "for project files, start with `./`".to_string()));
    }
    let is_callback = |segment: &Segment| matches!(segment, Segment::Argument(_) | Segment::AnyArgument);
    match (role, path.segments.last()) {
        (Role::Sink { .. }, Some(Segment::Result)) if path.segments.iter().any(is_callback) => None,
        (Role::Sanitizer { .. } | Role::Decoder { .. }, last) if last != Some(&Segment::Result) => {
            Some((format!("a {} is the result of a call", role.name()), ending_in("()")))
        }
        (Role::Sink { .. }, None | Some(Segment::Result)) => {
            Some(("a sink is an argument, or a property that is written".to_string(), ending_in("(0)")))
        }
        (Role::Check(_), last) if !matches!(last, Some(Segment::Argument(_) | Segment::AnyArgument)) => {
            Some(("a check names the argument that is checked".to_string(), ending_in("(0)")))
        }
        (_, None) if path.root == Root::Globals => Some((
            "the global object itself cannot have an entry".to_string(),
            "name one of its properties".to_string(),
        )),
        _ => None,
    }
}

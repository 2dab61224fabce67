//! What a constant regular expression says about the text that it matches.

use std::cell::RefCell;
use std::rc::Rc;

use dyeline_syntax::Name;
use regex_syntax::hir::{Class, Hir, HirKind, Look};
use rustc_hash::FxHashMap;

/// Text made without these can close no tag, string or command.
const DANGEROUS: &str = "<>\"'`;|&$\\()\n";

/// A set of ASCII characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alphabet {
    ascii: u128,
    has_others: bool,
}

impl Alphabet {
    pub fn of(text: &str) -> Alphabet {
        text.chars().fold(Alphabet::default(), |all, each| all.with_range(each.into(), each.into()))
    }

    fn with_range(self, first: u32, last: u32) -> Alphabet {
        let ascii = (first..=last.min(127)).fold(self.ascii, |bits, code| bits | 1 << code);
        Alphabet { ascii, has_others: self.has_others || last > 127 }
    }

    fn union(self, other: Alphabet) -> Alphabet {
        Alphabet { ascii: self.ascii | other.ascii, has_others: self.has_others || other.has_others }
    }

    pub fn complement(self) -> Alphabet {
        Alphabet { ascii: !self.ascii, has_others: true }
    }

    pub fn has(self, character: char) -> bool {
        character.is_ascii() && self.ascii >> u32::from(character) & 1 != 0
    }

    /// Its members, if they are few.
    pub fn members(self) -> Option<Vec<char>> {
        (!self.has_others && self.ascii.count_ones() <= 12)
            .then(|| (0..128u8).map(char::from).filter(|each| self.has(*each)).collect())
    }

    /// Whether text over it can inject nothing. A slash is harmless unless it can make `../` or a URL.
    pub fn is_harmless(self) -> bool {
        !DANGEROUS.chars().any(|each| self.has(each)) && !(self.has('/') && (self.has('.') || self.has(':')))
    }
}

#[derive(Debug, Default)]
pub struct Pattern {
    pub source: &'static str,
    pub is_global: bool,
    /// Whether matching moves `lastIndex`.
    pub is_stateful: bool,
    /// Whether only harmless text can match.
    pub admits_only_harmless: bool,
    /// Whether each match, wherever it lies, is harmless text.
    pub finds_only_harmless: bool,
    /// The characters of which it matches every occurrence.
    pub catches: Alphabet,
    /// Whether each match is exactly one of those.
    pub is_single: bool,
}

/// Parses `flags/source`.
pub fn pattern(text: Name) -> Rc<Pattern> {
    thread_local! {
        static KNOWN: RefCell<FxHashMap<Name, Rc<Pattern>>> = RefCell::default();
    }
    KNOWN.with_borrow_mut(|known| known.entry(text).or_insert_with(|| Rc::new(parse(text.as_str()))).clone())
}

fn parse(text: &'static str) -> Pattern {
    let (flags, source) = text.split_once('/').unwrap_or_default();
    let mut pattern = Pattern {
        source,
        is_global: flags.contains('g'),
        is_stateful: flags.contains(['g', 'y']),
        ..Pattern::default()
    };
    let translated = translate(source);
    let attempt = |unicode| {
        regex_syntax::ParserBuilder::new().unicode(unicode).utf8(unicode).nest_limit(40).build().parse(&translated).ok()
    };
    let Some(hir) = attempt(false).or_else(|| attempt(true)).filter(|_| !flags.contains(['v', 'y'])) else {
        return pattern;
    };
    let properties = hir.properties();
    let is_anchored =
        properties.look_set_prefix().contains(Look::Start) && properties.look_set_suffix().contains(Look::End);
    pattern.finds_only_harmless = free_characters(&hir, false).is_harmless();
    pattern.admits_only_harmless = is_anchored && !flags.contains('m') && pattern.finds_only_harmless;
    (pattern.catches, pattern.is_single) = caught(&hir);
    pattern.is_single &= !flags.contains('i');
    pattern
}

/// Escapes what is literal in a JavaScript class but an operator in Rust's, and the reverse outside one.
fn translate(source: &str) -> String {
    let (mut translated, mut is_in_class, mut characters) = (String::new(), false, source.chars().peekable());
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next() {
                Some(literal @ ('<' | '>')) => translated.push(literal),
                Some(class @ ('w' | 'd' | 's')) if is_in_class && characters.peek() == Some(&'-') => {
                    characters.next();
                    translated.extend(['\\', class, '\\', '-']);
                }
                escaped => translated.extend(['\\'].into_iter().chain(escaped)),
            },
            '[' | '&' | '~' if is_in_class => translated.extend(['\\', character]),
            _ => {
                is_in_class = character == '[' || is_in_class && character != ']';
                translated.push(character);
            }
        }
    }
    translated
}

fn alphabet(class: &Class) -> Alphabet {
    let add = |all: Alphabet, (first, last): (u32, u32)| all.with_range(first, last);
    match class {
        Class::Unicode(class) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).fold(Alphabet::default(), add)
        }
        Class::Bytes(class) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).fold(Alphabet::default(), add)
        }
    }
}

/// The characters that matching text is free to choose or repeat.
fn free_characters(hir: &Hir, is_repeated: bool) -> Alphabet {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Alphabet::default(),
        HirKind::Literal(literal) if is_repeated => Alphabet::of(&String::from_utf8_lossy(&literal.0)),
        HirKind::Literal(_) => Alphabet::default(),
        HirKind::Class(class) => alphabet(class),
        HirKind::Repetition(repetition) => free_characters(&repetition.sub, is_repeated || repetition.max != Some(1)),
        HirKind::Capture(capture) => free_characters(&capture.sub, is_repeated),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().fold(Alphabet::default(), |all, part| all.union(free_characters(part, is_repeated)))
        }
    }
}

fn caught(hir: &Hir) -> (Alphabet, bool) {
    match hir.kind() {
        HirKind::Class(class) => (alphabet(class), true),
        HirKind::Literal(literal) if literal.0.len() == 1 => (Alphabet::of(&String::from_utf8_lossy(&literal.0)), true),
        HirKind::Capture(capture) => caught(&capture.sub),
        HirKind::Repetition(repetition) if repetition.min <= 1 && repetition.greedy => {
            (caught(&repetition.sub).0, false)
        }
        HirKind::Alternation(parts) => {
            parts.iter().map(caught).fold((Alphabet::default(), true), |(all, single), (more, is_single)| {
                (all.union(more), single && is_single)
            })
        }
        _ => (Alphabet::default(), false),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_anchored_patterns_over_harmless_characters_are_checks() {
        for harmless in [r"/^\d+$", r"i/^[\w-.]{1,9}$", r"/^(a|b<)$", r"/^#[a-f0-9]{6}$", r"/^\/api\/[a-z]+$"] {
            assert!(parse(harmless).admits_only_harmless, "{harmless}");
        }
        for open in
            [r"/\d+", r"/^\d+", r"m/^\d+$", r"/^.+$", r"/^[^<]+$", r"/^a|b$", r"/^[\w./]+$", r"/^\S+$", r"/^(?=a)\w+$"]
        {
            assert!(!parse(open).admits_only_harmless, "{open}");
        }
    }

    #[test]
    fn classes_and_alternatives_catch_their_characters() {
        assert_eq!(parse("g/[&<>]").catches.members(), Some(vec!['&', '<', '>']));
        assert_eq!(parse(r"g/(\<|\>)").catches.members(), Some(vec!['<', '>']));
        assert!(parse(r"g/[^\w ]+").catches.complement().is_harmless());
        assert!(!parse("g/<[^>]*>").catches.has('<'));
    }
}

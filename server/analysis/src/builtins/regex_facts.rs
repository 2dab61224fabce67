//! What a constant regular expression says about the text that it matches.

use std::cell::RefCell;
use std::rc::Rc;

use dyeline_syntax::Name;
use regex_syntax::hir::{Class, Hir, HirKind, Look};
use rustc_hash::FxHashMap;

use crate::domain::text_checks::{self, Lesson};
use crate::domain::{Effect, Traits};
use crate::limits;

/// Stands for `^` in the texts that a pattern spells.
const START: char = '\0';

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

    /// Whether text over it can inject nothing. A slash is harmless unless it can make `../` or a URL, but spaces
    /// make words of SQL.
    pub fn is_harmless(self) -> bool {
        Traits::escaped(|each| !self.has(each)).has(Traits::NO_SYNTAX | Traits::NO_SPACE)
            && !(self.has('/') && (self.has('.') || self.has(':')))
    }

    /// What it means for a mark that its text is over this alphabet.
    pub fn as_check(self) -> Effect {
        if self.is_harmless() {
            return Effect::inert();
        }
        let traits = Traits::checked(|each| !self.has(each));
        Effect::establish(traits | Traits::PAST_ORIGIN.when(!self.has('/') && !self.has(':') && !self.has('\\')))
    }
}

#[derive(Debug, Default)]
pub struct Pattern {
    pub source: &'static str,
    pub is_global: bool,
    /// Whether matching moves `lastIndex`.
    pub is_stateful: bool,
    /// What is known of text that it matches, and of text that it does not.
    pub lesson: Lesson,
    /// What is known of each match, wherever it lies.
    pub of_matches: Effect,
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
        pattern.lesson.when_true =
            Effect::establish(Traits::LOCAL_PATH.when(looks_past_root(source) && !flags.contains('m')));
        return pattern;
    };
    let properties = hir.properties();
    let is_anchored =
        properties.look_set_prefix().contains(Look::Start) && properties.look_set_suffix().contains(Look::End);
    pattern.of_matches = free_characters(&hir, false).as_check();
    (pattern.catches, pattern.is_single) = caught(&hir);
    pattern.lesson.when_false = pattern.catches.complement().as_check().then(when_missing(&hir));
    if !flags.contains('m') {
        pattern.lesson.when_true = when_found(&hir).then(if is_anchored { pattern.of_matches } else { Effect::NONE });
    }
    pattern.is_single &= !flags.contains('i');
    pattern
}

/// Whether it starts by asking for a slash, and looks ahead to refuse a second one or a backslash.
fn looks_past_root(source: &str) -> bool {
    let ahead = source.strip_prefix(r"^\/(?!").and_then(|rest| {
        rest.rsplit_once("(?!")
            .map_or(rest, |(_, last)| last)
            .split_once(')')
            .map(|(_, tail)| &rest[..rest.len() - tail.len()])
    });
    ahead.is_some_and(|ahead| ahead.contains('/') && ahead.contains(r"\\"))
}

/// The texts that `hir` matches, if they are few.
fn spellings(hir: &Hir) -> Option<Vec<String>> {
    let texts = match hir.kind() {
        HirKind::Empty => vec![String::new()],
        HirKind::Look(Look::Start) => vec![START.into()],
        HirKind::Look(_) => return None,
        HirKind::Literal(literal) => vec![String::from_utf8_lossy(&literal.0).into_owned()],
        HirKind::Class(class) => alphabet(class).members()?.into_iter().map(String::from).collect(),
        HirKind::Repetition(repetition) if repetition.max == Some(1) => {
            spellings(&repetition.sub)?.into_iter().chain((repetition.min == 0).then(String::new)).collect()
        }
        HirKind::Repetition(_) => return None,
        HirKind::Capture(capture) => spellings(&capture.sub)?,
        HirKind::Alternation(parts) => parts.iter().map(spellings).collect::<Option<Vec<_>>>()?.concat(),
        HirKind::Concat(parts) => {
            parts.iter().try_fold(vec![String::new()], |starts, part| followed_by(&starts, part))?
        }
    };
    (texts.len() <= limits::PATTERN_SPELLINGS).then_some(texts)
}

fn followed_by(starts: &[String], next: &Hir) -> Option<Vec<String>> {
    let ends = spellings(next).filter(|ends| ends.len() * starts.len() <= limits::PATTERN_SPELLINGS)?;
    Some(starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}"))).collect())
}

/// What is known of text in which `hir` finds nothing.
fn when_missing(hir: &Hir) -> Effect {
    if let HirKind::Alternation(parts) = hir.kind() {
        return parts.iter().map(when_missing).fold(Effect::NONE, Effect::then);
    }
    let lessons = spellings(hir).into_iter().flatten().map(|text| match text.strip_prefix(START) {
        Some(start) => text_checks::starts_with_text(start),
        None => text_checks::contains(&text),
    });
    lessons.fold(Effect::NONE, |all, lesson| all.then(lesson.when_false))
}

/// What the start of `hir` says of text that it matches.
fn when_found(hir: &Hir) -> Effect {
    let HirKind::Concat(parts) = hir.kind() else { return Effect::NONE };
    let (mut starts, mut rest) = (vec![String::new()], parts.as_slice());
    while let Some(longer) = rest.first().and_then(|next| followed_by(&starts, next)) {
        (starts, rest) = (longer, &rest[1..]);
    }
    let is_no_slash = |next: &Hir| matches!(next.kind(), HirKind::Class(class) if !"/\\".chars().any(|each| alphabet(class).has(each)));
    let mut effects = starts.iter().map(|start| match start.strip_prefix(START) {
        Some("/") if rest.first().is_some_and(is_no_slash) => Effect::past_origin(),
        Some(start) => text_checks::starts_with_text(start).when_true,
        None => Effect::NONE,
    });
    let first = effects.next().unwrap_or_default();
    if effects.all(|effect| effect == first) { first } else { Effect::NONE }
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
            assert!(parse(harmless).lesson.when_true.is_inert(), "{harmless}");
        }
        for open in
            [r"/\d+", r"/^\d+", r"m/^\d+$", r"/^.+$", r"/^[^<]+$", r"/^a|b$", r"/^[\w./]+$", r"/^\S+$", r"/^(?=a)\w+$"]
        {
            assert!(!parse(open).lesson.when_true.is_inert(), "{open}");
        }
    }

    #[test]
    fn classes_and_alternatives_catch_their_characters() {
        assert_eq!(parse("g/[&<>]").catches.members(), Some(vec!['&', '<', '>']));
        assert_eq!(parse(r"g/(\<|\>)").catches.members(), Some(vec!['<', '>']));
        assert!(parse(r"g/[^\w-]+").catches.complement().is_harmless());
        assert!(!parse("g/<[^>]*>").catches.has('<'));
    }
}

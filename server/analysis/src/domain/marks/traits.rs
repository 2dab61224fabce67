//! What is known of the text that a mark stands for, and the places in other text that ask for more.

use std::ops::{BitAnd, BitOr, Sub};

use dyeline_policy::Kinds;

use crate::Exposure;

/// Facts about a mark's own text, and about where it lies in its string. Raw data has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Traits(u32);

/// Text made without these can close no tag, string or command.
const SYNTAX: &str = "<>\"'`;|&$\\()\n";

impl Traits {
    pub const NONE: Traits = Traits(0);
    pub const ALL: Traits = Traits((1 << 25) - 1);

    // Each of these is what one `Exposure` asks for.
    pub const NO_DOUBLE_QUOTE: Traits = Traits(1);
    pub const NO_SINGLE_QUOTE: Traits = Traits(1 << 1);
    pub const NO_SPACE: Traits = Traits(1 << 2);
    /// It cannot make a `javascript:` URL.
    pub const NO_SCHEME: Traits = Traits(1 << 3);
    /// As JavaScript, it is one value.
    pub const LITERAL: Traits = Traits(1 << 4);
    pub const NO_SYNTAX: Traits = Traits(1 << 5);
    /// It cannot be the name of a host.
    pub const NO_HOST: Traits = Traits(1 << 6);
    /// No `..` in it can leave a folder that its path starts with.
    pub const NORMALIZED: Traits = Traits(1 << 7);

    /// It cannot end a string of SQL.
    pub const STAYS_QUOTED: Traits = Traits(1 << 8);
    pub const QUOTED: Traits = Traits(1 << 9);
    pub const NO_PARENT: Traits = Traits(1 << 10);
    pub const NO_LEADING_PARENT: Traits = Traits(1 << 11);
    /// It cannot choose the folder that its path starts from.
    pub const BASED: Traits = Traits(1 << 12);
    /// It starts with `/`, not with `//`, and not with `/\`.
    pub const ROOTED: Traits = Traits(1 << 13);
    pub const NO_SECOND_SLASH: Traits = Traits(1 << 14);
    pub const NO_SECOND_BACKSLASH: Traits = Traits(1 << 15);
    /// It cannot choose the host of a request, and of a navigation.
    pub const FIXED_SERVER: Traits = Traits(1 << 16);
    pub const FIXED_SITE: Traits = Traits(1 << 17);
    /// Its path starts with a folder that the program chose.
    pub const IN_FOLDER: Traits = Traits(1 << 18);
    /// A check, rather than a sanitizer, has ruled out `<`, slashes, and all of `SYNTAX`.
    pub const CHECKED_FOR_TAGS: Traits = Traits(1 << 19);
    pub const CHECKED_FOR_SLASHES: Traits = Traits(1 << 20);
    pub const CHECKED_FOR_SYNTAX: Traits = Traits(1 << 21);
    /// It was last encoded by the way, as `URL` does, and not by a sanitizer that someone chose.
    pub const INCIDENTAL: Traits = Traits(1 << 22);
    /// As a path of its own, it has `..` at its start or not at all.
    pub const PARENTS_FIRST: Traits = Traits(1 << 23);
    /// It has been joined into a string, so it is no object of operators.
    pub const TEXT: Traits = Traits(1 << 24);

    pub const PAST_ORIGIN: Traits =
        Traits::FIXED_SERVER.or(Traits::FIXED_SITE).or(Traits::NO_SCHEME).or(Traits::NO_HOST);
    pub const LOCAL_PATH: Traits = Traits::ROOTED.or(Traits::NO_SECOND_SLASH).or(Traits::NO_SECOND_BACKSLASH);
    /// Those that say nothing of a piece of the string.
    pub const OF_POSITION: Traits = Traits::PAST_ORIGIN
        .or(Traits::LOCAL_PATH)
        .or(Traits::IN_FOLDER)
        .or(Traits::BASED)
        .or(Traits::TEXT)
        .or(Traits::NO_LEADING_PARENT);

    const FOR_HTML: Traits = Traits(0b11_1111).or(Traits::CHECKED_FOR_TAGS);
    const FOR_SQL: Traits = Traits::STAYS_QUOTED.or(Traits::QUOTED).or(Traits::CHECKED_FOR_SYNTAX);
    const FOR_URLS: Traits = Traits::NO_HOST.or(Traits::LOCAL_PATH).or(Traits::FIXED_SERVER).or(Traits::FIXED_SITE);
    const FOR_PATHS: Traits = Traits::NORMALIZED
        .or(Traits::PARENTS_FIRST)
        .or(Traits::NO_PARENT)
        .or(Traits::NO_LEADING_PARENT)
        .or(Traits::BASED)
        .or(Traits::IN_FOLDER)
        .or(Traits::CHECKED_FOR_SLASHES);

    pub const fn or(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }

    pub fn has(self, all: Traits) -> bool {
        self.0 & all.0 == all.0
    }

    pub fn when(self, condition: bool) -> Traits {
        if condition { self } else { Traits::NONE }
    }

    /// Those of text from which a sanitizer has taken some characters.
    pub fn escaped(lacks: impl Fn(char) -> bool) -> Traits {
        Traits::NO_DOUBLE_QUOTE.when(lacks('"'))
            | Traits::NO_SINGLE_QUOTE.when(lacks('\''))
            | Traits::NO_SPACE.when(lacks(' '))
            | Traits::NO_SCHEME.when(lacks(':'))
            | Traits::NO_HOST.when(lacks('.'))
            | (Traits::NO_SYNTAX | Traits::LITERAL).when(SYNTAX.chars().all(&lacks))
    }

    /// Those of text in which a check has found none of some characters.
    pub fn checked(lacks: impl Fn(char) -> bool) -> Traits {
        let escaped = Traits::escaped(&lacks);
        escaped
            | Traits::CHECKED_FOR_TAGS.when(lacks('<'))
            | Traits::CHECKED_FOR_SLASHES.when(lacks('/'))
            | Traits::CHECKED_FOR_SYNTAX.when(escaped.has(Traits::NO_SYNTAX))
            | Traits::STAYS_QUOTED.when(lacks('\'') && lacks('"'))
            | (Traits::NO_PARENT | Traits::NORMALIZED).when(lacks('.'))
            | Traits::NO_SECOND_BACKSLASH.when(lacks('\\'))
    }

    /// Those that let a sanitizer for `kinds` protect in any place.
    pub fn asked_by(kinds: Kinds) -> Traits {
        let exposures = EXPOSURES.into_iter().filter(|(_, _, own)| own.meets(kinds) && *own != Kinds::PATH);
        exposures.fold(Traits::NONE, |all, (_, asked, _)| all | asked)
    }

    /// Those that a sink of this kind can tell apart.
    pub fn seen_by(kind: Kinds) -> Traits {
        Traits::INCIDENTAL
            | match kind {
                Kinds::NONE | Kinds::NETWORK => Traits::NONE,
                Kinds::HTML => Traits::FOR_HTML,
                Kinds::SQL => Traits::FOR_SQL,
                Kinds::URL | Kinds::REDIRECT => Traits::FOR_URLS,
                Kinds::PATH => Traits::FOR_PATHS,
                Kinds::NOSQL => Traits::CHECKED_FOR_SYNTAX | Traits::TEXT,
                _ => Traits::CHECKED_FOR_SYNTAX,
            }
    }

    /// The kinds of sink at which text with these is harmless, with no sanitizer.
    pub fn confining(self) -> Kinds {
        let has_no_parent = self.has(Traits::NO_PARENT) || self.has(Traits::PARENTS_FIRST | Traits::NO_LEADING_PARENT);
        let is_contained = has_no_parent && self.has(Traits::BASED) || self.has(Traits::IN_FOLDER);
        let placed = [Kinds::HTML, Kinds::SQL, Kinds::PATH, Kinds::URL, Kinds::REDIRECT, Kinds::NETWORK];
        let kinds = [
            (self.has(Traits::CHECKED_FOR_TAGS), Kinds::HTML),
            (self.has(Traits::TEXT), Kinds::NOSQL),
            (self.has(Traits::STAYS_QUOTED | Traits::QUOTED), Kinds::SQL),
            (is_contained || self.has(Traits::CHECKED_FOR_SLASHES), Kinds::PATH),
            (self.has(Traits::FIXED_SERVER) || self.has(Traits::LOCAL_PATH), Kinds::URL),
            (self.has(Traits::FIXED_SITE) || self.has(Traits::LOCAL_PATH), Kinds::REDIRECT),
            (self.has(Traits::CHECKED_FOR_SYNTAX), placed.into_iter().fold(Kinds::ALL, Kinds::without)),
        ];
        kinds.into_iter().filter(|(holds, _)| *holds).fold(Kinds::NONE, |all, (_, kinds)| all.union(kinds))
    }

    /// The kinds at which text that lacks one of these, where it is asked for, is not protected.
    pub fn at_stake(self) -> Kinds {
        let exposures = EXPOSURES.into_iter().filter(|(_, asked, _)| self.has(*asked));
        exposures.fold(Kinds::NONE, |all, (_, _, kinds)| all.union(kinds))
    }

    /// The gravest place that asks for one of these at a sink of this kind.
    pub fn exposure(self, kind: Kinds) -> Option<Exposure> {
        EXPOSURES.into_iter().find(|(_, asked, kinds)| self.has(*asked) && kinds.meets(kind)).map(|(place, ..)| place)
    }
}

/// Each place, what it asks for, and the kinds of sink for which it does.
const EXPOSURES: [(Exposure, Traits, Kinds); 8] = [
    (Exposure::Handler, Traits::NO_SYNTAX, Kinds::HTML),
    (Exposure::Script, Traits::LITERAL, Kinds::HTML),
    (Exposure::Link, Traits::NO_SCHEME, Kinds::HTML),
    (Exposure::UnquotedAttribute, Traits::NO_SPACE, Kinds::HTML),
    (Exposure::DoubleQuotes, Traits::NO_DOUBLE_QUOTE, Kinds::HTML),
    (Exposure::SingleQuotes, Traits::NO_SINGLE_QUOTE, Kinds::HTML),
    (Exposure::Host, Traits::NO_HOST, Kinds::URL.union(Kinds::REDIRECT)),
    (Exposure::UnnormalizedPath, Traits::NORMALIZED, Kinds::PATH),
];

impl BitOr for Traits {
    type Output = Traits;

    fn bitor(self, other: Traits) -> Traits {
        self.or(other)
    }
}

impl BitAnd for Traits {
    type Output = Traits;

    fn bitand(self, other: Traits) -> Traits {
        Traits(self.0 & other.0)
    }
}

impl Sub for Traits {
    type Output = Traits;

    fn sub(self, other: Traits) -> Traits {
        Traits(self.0 & !other.0)
    }
}

//! Interned text, shared by every file and thread.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

use crate::digest::digest;

/// A property name, variable name or string constant.
///
/// Equality is a pointer check. Order and hash come from the text alone, so they do not depend on
/// which thread met a name first.
#[derive(Clone, Copy)]
pub struct Name(&'static Entry);

struct Entry {
    text: &'static str,
    digest: u64,
    index: Option<u32>,
}

static NAMES: LazyLock<DashMap<&'static str, Name, FxBuildHasher>> = LazyLock::new(DashMap::default);

/// Starts the names of symbols and private fields. It is a noncharacter, which lowering keeps out of strings.
const HIDDEN: char = '\u{FDD0}';

impl Name {
    pub fn new(text: &str) -> Name {
        if let Some(name) = NAMES.get(text) {
            return *name;
        }
        let text: &'static str = Box::leak(text.into());
        let entry = || Name(Box::leak(Box::new(Entry { text, digest: digest(text), index: array_index(text) })));
        *NAMES.entry(text).or_insert_with(entry)
    }

    /// A key that no string can spell: `@@iterator` for a well-known symbol, `#x` for a private field.
    pub fn hidden(text: &str) -> Name {
        Name::new(&format!("{HIDDEN}{text}"))
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }

    pub fn is_hidden(self) -> bool {
        self.0.text.starts_with(HIDDEN)
    }

    /// The name as users would write it.
    pub fn spelling(self) -> &'static str {
        self.0.text.trim_start_matches(HIDDEN)
    }

    pub fn digest(self) -> u64 {
        self.0.digest
    }

    /// The array index that this name spells, if any.
    pub fn index(self) -> Option<u32> {
        self.0.index
    }
}

/// Whether `text` can be a string constant without passing for a hidden name.
pub(crate) fn is_spellable(text: &str) -> bool {
    text.is_ascii() || !text.contains(HIDDEN)
}

fn array_index(text: &str) -> Option<u32> {
    let canonical = text == "0" || text.starts_with(|first: char| matches!(first, '1'..='9'));
    text.parse().ok().filter(|index| canonical && *index != u32::MAX)
}

/// A [`Name`] for a literal, interned once.
#[macro_export]
macro_rules! name {
    (hidden $text:literal) => {{
        static NAME: std::sync::LazyLock<$crate::Name> = std::sync::LazyLock::new(|| $crate::Name::hidden($text));
        *NAME
    }};
    ($text:literal) => {{
        static NAME: std::sync::LazyLock<$crate::Name> = std::sync::LazyLock::new(|| $crate::Name::new($text));
        *NAME
    }};
}

impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.digest);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        self.0.digest.cmp(&other.0.digest).then_with(|| self.0.text.cmp(other.0.text))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.0.text, out)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.spelling())
    }
}

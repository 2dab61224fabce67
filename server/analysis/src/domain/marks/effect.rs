//! What has been done to a mark since its origin: sanitizers, decoders and checks.
//!
//! An effect is a function on the state of a mark, so it can be applied to a set before its marks are known.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use dyeline_policy::Kinds;
use dyeline_syntax::{Name, digest};
use rustc_hash::FxHashMap;

use crate::limits;

/// An interned effect. Order and hash come from its content, never from its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect(u16);

/// The characters that matter in HTML, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Characters(u8);

impl Characters {
    const ANGLE_BRACKETS: Characters = Characters(0b11);
    /// Includes a bit that no character has, so nothing ever removes all of it.
    const IMPOSSIBLE: Characters = Characters(u8::MAX);

    pub fn matching(matches: impl Fn(char) -> bool) -> Characters {
        Characters(
            ['<', '>', '"', '\''].into_iter().enumerate().map(|(bit, each)| u8::from(matches(each)) << bit).sum(),
        )
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn contains(self, other: Characters) -> bool {
        self.0 & other.0 == other.0
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Change {
    /// Kinds that the mark stops being safe for, before the rest applies.
    undone: Kinds,
    sanitized: Kinds,
    /// Sanitized only if the mark has this label.
    labelled: Vec<(Name, Kinds)>,
    inert: Option<bool>,
    /// Kinds for which the mark is harmless because of where it lies, as in the path of a URL.
    confined: Kinds,
    /// Whether earlier confinement ends.
    is_released: bool,
    /// Earlier escaping only counts if it covered these.
    demanded: Characters,
    escaped: Characters,
    /// Whether it came by a way where the analysis merged or guessed.
    is_approximate: bool,
}

struct Interned {
    change: Change,
    digest: u64,
    inert: OnceLock<Effect>,
    shown: OnceLock<Effect>,
    firm: OnceLock<Effect>,
}

impl Change {
    fn unknown() -> Change {
        Change {
            undone: Kinds::ALL,
            inert: Some(false),
            is_released: true,
            demanded: Characters::IMPOSSIBLE,
            is_approximate: true,
            ..Change::default()
        }
    }
}

const CAPACITY: usize = limits::EFFECTS;
const UNKNOWN: Effect = Effect(1);

static TABLE: [OnceLock<Box<Interned>>; CAPACITY] = [const { OnceLock::new() }; CAPACITY];
static NUMBERS: LazyLock<Mutex<FxHashMap<Change, Effect>>> = LazyLock::new(Mutex::default);

thread_local! {
    static COMPOSED: std::cell::RefCell<FxHashMap<(u16, u16), Effect>> = Default::default();
}

impl Effect {
    pub const NONE: Effect = Effect(0);

    pub fn sanitize(kinds: Kinds) -> Effect {
        intern(Change { sanitized: kinds, ..Change::default() })
    }

    pub fn sanitize_label(label: Name, kinds: Kinds) -> Effect {
        intern(Change { labelled: vec![(label, kinds)], ..Change::default() })
    }

    pub fn decode(kinds: Kinds) -> Effect {
        let demanded = if kinds.meets(Kinds::HTML) { Characters::IMPOSSIBLE } else { Characters::default() };
        intern(Change { undone: kinds, inert: Some(false), is_released: true, demanded, ..Change::default() })
    }

    pub fn inert() -> Effect {
        static INERT: LazyLock<Effect> = LazyLock::new(|| intern(Change { inert: Some(true), ..Change::default() }));
        *INERT
    }

    pub fn approximate() -> Effect {
        static APPROXIMATE: LazyLock<Effect> =
            LazyLock::new(|| intern(Change { is_approximate: true, ..Change::default() }));
        *APPROXIMATE
    }

    /// The worst that a way too tangled to follow may have done.
    pub fn unknown() -> Effect {
        UNKNOWN
    }

    pub fn past_origin() -> Effect {
        static PAST: LazyLock<Effect> = LazyLock::new(|| Effect::confine(Kinds::URL.union(Kinds::REDIRECT)));
        *PAST
    }

    pub fn confine(kinds: Kinds) -> Effect {
        intern(Change { confined: kinds, ..Change::default() })
    }

    /// A piece was cut out of the text, so the mark may now come first in it.
    pub fn cut() -> Effect {
        static CUT: LazyLock<Effect> = LazyLock::new(|| intern(Change { is_released: true, ..Change::default() }));
        *CUT
    }

    pub fn escape(characters: Characters) -> Effect {
        intern(Change { escaped: characters, ..Change::default() })
    }

    /// The text goes where hand-written escaping is only enough if it covered `characters`.
    pub fn demand(characters: Characters) -> Effect {
        intern(Change { demanded: characters, ..Change::default() })
    }

    /// This effect, and then `next`.
    pub fn then(self, next: Effect) -> Effect {
        if next == Effect::NONE {
            return self;
        }
        if self == Effect::NONE {
            return next;
        }
        let compose = || intern(compose(&self.interned().change, &next.interned().change));
        if next == Effect::inert() {
            return *self.interned().inert.get_or_init(compose);
        }
        COMPOSED.with_borrow_mut(|known| *known.entry((self.0, next.0)).or_insert_with(compose))
    }

    /// The kinds that a raw mark with this label is safe for afterwards.
    pub fn sanitized(self, label: Name) -> Kinds {
        let change = &self.interned().change;
        let escaped = if change.escaped.contains(Characters::ANGLE_BRACKETS) { Kinds::HTML } else { Kinds::NONE };
        let labelled = change.labelled.iter().filter(|(wanted, _)| *wanted == label);
        labelled.fold(change.sanitized.union(escaped), |kinds, (_, more)| kinds.union(*more))
    }

    /// Whether it makes a mark inert, or undoes that. `None` if it does neither.
    pub fn inertness(self) -> Option<bool> {
        self.interned().change.inert
    }

    /// The kinds for which it may undo what has made a mark harmless.
    pub fn revived(self) -> Kinds {
        let change = &self.interned().change;
        let parts = [
            (change.inert == Some(false), Kinds::ALL),
            (change.is_released, Kinds::URL.union(Kinds::REDIRECT)),
            (!change.demanded.is_empty(), Kinds::HTML),
        ];
        parts.into_iter().filter(|(applies, _)| *applies).fold(change.undone, |all, (_, kinds)| all.union(kinds))
    }

    /// The kinds for which it makes any mark harmless, other than by making it inert.
    pub fn averted(self) -> Kinds {
        let change = &self.interned().change;
        change.sanitized.union(change.confined)
    }

    /// The same effect as far as hover can tell, which is less than a sink can.
    pub fn shown(self) -> Effect {
        let Interned { change, shown, .. } = self.interned();
        *shown.get_or_init(|| intern(Change { confined: Kinds::NONE, is_released: false, ..change.clone() }))
    }

    /// The same effect, but for making marks approximate.
    pub fn firm(self) -> Effect {
        let Interned { change, firm, .. } = self.interned();
        if change.is_approximate {
            *firm.get_or_init(|| intern(Change { is_approximate: false, ..change.clone() }))
        } else {
            self
        }
    }

    /// Orders effects by how much they do against injection, roughly.
    pub fn harmlessness(self) -> (bool, u32, bool) {
        let change = &self.interned().change;
        let is_escaped = change.escaped.contains(Characters::ANGLE_BRACKETS);
        (
            change.inert == Some(true),
            change.sanitized.0.count_ones() + change.labelled.len() as u32 + u32::from(is_escaped),
            change.undone.is_empty() && change.inert.is_none(),
        )
    }

    pub fn is_inert(self) -> bool {
        self.interned().change.inert == Some(true)
    }

    pub fn is_approximate(self) -> bool {
        self.interned().change.is_approximate
    }

    pub fn is_confined(self, kind: Kinds) -> bool {
        self.interned().change.confined.meets(kind)
    }

    fn interned(self) -> &'static Interned {
        TABLE[usize::from(self.0)]
            .get_or_init(|| entry(if self == UNKNOWN { Change::unknown() } else { Change::default() }))
    }
}

fn entry(change: Change) -> Box<Interned> {
    Box::new(Interned {
        digest: digest(&change),
        change,
        inert: OnceLock::new(),
        shown: OnceLock::new(),
        firm: OnceLock::new(),
    })
}

fn intern(change: Change) -> Effect {
    if change == Change::default() {
        return Effect::NONE;
    }
    if change == Change::unknown() {
        return UNKNOWN;
    }
    let mut numbers = NUMBERS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(effect) = numbers.get(&change) {
        return *effect;
    }
    let number = numbers.len() + 2;
    let Some(free) = TABLE.get(number) else { return UNKNOWN };
    free.get_or_init(|| entry(change.clone()));
    numbers.insert(change, Effect(number as u16));
    Effect(number as u16)
}

fn compose(first: &Change, second: &Change) -> Change {
    let sanitized = first.sanitized.without(second.undone).union(second.sanitized);
    let mut labelled: Vec<(Name, Kinds)> = Vec::new();
    let earlier = first.labelled.iter().map(|(label, kinds)| (*label, kinds.without(second.undone)));
    for (label, kinds) in earlier.chain(second.labelled.iter().copied()) {
        match labelled.iter_mut().find(|(known, _)| *known == label) {
            Some((_, known)) => *known = known.union(kinds),
            None => labelled.push((label, kinds)),
        }
    }
    labelled.retain(|(_, kinds)| !kinds.without(sanitized).is_empty());
    labelled.sort();
    let unmet = second.demanded.0 & !first.escaped.0;
    Change {
        undone: first.undone.union(second.undone).without(sanitized),
        sanitized,
        labelled,
        inert: second.inert.or(first.inert),
        confined: second.confined.union(if second.is_released { Kinds::NONE } else { first.confined }),
        is_released: first.is_released || second.is_released,
        is_approximate: first.is_approximate || second.is_approximate,
        demanded: Characters(first.demanded.0 | unmet),
        escaped: Characters(second.escaped.0 | if unmet == 0 { first.escaped.0 } else { 0 }),
    }
}

impl Hash for Effect {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(if self.0 == 0 { 0 } else { self.interned().digest });
    }
}

impl Ord for Effect {
    fn cmp(&self, other: &Effect) -> Ordering {
        if self == other { Ordering::Equal } else { self.interned().digest.cmp(&other.interned().digest) }
    }
}

impl PartialOrd for Effect {
    fn partial_cmp(&self, other: &Effect) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

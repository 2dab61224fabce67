//! What has been done to a mark since its origin: sanitizers, decoders and checks.
//!
//! An effect is a function on the state of a mark, so it can be applied to a set before its marks are known.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use dyeline_policy::Kinds;
use dyeline_syntax::{Name, digest};
use rustc_hash::FxHashMap;

use super::Traits;
use crate::{Exposure, limits};

/// An interned effect. Order and hash come from its content, never from its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effect(u16);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Change {
    /// Kinds that the mark stops being safe for, before the rest applies.
    undone: Kinds,
    sanitized: Kinds,
    /// Sanitized only if the mark has this label.
    labelled: Vec<(Name, Kinds)>,
    inert: Option<bool>,
    /// Traits that stop holding, before those `known` start to.
    lost: Traits,
    known: Traits,
    /// What the places where the text was put ask for. Earlier effects may have seen to the `pending` ones.
    pending: Traits,
    failed: Traits,
    /// What earlier places asked for and no longer matters, as when the whole text is sanitized.
    waived: Traits,
    /// Whether it came by a way where the analysis merged or guessed.
    is_approximate: bool,
}

struct Interned {
    change: Change,
    digest: u64,
    /// The kinds at which a raw mark is not protected in its place, and those at which its traits make it harmless.
    exposed: Kinds,
    confined: Kinds,
    inert: OnceLock<Effect>,
    shown: OnceLock<Effect>,
    firm: OnceLock<Effect>,
}

impl Change {
    fn unknown() -> Change {
        Change { undone: Kinds::ALL, inert: Some(false), lost: Traits::ALL, is_approximate: true, ..Change::default() }
    }

    /// The same, as far as it concerns these traits.
    fn restricted(&self, seen: Traits) -> Change {
        let [lost, known, pending, failed, waived] =
            [self.lost, self.known, self.pending, self.failed, self.waived].map(|traits| traits & seen);
        Change { lost, known, pending, failed, waived, ..self.clone() }
    }
}

const CAPACITY: usize = limits::EFFECTS;
const UNKNOWN: Effect = Effect(1);

static TABLE: [OnceLock<Box<Interned>>; CAPACITY] = [const { OnceLock::new() }; CAPACITY];
static NUMBERS: LazyLock<Mutex<FxHashMap<Change, Effect>>> = LazyLock::new(Mutex::default);

thread_local! {
    static COMPOSED: std::cell::RefCell<FxHashMap<(u16, u16), Effect>> = Default::default();
    static PLACINGS: std::cell::RefCell<FxHashMap<(Traits, Traits), Effect>> = Default::default();
    static SEEN: std::cell::RefCell<FxHashMap<(u16, Kinds), Effect>> = Default::default();
}

impl Effect {
    pub const NONE: Effect = Effect(0);

    /// A sanitizer that is trusted wherever its result is put.
    pub fn sanitize(kinds: Kinds) -> Effect {
        Effect::escape(kinds, Traits::asked_by(kinds))
    }

    /// A sanitizer that protects only in the places that ask for no more than `known`.
    pub fn escape(kinds: Kinds, known: Traits) -> Effect {
        let waived = Traits::asked_by(kinds) | Traits::NORMALIZED.when(kinds.meets(Kinds::PATH));
        let lost = Traits::INCIDENTAL.when(kinds.meets(Kinds::URL)) - known;
        intern(Change { sanitized: kinds, known, waived, lost, ..Change::default() })
    }

    pub fn sanitize_label(label: Name, kinds: Kinds) -> Effect {
        intern(Change { labelled: vec![(label, kinds)], ..Change::default() })
    }

    pub fn decode(kinds: Kinds) -> Effect {
        intern(Change { undone: kinds, inert: Some(false), lost: Traits::ALL, ..Change::default() })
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
        Effect::establish(Traits::PAST_ORIGIN)
    }

    pub fn establish(known: Traits) -> Effect {
        Effect::placing(Traits::NONE, known)
    }

    /// The text goes to a place that asks for some traits, and where it has others.
    pub fn placing(asked: Traits, known: Traits) -> Effect {
        // What makes the text harmless as a whole also answers for the places inside it.
        let waived =
            Traits::asked_by(known.confining()) | Traits::NORMALIZED.when(known.confining().meets(Kinds::PATH));
        let make = || intern(Change { pending: asked, known, waived, ..Change::default() });
        PLACINGS.with_borrow_mut(|made| *made.entry((asked, known)).or_insert_with(make))
    }

    pub fn forget(lost: Traits) -> Effect {
        intern(Change { lost, ..Change::default() })
    }

    pub fn waive(waived: Traits) -> Effect {
        intern(Change { waived, ..Change::default() })
    }

    /// A piece was cut out of the text, so the mark may now come first in it.
    pub fn cut() -> Effect {
        static CUT: LazyLock<Effect> = LazyLock::new(|| Effect::forget(Traits::OF_POSITION));
        *CUT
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
        let Interned { change, exposed, .. } = self.interned();
        let labelled = change.labelled.iter().filter(|(wanted, _)| *wanted == label);
        labelled.fold(change.sanitized.without(*exposed), |kinds, (_, more)| kinds.union(*more))
    }

    /// Whether it sanitizes marks of some label for some kind.
    pub fn may_sanitize(self) -> bool {
        let change = &self.interned().change;
        !change.sanitized.is_empty() || !change.labelled.is_empty()
    }

    /// Whether it makes a mark inert, or undoes that. `None` if it does neither.
    pub fn inertness(self) -> Option<bool> {
        self.interned().change.inert
    }

    /// The kinds for which it may undo what has made a mark harmless.
    pub fn revived(self) -> Kinds {
        let Interned { change, exposed, .. } = self.interned();
        let positional = Kinds::URL.union(Kinds::REDIRECT).union(Kinds::PATH).union(Kinds::NOSQL);
        let parts = [
            (change.inert == Some(false), Kinds::ALL),
            ((change.lost & Traits::OF_POSITION) != Traits::NONE, positional),
        ];
        let applying = parts.into_iter().filter(|(applies, _)| *applies);
        applying.fold(change.undone.union(*exposed), |all, (_, kinds)| all.union(kinds))
    }

    /// The kinds for which it makes any mark harmless, other than by making it inert.
    pub fn averted(self) -> Kinds {
        let Interned { change, exposed, confined, .. } = self.interned();
        change.sanitized.without(*exposed).union(*confined)
    }

    /// The same effect as far as hover can tell, which is less than a sink can.
    pub fn shown(self) -> Effect {
        let Interned { change, shown, .. } = self.interned();
        *shown.get_or_init(|| intern(change.restricted(Traits::NONE)))
    }

    /// The same effect as far as a sink of this kind can tell.
    pub fn seen_by(self, kind: Kinds) -> Effect {
        let restrict = || intern(self.interned().change.restricted(Traits::seen_by(kind)));
        SEEN.with_borrow_mut(|known| *known.entry((self.0, kind)).or_insert_with(restrict))
    }

    pub fn traits(self) -> Traits {
        self.interned().change.known
    }

    /// The place in which a raw mark is left unprotected at a sink of this kind, if its place matters.
    pub fn exposure(self, kind: Kinds) -> Option<Exposure> {
        let change = &self.interned().change;
        let is_unquoted = kind == Kinds::SQL && change.known.has(Traits::STAYS_QUOTED);
        // Any escape would do between quotes, so they are only worth naming where one has fallen short.
        let plain = (Traits::NO_DOUBLE_QUOTE | Traits::NO_SINGLE_QUOTE).when(!change.sanitized.meets(kind));
        ((change.pending | change.failed) - plain).exposure(kind).or(is_unquoted.then_some(Exposure::UnquotedSql))
    }

    /// Whether a check with this effect is one that settles where a path or URL leads.
    pub fn is_conclusive(self) -> bool {
        let known = self.traits();
        self.is_inert()
            || [Traits::IN_FOLDER, Traits::NO_PARENT, Traits::NO_LEADING_PARENT].iter().any(|one| known.has(*one))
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
        (
            change.inert == Some(true),
            self.averted().0.count_ones() + change.labelled.len() as u32,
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
        self.interned().confined.meets(kind)
    }

    fn interned(self) -> &'static Interned {
        TABLE[usize::from(self.0)]
            .get_or_init(|| entry(if self == UNKNOWN { Change::unknown() } else { Change::default() }))
    }
}

fn entry(change: Change) -> Box<Interned> {
    let exposed = (change.pending | change.failed).at_stake();
    // A prefix that was checked too early says nothing, but other checks still count.
    let trusted = change.known - Traits::IN_FOLDER.when(exposed.meets(Kinds::PATH));
    Box::new(Interned {
        digest: digest(&change),
        exposed,
        confined: trusted.confining().without(exposed.without(Kinds::PATH)),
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
    let unmet = second.pending - first.known;
    let failed = (first.failed - second.waived) | second.failed | (unmet & first.lost);
    let known = (first.known - second.lost) | second.known;
    Change {
        undone: first.undone.union(second.undone).without(sanitized),
        sanitized,
        labelled,
        inert: second.inert.or(first.inert),
        lost: (first.lost | second.lost) - known,
        known,
        pending: ((first.pending - second.waived) | unmet) - failed,
        failed,
        waived: first.waived | second.waived,
        is_approximate: first.is_approximate || second.is_approximate,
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

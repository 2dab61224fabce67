//! What a test of a string establishes about it, however the test is spelled.

use super::{Effect, Traits, Value, fixes_origin};

/// What is known of the string where the test holds, and where it does not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lesson {
    pub when_true: Effect,
    pub when_false: Effect,
}

impl Lesson {
    fn of(when_true: Traits, when_false: Traits) -> Lesson {
        Lesson { when_true: Effect::establish(when_true), when_false: Effect::establish(when_false) }
    }
}

/// Whether a value is one that no outsider chooses: it has no data, or only the environment's.
pub fn is_programs_own(value: &Value) -> bool {
    !value.marks.is_urgent() && !value.is_nothing() && (!value.marks.has_data() || value.marks.is_injectable())
}

/// A path starts with a folder. That keeps it inside only if its `..` had been resolved.
pub fn in_folder() -> Effect {
    Effect::placing(Traits::NORMALIZED, Traits::IN_FOLDER | Traits::BASED)
}

pub fn starts_with(start: &Value) -> Lesson {
    match start.as_string() {
        Some(start) => starts_with_text(start),
        None if is_programs_own(start) => {
            let is_past_origin =
                !start.text_detail().has(super::Types::BEFORE_PATH) && start.is_only(super::Types::STRING);
            let origin = if is_past_origin { Traits::PAST_ORIGIN } else { Traits::NO_SCHEME };
            Lesson { when_true: in_folder().then(Effect::establish(origin)), when_false: Effect::NONE }
        }
        None => Lesson::default(),
    }
}

pub fn starts_with_text(start: &str) -> Lesson {
    match start {
        "/" => Lesson::of(Traits::ROOTED | Traits::NO_SCHEME, Traits::BASED),
        "//" => Lesson::of(Traits::NO_SCHEME, Traits::NO_SECOND_SLASH),
        "/\\" => Lesson::of(Traits::NO_SCHEME, Traits::NO_SECOND_BACKSLASH),
        "." | ".." | "../" => Lesson::of(Traits::NONE, Traits::NO_LEADING_PARENT),
        _ if fixes_origin(start) => {
            Lesson { when_true: in_folder().then(Effect::past_origin()), when_false: Effect::NONE }
        }
        _ => Lesson::of(Traits::NO_SCHEME.when(start.starts_with("http")), Traits::NONE),
    }
}

pub fn contains(part: &str) -> Lesson {
    let lacking = match part {
        ".." | "../" => Traits::NO_PARENT | Traits::NORMALIZED,
        "//" => Traits::NO_SECOND_SLASH,
        "/\\" => Traits::NO_SECOND_BACKSLASH,
        _ if part.len() == 1 => Traits::checked(|each| part.starts_with(each)),
        _ => Traits::NONE,
    };
    Lesson::of(Traits::NONE, lacking)
}

/// A test that the character at `index` is `character`.
pub fn has_at(index: usize, character: &str) -> Lesson {
    match (index, character) {
        (0, _) => starts_with_text(character),
        (1, "/") => Lesson::of(Traits::NONE, Traits::NO_SECOND_SLASH),
        (1, "\\") => Lesson::of(Traits::NONE, Traits::NO_SECOND_BACKSLASH),
        _ => Lesson::default(),
    }
}

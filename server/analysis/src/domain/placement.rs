//! Joining strings, and what the text around a value does to its marks.

use dyeline_syntax::Name;

use super::shape::{certain_ending, ending_after, ending_detail, settles_host};
use super::{Effect, Lattice, Marks, Traits, Types, Value, fixes_origin};
use crate::limits;

/// Joins two strings.
pub fn concat(left: &Value, right: &Value) -> Value {
    if left.text_part().is_some_and(|text| text.as_str().is_empty()) {
        return right.clone().with_marks(left.marks.joined(&right.marks)).without_identity();
    }
    let prefix = match (left.text_part(), right.prefix()) {
        (Some(first), Some(second)) if first.as_str().len() + second.as_str().len() <= limits::CONSTANT_LENGTH => {
            let whole = Name::new(&[first.as_str(), second.as_str()].concat());
            if right.text_part().is_some() && !right.marks.has_data() {
                return Value::text(whole).with_marks(left.marks.joined(&right.marks));
            }
            Some(whole)
        }
        _ => left.prefix(),
    };
    let (before, after) = (left.text_detail(), right.text_detail());
    let place = certain_ending(before);
    let marks = followed(left.marks, place, right).joined(&placed(right.marks, left, before));
    if let (Some(first), Some(second), Some(whole)) = (left.text_part(), right.text_part(), prefix)
        && whole.as_str().len() == first.as_str().len() + second.as_str().len()
    {
        return Value::text(whole).with_marks(marks);
    }
    let ending = match (right.text_part(), certain_ending(after)) {
        (Some(text), _) => ending_after(place, text.as_str()),
        (None, own) if own.has(Types::IN_TAG | Types::IN_SCRIPT) || place.is_empty() => own,
        // Text that is not known is taken to stay where it is put.
        (None, _) => place - Types::AT_LINK - Types::IN_HOST,
    };
    let ending = ending | Types::AFTER_HOST.when(place.has(Types::IN_HOST) && right.text_part().is_none());
    // After an unknown base, a lone slash starts the path.
    let starts_path = |text: Name| fixes_origin(text.as_str()) || left.text_part().is_none() && text.as_str() == "/";
    let is_past_origin = !before.has(Types::BEFORE_PATH)
        || right.prefix().is_some_and(starts_path)
        || !after.has(Types::BEFORE_PATH)
        || prefix.is_some_and(|prefix| fixes_origin(prefix.as_str()));
    Value::prefixed(prefix, ending_detail(ending) | Types::BEFORE_PATH.when(!is_past_origin)).with_marks(marks)
}

/// The marks of a string that ends at `place`, once `next` follows it.
fn followed(marks: Marks, place: Types, next: &Value) -> Marks {
    if place.has(Types::AFTER_HOST) && next.prefix().is_some_and(|text| settles_host(text.as_str())) {
        return marks.with_effect_on_data(Effect::waive(Traits::NO_HOST));
    }
    marks
}

/// The marks of text that is appended to `left`, which has this `detail`.
fn placed(marks: Marks, left: &Value, detail: Types) -> Marks {
    if !marks.has_data() {
        return marks;
    }
    let place = certain_ending(detail);
    let is_markup = place.has(Types::IN_TAG | Types::IN_SCRIPT);
    let is_quoted = place.has(Types::IN_DOUBLE_QUOTES | Types::IN_SINGLE_QUOTES);
    let asked = Traits::NO_DOUBLE_QUOTE.when(is_markup && place.has(Types::IN_DOUBLE_QUOTES))
        | Traits::NO_SINGLE_QUOTE.when(is_markup && place.has(Types::IN_SINGLE_QUOTES))
        | Traits::NO_SPACE.when(place.has(Types::UNQUOTED))
        | Traits::NO_SCHEME.when(place.has(Types::AT_LINK))
        | Traits::NO_SYNTAX.when(place.has(Types::IN_HANDLER))
        | Traits::LITERAL.when(place & (Types::IN_SCRIPT | Types::IN_TAG) == Types::IN_SCRIPT && !is_quoted)
        | Traits::NO_HOST.when(place.has(Types::IN_HOST));
    let is_behind_base = !left.marks.has_data() && left.as_string() != Some("/");
    let gained = (Traits::QUOTED | Traits::NO_SPACE | Traits::LITERAL).when(is_quoted)
        | (Traits::PAST_ORIGIN | Traits::BASED).when(!detail.has(Types::BEFORE_PATH))
        | (Traits::NO_SCHEME | Traits::BASED).when(is_behind_base);
    marks.with_effect_on_data(Effect::placing(asked, gained | Traits::TEXT))
}

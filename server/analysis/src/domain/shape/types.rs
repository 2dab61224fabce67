//! The primitive types that a value may have, as bits.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Types(u32);

impl Types {
    pub const NONE: Types = Types(0);
    pub const UNDEFINED: Types = Types(1);
    pub const NULL: Types = Types(1 << 1);
    pub const TRUE: Types = Types(1 << 2);
    pub const FALSE: Types = Types(1 << 3);
    pub const NUMBER: Types = Types(1 << 4);
    pub const BIGINT: Types = Types(1 << 5);
    pub const STRING: Types = Types(1 << 6);
    pub const SYMBOL: Types = Types(1 << 7);
    /// The number is not a constant.
    pub const ANY_NUMBER: Types = Types(1 << 8);
    /// The text is only a prefix.
    pub const ANY_TEXT: Types = Types(1 << 9);
    /// The text may still be in the scheme or host of a URL.
    pub const BEFORE_PATH: Types = Types(1 << 10);
    /// The text ends inside double, or single, quotes.
    pub const IN_DOUBLE_QUOTES: Types = Types(1 << 11);
    pub const IN_SINGLE_QUOTES: Types = Types(1 << 12);
    /// The value could have been any primitive. Branches respect that; property lookups need not.
    pub const WILD: Types = Types(1 << 13);
    /// In a cell: the property may be missing.
    pub const ABSENT: Types = Types(1 << 14);
    /// In a cell: the property may be enumerable.
    pub const LISTED: Types = Types(1 << 15);

    /// In the shared store: the value comes from a source, and something may have decided it.
    pub const FROM_SOURCE: Types = Types(1 << 16);
    pub const DECIDED: Types = Types(1 << 17);
    /// In the shared store: there were more objects than the cell has kept.
    pub const OVERFULL: Types = Types(1 << 18);

    /// In the shared store: it comes from a source whose data raises a run's priority.
    pub const URGENT: Types = Types(1 << 19);

    /// The text ends inside an HTML tag, and there in a value without quotes, at the start of a URL, or in a handler.
    pub const IN_TAG: Types = Types(1 << 20);
    pub const UNQUOTED: Types = Types(1 << 21);
    pub const AT_LINK: Types = Types(1 << 22);
    pub const IN_HANDLER: Types = Types(1 << 23);
    /// The text ends inside a script element, or with `IN_TAG` in its start tag.
    pub const IN_SCRIPT: Types = Types(1 << 24);
    /// The text ends where a URL's host goes, or after unknown text that was put there.
    pub const IN_HOST: Types = Types(1 << 25);
    pub const AFTER_HOST: Types = Types(1 << 26);
    /// The text may end in none of these places, so their bits say nothing.
    pub const UNPLACED: Types = Types(1 << 27);

    /// The places where text can end.
    pub const ENDING: Types = Types(0x7f << 20).or(Types::IN_DOUBLE_QUOTES).or(Types::IN_SINGLE_QUOTES);
    pub const PROVENANCE: Types = Types::FROM_SOURCE.or(Types::DECIDED).or(Types::URGENT);
    pub const NULLISH: Types = Types::UNDEFINED.or(Types::NULL);
    pub const BOOLEAN: Types = Types::TRUE.or(Types::FALSE);
    pub const TEXT: Types = Types::STRING.or(Types::SYMBOL);
    pub const PRIMITIVE: Types = Types(0xff);
    /// The bits that qualify `TEXT`.
    pub const TEXT_DETAIL: Types = Types::ANY_TEXT.or(Types::BEFORE_PATH).or(Types::ENDING).or(Types::UNPLACED);
    pub const CELL_DETAIL: Types = Types::ABSENT.or(Types::LISTED);

    pub const fn or(self, other: Types) -> Types {
        Types(self.0 | other.0)
    }

    /// Whether it has any of `other`.
    pub fn has(self, other: Types) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn when(self, condition: bool) -> Types {
        if condition { self } else { Types::NONE }
    }
}

impl BitOr for Types {
    type Output = Types;

    fn bitor(self, other: Types) -> Types {
        self.or(other)
    }
}

impl BitOrAssign for Types {
    fn bitor_assign(&mut self, other: Types) {
        self.0 |= other.0;
    }
}

impl BitAnd for Types {
    type Output = Types;

    fn bitand(self, other: Types) -> Types {
        Types(self.0 & other.0)
    }
}

impl Sub for Types {
    type Output = Types;

    fn sub(self, other: Types) -> Types {
        Types(self.0 & !other.0)
    }
}

//! 64-bit digests that stand in for identity, so they must mix well and never vary between runs.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

pub fn digest(value: impl Hash) -> u64 {
    FixedState::with_seed(0x6479_656c_696e_6521).hash_one(value)
}

//! The names of sink kinds, and the bit of each.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::Kinds;
use crate::digest::digest;

/// In the order of their bits.
pub const BUILT_IN_KINDS: [&str; 10] =
    ["html", "sql", "nosql", "command", "code", "path", "url", "redirect", "regexp", "network"];

/// How many kinds of its own a project may name. The bits above theirs are spare.
pub(crate) const MAX_PROJECT_KINDS: usize = 48;

/// No name has this bit, so it shows that a set began as "every kind".
const UNNAMED: Kinds = Kinds(1 << 63);

pub(crate) struct KindNames {
    declared: Vec<String>,
    /// Names that only `untrace` calls use, kept so that they can be shown. Their bits do not depend on this set.
    undeclared: Mutex<BTreeSet<String>>,
}

impl Default for KindNames {
    fn default() -> KindNames {
        KindNames { declared: BUILT_IN_KINDS.map(String::from).to_vec(), undeclared: Mutex::default() }
    }
}

impl KindNames {
    /// False when there is no bit left for it.
    pub fn declare(&mut self, name: &str) -> bool {
        if name == "*" || self.declared.iter().any(|known| known == name) {
            return true;
        }
        let has_room = self.declared.len() < BUILT_IN_KINDS.len() + MAX_PROJECT_KINDS;
        if has_room {
            self.declared.push(name.to_string());
        }
        has_room
    }

    pub fn kind(&self, name: &str) -> Kinds {
        if name == "*" {
            return Kinds::ALL;
        }
        if let Some(bit) = self.declared.iter().position(|known| known == name) {
            return Kinds(1 << bit);
        }
        self.undeclared.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_string());
        self.spare(name)
    }

    pub fn names(&self, kinds: Kinds) -> Vec<String> {
        if kinds == Kinds::ALL {
            return vec!["*".to_string()];
        }
        let declared = self.declared.iter().enumerate().filter(|(bit, _)| kinds.meets(Kinds(1 << bit)));
        let mut names: Vec<String> = declared.map(|(_, name)| name.clone()).collect();
        if !kinds.meets(UNNAMED) {
            let undeclared = self.undeclared.lock().unwrap_or_else(PoisonError::into_inner);
            names.extend(undeclared.iter().filter(|name| kinds.meets(self.spare(name))).cloned());
        }
        names.sort();
        names
    }

    fn spare(&self, name: &str) -> Kinds {
        let first = self.declared.len() as u64;
        Kinds(1 << (first + digest(name) % (63 - first)))
    }
}

//! The steps that each island's runs have taken, by round.
//!
//! The limits on tasks bound the work, but loosely. This bounds it tightly, for code so tangled that nearly every
//! task goes to its limit. Other islands are not affected.

use std::collections::BTreeMap;

use dyeline_syntax::ir::FileId;
use rustc_hash::FxHashMap;

use super::{Run, Time};
use crate::limits;
use crate::program::Program;

#[derive(Default)]
struct Account {
    fuel: u64,
    total: u64,
    rounds: BTreeMap<Time, u64>,
    /// The last round before the fuel is used up.
    cutoff: Option<Time>,
    /// Whether it has been overdrawn, or changed while it was, since all its tasks were last examined.
    is_unsettled: bool,
}

#[derive(Default)]
pub struct Ledger {
    islands: FxHashMap<FileId, usize>,
    accounts: Vec<Account>,
    changed: Vec<usize>,
}

impl Ledger {
    /// Empty accounts for the program's islands.
    pub fn new(program: &Program) -> Ledger {
        let mut ledger = Ledger::default();
        for files in program.islands() {
            let size: u64 = files.iter().map(|file| u64::from(file.rough_size)).sum();
            ledger.islands.extend(files.iter().map(|file| (file.id(), ledger.accounts.len())));
            ledger.accounts.push(Account {
                fuel: limits::ISLAND_STEPS + limits::ISLAND_STEPS_PER_INSTRUCTION * size,
                ..Account::default()
            });
        }
        ledger
    }

    /// Takes over from `old`, whose runs have all been entered here.
    pub fn succeed(&mut self, old: &Ledger) {
        for (file, island) in &self.islands {
            let before = old.islands.get(file).map(|island| &old.accounts[*island]);
            self.accounts[*island].is_unsettled |=
                before.is_some_and(|account| account.cutoff.is_some() || account.is_unsettled);
        }
    }

    pub fn enter(&mut self, run: &Run, time: Time, is_added: bool) {
        let Some(island) = run.home.and_then(|file| self.islands.get(&file)).copied() else { return };
        let account = &mut self.accounts[island];
        for sum in [&mut account.total, account.rounds.entry(time).or_default()] {
            *sum = if is_added { *sum + u64::from(run.steps) } else { *sum - u64::from(run.steps) };
        }
        if account.total > account.fuel || account.cutoff.is_some() {
            account.is_unsettled = true;
            self.changed.push(island);
        }
    }

    /// Brings the cutoffs up to date with the entries.
    pub fn balance(&mut self) {
        self.changed.sort_unstable();
        self.changed.dedup();
        for island in self.changed.drain(..) {
            let account = &mut self.accounts[island];
            let mut sums = account.rounds.iter().scan(0, |sum, (time, steps)| {
                *sum += steps;
                Some((*time, *sum))
            });
            account.cutoff = sums.find(|(_, sum)| *sum > account.fuel).map(|(time, _)| time);
        }
    }

    pub fn is_exhausted(&self, file: FileId, time: Time) -> bool {
        self.islands.get(&file).and_then(|island| self.accounts[*island].cutoff).is_some_and(|cutoff| cutoff < time)
    }

    /// Says whether some island's tasks may have been decided under another cutoff, and forgets that.
    pub fn take_unsettled(&mut self) -> bool {
        self.accounts.iter_mut().fold(false, |any, account| std::mem::take(&mut account.is_unsettled) | any)
    }
}

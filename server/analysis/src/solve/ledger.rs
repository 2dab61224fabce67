//! The steps that each island's runs have taken, by round and tier.
//!
//! The limits on tasks bound the work, but loosely. This bounds it tightly, for code so tangled that nearly every
//! task goes to its limit. Other islands are not affected.

use std::collections::BTreeMap;

use dyeline_syntax::ir::FileId;
use rustc_hash::FxHashMap;

use super::priority::Tier;
use super::{Run, Time};
use crate::program::Program;
use crate::{Budget, limits};

/// For each tier, the last round before its steps are used up.
type Cutoffs = [Option<Time>; 3];

#[derive(Default)]
struct Account {
    fuel: [u64; 3],
    rounds: BTreeMap<Time, [u64; 3]>,
    cutoffs: Cutoffs,
    /// The cutoffs under which all its tasks were last examined, if that was the same for all.
    settled: Option<Cutoffs>,
}

#[derive(Default)]
pub struct Ledger {
    islands: FxHashMap<FileId, usize>,
    accounts: Vec<Account>,
    changed: Vec<usize>,
}

impl Ledger {
    /// Empty accounts for the program's islands, which take over from those of `old`.
    pub fn new(program: &Program, old: &Ledger, budget: Budget) -> Ledger {
        let base = |steps: u64| steps.min(budget.load_steps.into());
        let mut ledger = Ledger::default();
        for files in program.islands() {
            let size: u64 = files.iter().map(|file| u64::from(file.rough_size)).sum();
            let fuel = [
                base(limits::ISLAND_STEPS),
                base(limits::NORMAL_STEPS) + limits::NORMAL_STEPS_PER_INSTRUCTION * size,
                base(limits::URGENT_STEPS) + limits::URGENT_STEPS_PER_INSTRUCTION * size,
            ];
            let mut before = files.iter().filter_map(|file| old.account(file.id())).map(|account| account.settled);
            let first = before.next().unwrap_or(Some(Cutoffs::default()));
            let settled = first.filter(|_| before.all(|other| other == first));
            ledger.islands.extend(files.iter().map(|file| (file.id(), ledger.accounts.len())));
            ledger.accounts.push(Account { fuel, settled, ..Account::default() });
        }
        ledger
    }

    fn account(&self, file: FileId) -> Option<&Account> {
        self.islands.get(&file).map(|island| &self.accounts[*island])
    }

    pub fn enter(&mut self, run: &Run, time: Time, is_added: bool) {
        let Some(island) = run.home.and_then(|file| self.islands.get(&file)).copied() else { return };
        let sums = self.accounts[island].rounds.entry(time).or_default();
        // Whatever runs uses up the steps of the lowest tier.
        for tier in std::iter::once(Tier::Low).chain(run.charged.filter(|tier| *tier != Tier::Low)) {
            let sum = &mut sums[tier as usize];
            *sum = if is_added { *sum + u64::from(run.steps) } else { *sum - u64::from(run.steps) };
        }
        self.changed.extend((self.changed.last() != Some(&island)).then_some(island));
    }

    /// Brings the cutoffs up to date with the entries.
    pub fn balance(&mut self) {
        self.changed.sort_unstable();
        self.changed.dedup();
        for island in self.changed.drain(..) {
            let (account, mut spent) = (&mut self.accounts[island], [0; 3]);
            account.cutoffs = Cutoffs::default();
            for (time, steps) in &account.rounds {
                for tier in 0..steps.len() {
                    spent[tier] += steps[tier];
                    account.cutoffs[tier] =
                        account.cutoffs[tier].or((spent[tier] > account.fuel[tier]).then_some(*time));
                }
            }
        }
    }

    pub fn is_exhausted(&self, file: FileId, tier: Tier, time: Time) -> bool {
        self.account(file).and_then(|account| account.cutoffs[tier as usize]).is_some_and(|cutoff| cutoff < time)
    }

    pub fn has_cutoff(&self, file: FileId) -> bool {
        self.account(file).is_some_and(|account| account.cutoffs != Cutoffs::default())
    }

    /// Says whether some island's tasks may have been examined under other cutoffs, and takes them all for settled.
    pub fn settle(&mut self) -> bool {
        let is_moved = |account: &mut Account| account.settled.replace(account.cutoffs) != Some(account.cutoffs);
        self.accounts.iter_mut().map(is_moved).filter(|is_moved| *is_moved).count() > 0
    }
}

//! The steps that each island's runs have taken, by round and tier.
//!
//! The limits on tasks bound the work, but loosely. This bounds it tightly, for code so tangled that nearly every
//! task goes to its limit. Other islands are not affected.

use std::collections::BTreeMap;

use dyeline_syntax::ir::FileId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::priority::Tier;
use super::{Run, Time};
use crate::program::{self, Program};
use crate::{Budget, limits};

/// For each tier, the last round before its steps are used up: up to the jobs, and for uncalled functions.
type Cutoffs = [[Option<Time>; 2]; 3];

fn is_late(time: Time) -> bool {
    time.phase() > Time::JOBS.phase()
}

#[derive(Default)]
struct Account {
    fuel: [u64; 3],
    /// The part of it that is kept for uncalled functions, which frameworks' entry points often are.
    reserve: [u64; 3],
    rounds: BTreeMap<Time, [u64; 3]>,
    cutoffs: Cutoffs,
    /// The cutoffs under which all its tasks were last examined, if that was the same for all.
    settled: Option<Cutoffs>,
}

impl Account {
    fn cutoffs_of(&self, tier: usize) -> [Option<Time>; 2] {
        let (fuel, reserve, mut spent) = (self.fuel[tier], self.reserve[tier], 0);
        let mut cutoffs = [None; 2];
        for (time, steps) in &self.rounds {
            // What one round takes beyond the early steps does not come out of the reserve.
            spent = if is_late(*time) { spent + steps[tier] } else { (spent + steps[tier]).min(fuel - reserve + 1) };
            for (cutoff, most) in cutoffs.iter_mut().zip([fuel - reserve, fuel]) {
                *cutoff = cutoff.or((spent > most).then_some(*time));
            }
        }
        cutoffs
    }
}

#[derive(Default)]
pub struct Ledger {
    islands: FxHashMap<FileId, usize>,
    accounts: Vec<Account>,
    changed: Vec<usize>,
    /// The islands whose cutoffs may differ from the settled ones.
    unsettled: FxHashSet<usize>,
}

impl Ledger {
    /// Empty accounts for the program's islands, which take over from those of `old`.
    pub fn new(program: &Program, old: &Ledger, budget: Budget) -> Ledger {
        let base = |steps: u64| steps.min(budget.load_steps.into());
        let mut ledger = Ledger::default();
        for files in program.islands() {
            let size = u64::from(program::size_of(&files));
            let growth = [0, limits::NORMAL_STEPS_PER_INSTRUCTION, limits::URGENT_STEPS_PER_INSTRUCTION]
                .map(|steps| steps * size);
            let bases = [limits::ISLAND_STEPS, limits::NORMAL_STEPS, limits::URGENT_STEPS].map(base);
            let (fuel, reserve) = (
                std::array::from_fn(|tier| bases[tier] + growth[tier]),
                growth.map(|steps| steps * limits::RESERVED_PERCENT / 100),
            );
            let mut before = files.iter().filter_map(|file| old.account(file.id())).map(|account| account.settled);
            let first = before.next().unwrap_or(Some(Cutoffs::default()));
            let settled = first.filter(|_| before.all(|other| other == first));
            ledger.islands.extend(files.iter().map(|file| (file.id(), ledger.accounts.len())));
            ledger.accounts.push(Account { fuel, reserve, settled, ..Account::default() });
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
            let account = &mut self.accounts[island];
            account.cutoffs = std::array::from_fn(|tier| account.cutoffs_of(tier));
            self.unsettled.extend((account.settled != Some(account.cutoffs)).then_some(island));
        }
    }

    pub fn is_exhausted(&self, file: FileId, tier: Tier, time: Time) -> bool {
        self.account(file)
            .and_then(|account| account.cutoffs[tier as usize][usize::from(is_late(time))])
            .is_some_and(|cutoff| cutoff < time)
    }

    pub fn has_cutoff(&self, file: FileId) -> bool {
        self.account(file).is_some_and(|account| account.cutoffs != Cutoffs::default())
    }

    /// Whether some island's steps run out in another round than they did, and one of the two is over by `time`.
    pub fn has_moved_before(&self, time: Time) -> bool {
        let is_moved = |(old, new): (&Option<Time>, &Option<Time>)| {
            old != new && [old, new].iter().any(|cutoff| cutoff.is_some_and(|cutoff| cutoff < time))
        };
        let mut accounts = self.unsettled.iter().map(|island| &self.accounts[*island]);
        accounts.any(|account| {
            account
                .settled
                .is_some_and(|settled| settled.as_flattened().iter().zip(account.cutoffs.as_flattened()).any(is_moved))
        })
    }

    /// Says whether some island's tasks may have been examined under other cutoffs, and takes them all for settled.
    pub fn settle(&mut self) -> bool {
        self.unsettled.clear();
        let is_moved = |account: &mut Account| account.settled.replace(account.cutoffs) != Some(account.cutoffs);
        self.accounts.iter_mut().map(is_moved).filter(|is_moved| *is_moved).count() > 0
    }
}

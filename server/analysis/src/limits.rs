//! Every limit of the analysis, with what happens past it. The table in `docs/limits.md` is made from these.
//!
//! They count steps, runs and objects, never time, and none depends on unrelated code or on marks. A step is
//! about one instruction on one object. Together they bound the whole: so many tasks for a function, so many runs for
//! a task, so many steps for a run.

/// What a limit costs. None costs a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(test), expect(dead_code, reason = "only the manual's table reads it"))]
pub enum Cost {
    /// Things that were apart are joined, so there may be more marks.
    Precision,
    /// The interpreter gives up there, and the marks that pass are approximate.
    Firmness,
    /// Only what is shown besides the marks, or only time.
    Nothing,
}

macro_rules! limits {
    ($($(#[doc = $what:literal])+ $name:ident: $type:ty = $value:expr, $cost:ident, $past:literal;)*) => {
        $($(#[doc = $what])+ #[doc = ""] #[doc = $past] pub const $name: $type = $value;)*

        #[cfg(test)]
        const TABLE: &[(&str, u64, &str, Cost, &str)] =
            &[$((stringify!($name), $name as u64, concat!($($what),+), Cost::$cost, $past)),*];
    };
}

limits! {
    /// Steps in all runs of an island: the files that imports and globals connect.
    ISLAND_STEPS: u64 = 300_000, Firmness, "Callbacks of unknown packages are only scouted for sources.";
    /// Steps there for calls that are far from any source's data.
    NORMAL_STEPS: u64 = 200_000, Firmness, "Such functions are only scouted for sources.";
    /// Further steps for each instruction in the island.
    NORMAL_STEPS_PER_INSTRUCTION: u64 = 4, Firmness, "As above.";
    /// Steps there for all other calls.
    URGENT_STEPS: u64 = 500_000, Firmness, "As above, and nothing but top levels runs again.";
    /// Further steps for each instruction in the island.
    URGENT_STEPS_PER_INSTRUCTION: u64 = 11, Firmness, "As above.";
    /// The share of those further steps, in percent, that is kept for uncalled functions.
    RESERVED_PERCENT: u64 = 35, Nothing, "Loading and jobs stop earlier.";
    /// Calls that lead from a source's data to a function that counts as near it.
    URGENT_CALLS: u8 = 2, Nothing, "It counts as far.";
    /// Instructions in all the contexts of a function's summaries.
    SUMMARY_CONTEXTS: usize = 96, Precision, "Further callers share one summary.";
    /// The same for callbacks, recursion and calls that pass a function.
    HIGHER_ORDER_CONTEXTS: usize = 512, Precision, "Further callers share one task.";
    /// Runs of a task.
    RUNS: usize = 24, Firmness, "Its last run stands.";
    /// Steps in all runs of a task, besides 4 times its allowance and 20 for each of its own instructions.
    FUEL: u32 = 2_500, Firmness, "Its next run is the last. From half-way, small changes no longer wake it.";
    /// The same once it has given up somewhere, besides its allowance and 8 for each of its instructions.
    FUEL_AFTER_GIVING_UP: u32 = 200, Firmness, "As above.";
    /// Allowance of a top level: the steps within which it enters calls. It is less among thousands of tiny files.
    LOAD_ALLOWANCE: u32 = 2_000, Precision, "Calls use summaries, and loops are not unrolled.";
    /// Further allowance for each instruction that it enters in its own file.
    LOAD_ALLOWANCE_PER_INSTRUCTION: u32 = 24, Precision, "As above.";
    /// Further allowance that an island's entry points share.
    ENTRY_STEPS: u32 = 100_000, Precision, "As above.";
    /// The same for its other files.
    IMPORTED_STEPS: u32 = 200_000, Precision, "As above.";
    /// Allowance of a callback or an uncalled function, besides 4 for each of its instructions.
    JOB_ALLOWANCE: u32 = 200, Precision, "As above.";
    /// Allowance of a summary, besides 2 for each of its instructions.
    SUMMARY_ALLOWANCE: u32 = 50, Precision, "As above.";
    /// Allowance for running on the spot the callbacks that unseen code is given.
    CALLBACK_ALLOWANCE: u32 = 50, Precision, "As above.";
    /// Steps for that in all, while modules load.
    SPECULATION: u32 = 600, Firmness, "The callbacks only run later.";
    /// Further allowance for tiny functions and for closures that the run has made.
    CHEAP_CALL_ALLOWANCE: u32 = 200, Precision, "As above.";
    /// Instructions in a tiny function, rounded down to a power of 4.
    TINY_FUNCTION: u32 = 4, Precision, "It is entered only within the allowance.";
    /// Steps of one run, besides 4 times its allowance and 10 for each of its own instructions.
    RUN_STEPS: u32 = 1_200, Firmness, "The run stops. Well before that, loops go round only once.";
    /// Steps that an island divides among its functions, for each to add to a run, and 4 times to its fuel.
    SPARE_STEPS: u32 = 200_000, Nothing, "Those two limits apply as they are.";
    /// Functions under way at once, with those of models.
    STACK_DEPTH: usize = 100, Precision, "Calls use summaries.";
    /// Calls of one function under way at once, in a job.
    JOB_RECURSION: usize = 3, Precision, "The recursion gets a summary of its own.";
    /// The same in a top level.
    LOAD_RECURSION: usize = 6, Precision, "As above.";
    /// Generators of one function that run inside each other.
    GENERATOR_RECURSION: usize = 4, Precision, "A summary gives all that the next one yields.";
    /// Functions that one call may go to.
    CALLEES: usize = 96, Firmness, "It counts as a call of unseen code.";
    /// Those among which it is no guess whose result comes back.
    RESULTS_APART: usize = 8, Firmness, "The result is approximate.";
    /// Closures of one function that a call tells apart.
    CLOSURES_APART: usize = 3, Precision, "They are called as one.";
    /// Bound functions, proxies and thenables around each other.
    WRAPPERS: usize = 8, Firmness, "The rest counts as unseen code.";
    /// Arguments that a summary tells apart.
    ARGUMENTS: usize = 10, Precision, "The rest are joined.";
    /// Calls that are part of the name of an object that a job makes.
    NAMING_CALLS: usize = 2, Precision, "Other tasks see such objects as one.";
    /// Objects in a shared cell.
    OBJECTS: usize = 6, Firmness, "It takes no more.";
    /// Unseen objects in a shared cell.
    UNSEEN_OBJECTS: usize = 3, Firmness, "Further ones keep only their access paths.";
    /// Functions in a shared cell, for each object that it may have.
    FUNCTIONS_PER_OBJECT: usize = 12, Firmness, "It takes no more.";
    /// How many times those three limits a cell that is not full takes in one round.
    BURST: usize = 3, Firmness, "It takes none of them.";
    /// Rounds in which a shared cell gains objects.
    GROWTHS: u8 = 3, Firmness, "It takes only functions.";
    /// Objects in one value.
    POINTS_TO: usize = 48, Firmness, "The value is unknown.";
    /// Objects that a value has only if an unknown key is the right one.
    GUESSES: usize = 3, Firmness, "They are left out.";
    /// Objects along a prototype chain.
    PROTOTYPES: usize = 64, Firmness, "The rest are left out.";
    /// Re-exports in a row.
    REEXPORTS: usize = 24, Firmness, "The import is unknown.";
    /// Conversions, or searches that run getters, inside each other.
    CONVERSIONS: u32 = 3, Firmness, "Methods are not run.";
    /// Objects that are converted to primitives one by one.
    CONVERSIONS_APART: usize = 4, Precision, "They are converted as one.";
    /// Instances of a class that stand in for an unknown one.
    INSTANCES: usize = 8, Precision, "One is made from unknown arguments.";
    /// Modules whose writes to one cell are told apart.
    WRITERS: usize = 4, Precision, "Every module sees them all.";
    /// Rounds of a loop that a job unrolls.
    JOB_ROUNDS: usize = 4, Precision, "One round stands for the rest.";
    /// The same in a top level. Libraries copy their methods in loops, once.
    LOAD_ROUNDS: usize = 400, Precision, "As above.";
    /// Unrolled rounds that write nothing to the heap.
    IDLE_ROUNDS: u32 = 24, Precision, "As above.";
    /// Steps of an iterator that are told apart.
    ITERATOR_STEPS: usize = 16, Precision, "As above.";
    /// Elements of an array that are told apart.
    ELEMENTS: usize = 500, Precision, "The rest are joined.";
    /// The same for an array that is made from a length.
    BLANK_ELEMENTS: usize = 64, Precision, "All are joined.";
    /// Characters of a constant string.
    CONSTANT_LENGTH: usize = 400, Precision, "Only its start is known.";
    /// Objects that `JSON.stringify` and `structuredClone` copy.
    COPIES: usize = 24, Precision, "The rest become unknown values with their marks.";
    /// Such unknown values in one copy.
    COPY_SEARCHES: usize = 8, Precision, "They get the marks of the whole value.";
    /// Values that unawaited calls leave in one cell and that are told apart.
    EXPOSURES: usize = 12, Precision, "Every such call sees them all.";
    /// Texts that a regular expression is spelled out as, to see what a test of it establishes.
    PATTERN_SPELLINGS: usize = 32, Precision, "The test establishes less.";
    /// Places for values in a constant template.
    TEMPLATE_HOLES: usize = 64, Precision, "The template counts as unknown.";
    /// Arrays that one `sort` or `splice` may rearrange.
    REWRITTEN_LISTS: usize = 2, Firmness, "What it writes to them is approximate.";
    /// Long-lived unseen objects that one call may be a method of.
    KEEPERS: usize = 2, Firmness, "What they keep of its arguments is approximate.";
    /// Merges on a mark's surest path: cells that keep nothing apart, and summaries that callers share.
    MERGES: u8 = 2, Firmness, "The mark is approximate.";
    /// Functions that write to one long-lived unseen object, shared list or table, or tasks that settle one promise.
    FEEDERS: usize = 6, Firmness, "What is read back from there is approximate.";
    /// Objects that one write under an unknown key may hit.
    GUESSED_TARGETS: usize = 3, Firmness, "What it writes is approximate.";
    /// Shared objects that any write may hit.
    SHARED_TARGETS: usize = 4, Firmness, "As above.";
    /// Facts that a path remembers from its conditions.
    FACTS: usize = 16, Precision, "The oldest is forgotten.";
    /// Facts that one condition stands for.
    IMPLIED_FACTS: usize = 8, Precision, "The rest are forgotten.";
    /// Objects of a value that a test tells apart.
    NARROWED_OBJECTS: usize = 6, Precision, "The test narrows nothing.";
    /// Shared objects that a top level searches for marks itself.
    SEARCHED_OBJECTS: usize = 8, Nothing, "Other tasks search them.";
    /// Properties of such an object.
    SEARCHED_FIELDS: usize = 16, Nothing, "As above.";
    /// Combinations of sanitizers, decoders and checks in one process.
    EFFECTS: usize = 1 << 14, Firmness, "A new one makes marks raw.";
    /// States in which a search follows marks through one node.
    EFFECTS_PER_NODE: usize = 8, Firmness, "Further ones count as raw.";
    /// Nodes that the search for a sink's marks visits.
    SINK_NODES: usize = 4_000, Nothing, "A finding lists only the marks found so far, or else the nearest.";
    /// Nodes that any other search visits, or 4 times as many for a value's own data marks.
    SEARCHED_NODES: usize = 20_000, Firmness, "It finds each origin only in its most dangerous states, or stops where the coarse analysis has the rest.";
    /// Those that it visits for approximate marks alone, where the coarse analysis has them too.
    GUESSED_NODES: usize = 1_000, Nothing, "They are shown without a path.";
    /// Fields of a value that are shown.
    SHOWN_FIELDS: usize = 24, Nothing, "The rest are not shown.";
    /// Cells that are looked at to find them, three levels deep.
    SHOWN_CELLS: usize = 40, Nothing, "As above.";
    /// Instructions in an island.
    LARGE_ISLAND: u32 = 50_000, Nothing, "Its coarse analysis starts before it is known to be needed, and after a save it follows the warnings.";
    /// The project's objects in one variable of the coarse analysis.
    COARSE_OBJECTS: usize = 24, Precision, "They join the summary object.";
    /// Unseen objects there, of each kind.
    COARSE_UNSEEN: usize = 4, Precision, "They join the summary of unseen objects.";
    /// Built-ins there.
    COARSE_BUILTINS: usize = 10, Precision, "One model stands for all.";
    /// Constant strings there.
    COARSE_TEXTS: usize = 6, Precision, "The string is unknown.";
    /// Positions of elements and arguments that it tells apart.
    COARSE_POSITIONS: usize = 8, Precision, "The rest are joined.";
    /// Characters of a package's model of which each place has its own copy there.
    COARSE_MODEL_LENGTH: usize = 240, Precision, "All places share one.";
    /// Calls of `call` and `apply` through each other that it follows.
    COARSE_FORWARDS: usize = 2, Precision, "Any argument may be called on any other.";
}

/// The units in which a function's contexts are counted.
pub const CAPACITY: usize = 1 << 16;

// These say what counts as a callback, a sink or an export at all. The manual lists them among its assumptions.

/// How deep in object and array literals unseen code finds callbacks.
pub const OPTION_DEPTH: usize = 2;
/// How many properties deep an access path is followed into an argument, or into a module's exports.
pub const PATH_DEPTH: usize = 4;

#[cfg(test)]
mod tests {
    use super::*;

    /// Set `DYELINE_WRITE_DOCS` to bring the manual up to date.
    #[test]
    fn the_manual_has_the_table() {
        let row = |(name, value, what, cost, past): &(&str, u64, &str, Cost, &str)| {
            format!("| `{name}` | {value} | {} | {past} | {} |\n", what.trim(), format!("{cost:?}").to_lowercase())
        };
        let head = "| Limit | Value | Counts | Past it | Costs |\n| --- | --- | --- | --- | --- |\n";
        let table = head.to_owned() + &TABLE.iter().map(row).collect::<String>();
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/limits.md");
        let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        let introduction = page.split("| Limit |").next().unwrap();
        if std::env::var_os("DYELINE_WRITE_DOCS").is_some() {
            return std::fs::write(path, format!("{introduction}{table}")).unwrap();
        }
        assert_eq!(page, format!("{introduction}{table}"));
    }
}

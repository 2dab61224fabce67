//! How much effort a project gets. All of it counts steps and objects, never time.

use crate::Budget;

/// Projects with no more instructions than this, about 2,500 lines, are analysed thoroughly.
const SMALL_PROJECT: usize = 10_000;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Whether all marks are followed as control and through all crowds, or only those that users asked for.
    pub is_thorough: bool,
    /// The steps within which a job, and a summary, enter calls that bring marks.
    pub job_steps: u32,
    pub summary_steps: u32,
    /// The same for calls that bring none.
    pub idle_job_steps: u32,
    pub idle_summary_steps: u32,
    /// A top level gets this many steps, and `load_steps_per_instruction` for each instruction in its file.
    pub least_load_steps: u32,
    pub load_steps_per_instruction: u32,
    /// How many objects a shared cell tells apart, and in how many later rounds it may gain some.
    pub objects: usize,
    pub growths: u8,
    /// How many rounds of a loop a job unrolls.
    pub unrolled_rounds: usize,
    /// How many of the calls that led to an allocation are part of its name in a job.
    pub naming_calls: usize,
    /// How many instances of a class stand in for an unknown one.
    pub instances: usize,
    /// How many tasks may hand on followed marks although they have given up precision.
    pub lost_tasks: usize,
}

impl Effort {
    pub fn is_small(instructions: usize) -> bool {
        instructions <= SMALL_PROJECT
    }

    pub fn new(is_small: bool, budget: Budget) -> Effort {
        let effort = if is_small {
            Effort {
                is_thorough: true,
                job_steps: 8_000,
                summary_steps: 1_000,
                idle_job_steps: 2_000,
                idle_summary_steps: 200,
                least_load_steps: 100_000,
                load_steps_per_instruction: 16,
                objects: 12,
                growths: 6,
                unrolled_rounds: 16,
                naming_calls: 2,
                instances: 8,
                lost_tasks: usize::MAX,
            }
        } else {
            Effort {
                is_thorough: false,
                job_steps: 1_200,
                summary_steps: 200,
                idle_job_steps: 100,
                idle_summary_steps: 30,
                least_load_steps: 2_000,
                load_steps_per_instruction: 12,
                objects: 4,
                growths: 2,
                unrolled_rounds: 4,
                naming_calls: 0,
                instances: 1,
                lost_tasks: 200,
            }
        };
        Effort {
            job_steps: effort.job_steps.min(budget.job_steps),
            summary_steps: effort.summary_steps.min(budget.job_steps),
            objects: effort.objects.min(budget.objects),
            ..effort
        }
    }
}

//! The threads on which files are lowered and analysed.

use std::io;
use std::num::NonZeroUsize;
use std::sync::Arc;

use dyeline_syntax::STACK_SIZE;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// A pool whose stacks hold the deepest code that is accepted. Workspaces can share one.
#[derive(Clone)]
pub struct Threads(Arc<ThreadPool>);

impl Threads {
    /// With no count, one thread for each core.
    pub fn new(count: Option<NonZeroUsize>) -> io::Result<Threads> {
        let count = count.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let builder = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_SIZE);
        let pool = builder.thread_name(|index| format!("analysis-{index}")).build().map_err(io::Error::other)?;
        Ok(Threads(Arc::new(pool)))
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }
}

//! A thread for the requests that take long enough to hold up hovers and edits.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};

use dyeline_workspace::STACK_SIZE;
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, Result};

type Job = Box<dyn FnOnce() + Send>;

pub struct Background(Sender<Job>);

impl Background {
    pub fn start() -> io::Result<Background> {
        let (jobs, inbox) = channel::<Job>();
        let serve = move || inbox.into_iter().for_each(|job| _ = catch_unwind(AssertUnwindSafe(job)));
        std::thread::Builder::new().name("requests".into()).stack_size(STACK_SIZE).spawn(serve)?;
        Ok(Background(jobs))
    }

    /// Queues `work`. It is left undone if the request is cancelled before its turn.
    pub fn run<T, F>(&self, work: F) -> impl Future<Output = Result<T>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce() -> T + Send + 'static,
    {
        let (sender, answer) = oneshot::channel();
        _ = self.0.send(Box::new(move || {
            if !sender.is_closed() {
                _ = sender.send(work());
            }
        }));
        async { answer.await.map_err(|_| Error::internal_error()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_is_an_error_and_later_work_is_done() {
        let background = Background::start().unwrap();
        assert_eq!(background.run(|| -> u8 { panic!("as the test asked") }).await, Err(Error::internal_error()));
        assert_eq!(background.run(|| 1).await, Ok(1));
    }

    #[tokio::test]
    async fn cancelled_work_is_left_undone() {
        let (background, (release, held), (note, notes)) = (Background::start().unwrap(), channel(), channel());
        let first = background.run(move || held.recv());
        drop(background.run(move || note.send("done")));
        release.send(()).unwrap();
        assert_eq!(first.await, Ok(Ok(())));
        assert!(notes.recv().is_err());
    }
}

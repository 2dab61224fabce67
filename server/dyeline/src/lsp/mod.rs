//! The language server.
//!
//! Requests are answered on this thread, from the last finished analysis. Each project has a thread of its own that
//! runs the next one. The two meet in the [`Session`]. Code actions parse, so they are answered in the [`Background`].

mod alignment;
mod background;
mod capabilities;
mod diagnostics;
mod documents;
mod manual;
mod markup;
mod progress;
mod project;
mod requests;
mod server;
mod session;
mod transport;
mod uri;
mod watcher;

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use dyeline_workspace::Threads;
use tower_lsp::LspService;

use self::background::Background;
use self::server::Server;
use self::session::Session;
use self::transport::Outbox;

/// Serves on the standard streams. Returns whether the client shut the server down before it left.
pub fn run(threads: Threads) -> io::Result<bool> {
    let outbox = Outbox::new(io::stdout());
    let session = Session::new(outbox.clone(), threads);
    let background = Background::start()?;
    let (service, _) = LspService::build(|_| Server { session, background })
        .custom_method("dyeline/paths", Server::paths)
        .custom_method("dyeline/influence", Server::influence)
        .custom_method("dyeline/settle", Server::settle)
        .finish();
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    Ok(runtime.block_on(transport::serve(io::stdin(), outbox, service)))
}

/// A panic in one request must not lock out the next.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

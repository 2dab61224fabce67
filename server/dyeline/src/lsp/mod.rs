//! The language server.
//!
//! Requests are answered on this thread, from the last finished analysis. Each project has a thread of its own that
//! runs the next one. The two meet in the [`Session`]. Code actions parse, so they are answered in the [`Background`].

mod alignment;
mod background;
mod capabilities;
mod diagnostics;
mod documents;
mod markup;
mod pages;
mod parent;
mod progress;
mod project;
mod requests;
mod server;
mod session;
mod subject;
mod transport;
mod uri;

use std::io;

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

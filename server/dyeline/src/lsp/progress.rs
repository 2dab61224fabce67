//! Shows the client how far the first analysis of a folder has come.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dyeline_workspace::Progress;
use serde_json::{Value, json};

use super::transport::Outbox;
use crate::locking::lock;

const NAMING_INTERVAL: Duration = Duration::from_millis(500);

/// It ends when dropped.
pub struct WorkDone(Arc<Shared>);

struct Shared {
    outbox: Outbox,
    token: String,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Nothing may be sent until the client has accepted the token.
    is_accepted: bool,
    is_over: bool,
    percentage: usize,
    /// When a file was last named.
    reported: Option<Instant>,
}

impl WorkDone {
    pub fn begin(outbox: &Outbox, token: String) -> WorkDone {
        let shared = Arc::new(Shared { outbox: outbox.clone(), token, state: Mutex::default() });
        let work = WorkDone(shared.clone());
        outbox.request("window/workDoneProgress/create", json!({ "token": shared.token }), move || {
            let mut state = lock(&shared.state);
            state.is_accepted = true;
            shared.send(json!({ "kind": "begin", "title": "dyeline", "percentage": state.percentage }));
            if state.is_over {
                shared.send(json!({ "kind": "end" }));
            }
        });
        work
    }

    /// Reading is the first half.
    pub fn report(&self, progress: Progress) {
        let (percentage, message) = match progress {
            Progress::Reading { done, total } => (done * 9 / total.max(1) * 5, "reading files"),
            Progress::Analysing => (50, "analysing"),
        };
        let mut state = lock(&self.0.state);
        if percentage > state.percentage {
            state.percentage = percentage;
            if state.is_accepted {
                self.0.send(json!({ "kind": "report", "message": message, "percentage": percentage }));
            }
        }
    }

    /// Names the file that is being analysed: the first, and then one from time to time.
    pub fn name(&self, file: &Path) {
        let mut state = lock(&self.0.state);
        if state.is_accepted && state.reported.is_none_or(|reported| reported.elapsed() >= NAMING_INTERVAL) {
            state.reported = Some(Instant::now());
            let message = format!("analysing {}", file.display());
            self.0.send(json!({ "kind": "report", "message": message, "percentage": state.percentage }));
        }
    }
}

impl Drop for WorkDone {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.is_over = true;
        if state.is_accepted {
            self.0.send(json!({ "kind": "end" }));
        }
    }
}

impl Shared {
    fn send(&self, value: Value) {
        self.outbox.notify("$/progress", json!({ "token": self.token, "value": value }));
    }
}

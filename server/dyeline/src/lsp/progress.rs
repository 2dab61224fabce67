//! Shows the client how far the first analysis of a folder has come.

use std::sync::{Arc, Mutex};

use dyeline_workspace::Progress;
use serde_json::{Value, json};

use super::transport::Outbox;
use crate::locking::lock;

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

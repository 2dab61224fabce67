//! Sends to the client from any thread, in the order of the calls, without ever waiting for an answer.

use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use dashmap::DashMap;
use serde::Serialize;
use serde_json::json;

use super::framing::frame;
use crate::locking::lock;

type OnSuccess = Box<dyn FnOnce() + Send + Sync>;

#[derive(Clone)]
pub struct Outbox(Arc<Shared>);

struct Shared {
    output: Mutex<Box<dyn Write + Send>>,
    is_silenced: AtomicBool,
    next_id: AtomicI64,
    awaited: DashMap<i64, OnSuccess>,
}

impl Outbox {
    pub fn new(output: impl Write + Send + 'static) -> Outbox {
        Outbox(Arc::new(Shared {
            output: Mutex::new(Box::new(output)),
            is_silenced: AtomicBool::new(false),
            next_id: AtomicI64::new(1),
            awaited: DashMap::new(),
        }))
    }

    /// From now on, only responses are sent.
    pub fn silence(&self) {
        self.0.is_silenced.store(true, Ordering::Relaxed);
    }

    pub fn notify(&self, method: &str, params: impl Serialize) {
        self.volunteer(&json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    /// `params` that serialize to `null` are left out.
    pub fn request(&self, method: &str, params: impl Serialize, on_success: impl FnOnce() + Send + Sync + 'static) {
        let id = self.0.next_id.fetch_add(1, Ordering::Relaxed);
        self.0.awaited.insert(id, Box::new(on_success));
        match json!(params) {
            params if params.is_null() => self.volunteer(&json!({ "jsonrpc": "2.0", "id": id, "method": method })),
            params => self.volunteer(&json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params })),
        }
    }

    pub(super) fn answered(&self, id: i64, is_success: bool) {
        if let Some((_, on_success)) = self.0.awaited.remove(&id).filter(|_| is_success) {
            on_success();
        }
    }

    pub(super) fn send(&self, message: &impl Serialize) {
        self.write(message, false);
    }

    fn volunteer(&self, message: &impl Serialize) {
        self.write(message, true);
    }

    fn write(&self, message: &impl Serialize, is_unasked: bool) {
        let framed = frame(&serde_json::to_string(message).expect("all keys are strings"));
        let mut output = lock(&self.0.output);
        // Under the lock, so that nothing slips in after the response to `shutdown`.
        if is_unasked && self.0.is_silenced.load(Ordering::Relaxed) {
            return;
        }
        if let Err(error) = output.write_all(framed.as_bytes()).and_then(|()| output.flush()) {
            tracing::info!("the client is gone: {error}");
            std::process::exit(1);
        }
    }
}

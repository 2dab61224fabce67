//! Carries messages between the client and a tower-lsp service.
//!
//! It stands in for `tower_lsp::Server`, which ends on a malformed message, hangs after a panic, does not exit on
//! `exit`, and stalls when a few requests wait.

mod framing;
mod outbox;

use std::io::{BufReader, Read};
use std::panic::AssertUnwindSafe;

use futures::FutureExt;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_service::Service;

pub use self::outbox::Outbox;

/// Serves until `exit` or the end of the input. Returns whether `shutdown` came first.
pub async fn serve<S>(input: impl Read + Send + 'static, outbox: Outbox, mut service: S) -> bool
where
    S: Service<Request, Response = Option<Response>, Future: Send + 'static, Error: Send + 'static>,
{
    // Reading never pauses, so a client that writes before it reads cannot lock us both up.
    let (sender, mut messages) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut input = BufReader::new(input);
        std::iter::from_fn(|| framing::read_message(&mut input)).try_for_each(|message| sender.send(message))
    });

    let mut is_shut_down = false;
    while let Some(message) = messages.recv().await {
        let request = match interpret(message) {
            Incoming::Request(request) if request.method() == "exit" => break,
            Incoming::Request(request) => request,
            Incoming::Answer { id, is_success } => {
                id.into_iter().for_each(|id| outbox.answered(id, is_success));
                continue;
            }
            Incoming::Malformed(id, error) => {
                outbox.send(&Response::from_error(id, error));
                continue;
            }
        };
        is_shut_down |= request.method() == "shutdown";
        if std::future::poll_fn(|context| service.poll_ready(context)).await.is_err() {
            break;
        }
        let mut handling = Box::pin(answer(request.id().cloned(), service.call(request), outbox.clone()));
        // Each handler runs up to its first wait before the next message is looked at, so edits apply in order.
        if handling.as_mut().now_or_never().is_none() {
            tokio::spawn(handling);
        }
    }
    is_shut_down
}

async fn answer<E>(id: Option<Id>, handler: impl Future<Output = Result<Option<Response>, E>>, outbox: Outbox) {
    let error = match AssertUnwindSafe(handler).catch_unwind().await {
        Ok(Ok(Some(response))) => return outbox.send(&response),
        Ok(Ok(None)) => Error::method_not_found(),
        Ok(Err(_)) | Err(_) => Error::internal_error(),
    };
    if let Some(id) = id {
        outbox.send(&Response::from_error(id, error));
    }
}

enum Incoming {
    Request(Request),
    Answer { id: Option<i64>, is_success: bool },
    Malformed(Id, Error),
}

fn interpret(message: Result<Value, String>) -> Incoming {
    let mut message = match message {
        Ok(Value::Object(message)) => message,
        Ok(_) => return Incoming::Malformed(Id::Null, Error::invalid_request()),
        Err(cause) => return Incoming::Malformed(Id::Null, Error { message: cause.into(), ..Error::parse_error() }),
    };
    let id = message.get("id").cloned().unwrap_or_default();
    // Clients differ in how they send no parameters, and tower-lsp accepts one way for each method.
    match message.get("method").and_then(Value::as_str) {
        Some("shutdown" | "exit" | "dyeline/settle") => _ = message.remove("params"),
        Some("initialized") => _ = message.insert("params".into(), json!({})),
        Some("initialize") => message.get_mut("params").into_iter().for_each(leave_capabilities_untyped),
        None if !message.contains_key("method") && message.contains_key("id") => {
            return Incoming::Answer { id: id.as_i64(), is_success: message.get("error").is_none_or(Value::is_null) };
        }
        _ => {}
    }
    match serde_json::from_value(Value::Object(message)) {
        Ok(request) => Incoming::Request(request),
        Err(_) => Incoming::Malformed(serde_json::from_value(id).unwrap_or(Id::Null), Error::invalid_request()),
    }
}

/// tower-lsp refuses the values of enumerations that it does not know, which the protocol says to pass over. So the
/// capabilities go to the one field that it takes as it comes.
fn leave_capabilities_untyped(params: &mut Value) {
    if let Value::Object(params) = params {
        params.remove("trace");
        params.retain(|name, value| name != "rootUri" || value != "");
        let capabilities = params.remove("capabilities");
        params.insert("capabilities".into(), json!({ "experimental": capabilities }));
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;
    use std::io::{Cursor, pipe};
    use std::task::{Context, Poll};

    use futures::future::BoxFuture;

    use super::*;

    struct Faulty;

    impl Service<Request> for Faulty {
        type Response = Option<Response>;
        type Error = Infallible;
        type Future = BoxFuture<'static, Result<Option<Response>, Infallible>>;

        fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, request: Request) -> Self::Future {
            Box::pin(async move {
                assert_ne!(request.method(), "panic", "as the test asked");
                Ok(request.id().map(|id| Response::from_ok(id.clone(), json!("fine"))))
            })
        }
    }

    #[tokio::test]
    async fn a_panic_becomes_an_error_and_later_requests_are_served() {
        let call = |id, method| framing::frame(&json!({ "jsonrpc": "2.0", "id": id, "method": method }).to_string());
        let (output, writer) = pipe().unwrap();
        serve(Cursor::new(call(1, "panic") + &call(2, "other")), Outbox::new(writer), Faulty).await;
        let mut output = BufReader::new(output);
        let mut next = || framing::read_message(&mut output).unwrap().unwrap();
        assert_eq!(next()["error"]["code"], -32603);
        assert_eq!(next()["result"], "fine");
    }
}

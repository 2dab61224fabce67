//! The spellings that the command line and the protocol share.

use dyeline_workspace::{Flow, Location, Passage, State, Value};

pub fn flow_name(flow: Flow) -> &'static str {
    match flow {
        Flow::Data => "data",
        Flow::Control => "control",
    }
}

pub fn state_name(state: State) -> &'static str {
    match state {
        State::Raw => "raw",
        State::Sanitized => "sanitized",
        State::Control => "control",
    }
}

pub fn passage_name(passage: Passage) -> &'static str {
    match passage {
        Passage::Origin => "origin",
        Passage::Assigned => "assigned",
        Passage::Stored => "stored",
        Passage::Passed => "passed",
        Passage::Received => "received",
        Passage::Returned => "returned",
        Passage::Thrown => "thrown",
        Passage::Unseen => "unseen",
        Passage::Selected => "selected",
        Passage::Sanitized => "sanitized",
        Passage::Decoded => "decoded",
        Passage::Decides => "decides",
        Passage::Arrives => "arrives",
    }
}

/// Escapes all of a path but its slashes, for use in a URI.
pub fn percent_encode(path: &str) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The parameters that a value depends on, without the one that it is or that it is destructured from.
pub fn other_parameters(value: &Value) -> Vec<(Location, Flow)> {
    let own = value.location.text();
    let is_own = |parameter: &str| {
        parameter == own
            || parameter.split(|each: char| !each.is_alphanumeric() && !"_$".contains(each)).any(|name| name == own)
    };
    value.parameters.iter().filter(|(parameter, _)| !is_own(parameter.text())).cloned().collect()
}

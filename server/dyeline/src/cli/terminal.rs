//! Writing to the standard streams: colour and progress on terminals only, and no error for a closed pipe.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use dyeline_workspace::{Observer, Progress};

const REDRAW_INTERVAL: Duration = Duration::from_millis(50);
const BAR_WIDTH: usize = 24;
const CLEAR_SCREEN: &str = "\x1b[2J\x1b[H";
const CLEAR_LINE: &str = "\r\x1b[K";

pub fn print(text: &str) -> Result<(), String> {
    deliver(text).map(drop)
}

/// Prints, and says whether anyone is still reading.
pub fn deliver(text: &str) -> Result<bool, String> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot write the output: {error}")),
        written => Ok(written.is_ok()),
    }
}

pub fn eprint(text: &str) {
    // There is nowhere left to report a failure.
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn clear_screen() {
    if understands_escapes(&io::stdout()) {
        _ = print(CLEAR_SCREEN);
    }
}

fn understands_escapes(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    understands_escapes(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A line on standard error that is wiped when this is dropped.
pub struct ProgressBar {
    drawn: Option<Mutex<Instant>>,
}

impl ProgressBar {
    pub fn new(is_wanted: bool) -> ProgressBar {
        ProgressBar { drawn: (is_wanted && understands_escapes(&io::stderr())).then(|| Mutex::new(Instant::now())) }
    }

    /// Makes room for a message.
    pub fn wipe() {
        if understands_escapes(&io::stderr()) {
            eprint(CLEAR_LINE);
        }
    }
}

impl Observer for ProgressBar {
    fn progresses(&self, progress: Progress) {
        let Some(Ok(mut drawn)) = self.drawn.as_ref().map(Mutex::lock) else { return };
        match progress {
            Progress::Reading { .. } if drawn.elapsed() < REDRAW_INTERVAL => return,
            Progress::Reading { done, total } => {
                let bar = "=".repeat(BAR_WIDTH * done / total.max(1));
                eprint(&format!("{CLEAR_LINE}Reading [{bar:BAR_WIDTH$}] {done}/{total}"));
            }
            Progress::Analysing => eprint(&format!("{CLEAR_LINE}Analysing…")),
        }
        *drawn = Instant::now();
    }

    fn analyses(&self, file: &std::path::Path) {
        let Some(Ok(mut drawn)) = self.drawn.as_ref().map(Mutex::try_lock) else { return };
        if drawn.elapsed() >= REDRAW_INTERVAL {
            // A line that wraps could not be wiped.
            let name: String = file.file_name().unwrap_or_default().to_string_lossy().chars().take(60).collect();
            eprint(&format!("{CLEAR_LINE}Analysing {}", name.escape_debug()));
            *drawn = Instant::now();
        }
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if self.drawn.is_some() {
            eprint(CLEAR_LINE);
        }
    }
}

//! Ends the server with the editor's process. A child of the editor may keep the input open long after.

use std::io;
use std::time::Duration;

use waitpid_any::WaitHandle;

/// Time for the answer to `initialize` to be written.
const GRACE: Duration = Duration::from_secs(1);

pub fn exit_with(process_id: u32) {
    let Some(process_id) = i32::try_from(process_id).ok().filter(|id| *id > 0) else { return };
    match WaitHandle::open(process_id) {
        Ok(mut editor) => drop(std::thread::spawn(move || {
            if editor.wait().is_ok() {
                tracing::info!("the editor's process has ended");
                std::process::exit(1);
            }
        })),
        Err(error) if is_gone(&error) => drop(std::thread::spawn(move || {
            std::thread::sleep(GRACE);
            tracing::warn!("there is no process {process_id}; a client on another machine must send a null processId");
            std::process::exit(1);
        })),
        Err(error) => tracing::info!("cannot follow the editor's process {process_id}: {error}"),
    }
}

/// In a container, the process that started the server is out of sight, and so is the editor.
#[cfg(unix)]
fn is_gone(error: &io::Error) -> bool {
    const NO_SUCH_PROCESS: i32 = 3;
    error.raw_os_error() == Some(NO_SUCH_PROCESS) && std::os::unix::process::parent_id() != 0
}

#[cfg(not(unix))]
fn is_gone(error: &io::Error) -> bool {
    const INVALID_PARAMETER: i32 = 87;
    error.raw_os_error() == Some(INVALID_PARAMETER)
}

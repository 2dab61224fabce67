//! Ends the server with the editor's process. A child of the editor may keep the input open long after.

use waitpid_any::WaitHandle;

pub fn exit_with(process_id: u32) {
    let Some(process_id) = i32::try_from(process_id).ok().filter(|id| *id > 0) else { return };
    match WaitHandle::open(process_id) {
        Ok(mut editor) => drop(std::thread::spawn(move || {
            if editor.wait().is_ok() {
                tracing::info!("the editor's process has ended");
                std::process::exit(1);
            }
        })),
        // It has only just spoken, so it is out of sight, as from inside a container.
        Err(error) => tracing::info!("cannot follow the editor's process {process_id}: {error}"),
    }
}

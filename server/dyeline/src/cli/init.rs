//! `dyeline init`

use std::fs::File;
use std::io::{ErrorKind, Write};

use dyeline_workspace::{CONFIG_FILE, INIT_TEXT};

use super::outcome::Outcome;
use super::terminal;

pub fn run() -> Result<Outcome, String> {
    match File::create_new(CONFIG_FILE).and_then(|mut file| file.write_all(INIT_TEXT.as_bytes())) {
        Ok(()) => terminal::print(&format!("Wrote {CONFIG_FILE}.\n")).map(|()| Outcome::Clean),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            Err(format!("{CONFIG_FILE} already exists, and is left as it is"))
        }
        Err(error) => Err(format!("cannot write {CONFIG_FILE}: {error}")),
    }
}

//! A file that lists the findings that are already known.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use dyeline_workspace::{Finding, read_text, relative};
use serde::{Deserialize, Serialize};

use super::paths::Paths;

const VERSION: u64 = 1;

pub struct Baseline {
    folder: PathBuf,
    entries: BTreeSet<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    version: u64,
    findings: BTreeSet<Entry>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    /// Relative to the baseline, so that the working folder does not matter.
    file: String,
    code: String,
    fingerprint: String,
}

impl Entry {
    fn of(finding: &Finding, folder: &Path) -> Entry {
        let file = relative(folder, &finding.location.source.path);
        Entry { file, code: finding.code.into(), fingerprint: finding.fingerprint.clone() }
    }
}

impl Baseline {
    pub fn read(path: &Path, paths: &Paths) -> Result<Baseline, String> {
        let shown = path.display();
        let text = read_text(path).map_err(|error| format!("cannot read the baseline {shown}: {error}"))?;
        let malformed = |error| format!("{shown} is not a baseline: {error}");
        let value: serde_json::Value = serde_json::from_str(&text).map_err(malformed)?;
        if let Some(version) = value["version"].as_u64().filter(|version| *version != VERSION) {
            return Err(format!(
                "the baseline {shown} has version {version}, and this dyeline reads version {VERSION}; \
                 write it again with --write-baseline"
            ));
        }
        let contents: Contents = serde_json::from_str(&text).map_err(malformed)?;
        Ok(Baseline { folder: folder_of(path, paths), entries: contents.findings })
    }

    pub fn lists(&self, finding: &Finding) -> bool {
        self.entries.contains(&Entry::of(finding, &self.folder))
    }

    pub fn write(path: &Path, paths: &Paths, findings: &[Finding]) -> Result<(), String> {
        let folder = folder_of(path, paths);
        let findings = findings.iter().map(|finding| Entry::of(finding, &folder)).collect();
        let text = super::format::json::pretty(&Contents { version: VERSION, findings });
        replace(path, &text).map_err(|error| format!("cannot write the baseline {}: {error}", path.display()))
    }
}

fn folder_of(path: &Path, paths: &Paths) -> PathBuf {
    paths.absolute(&path.join(".."))
}

/// Whoever reads `path` meanwhile, or after a crash, finds the old text or the new.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if path.exists() && !path.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let mut file = fs::File::create_new(&draft)?;
    let written = file.write_all(text.as_bytes()).and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, &path)).inspect_err(|_| _ = fs::remove_file(&draft))
}

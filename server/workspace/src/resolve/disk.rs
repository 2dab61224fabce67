//! The disk as the resolver sees it: manifests in any encoding, and usable before anything is installed.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashSet;
use oxc_resolver::{FileMetadata, FileSystem, FileSystemOs, ResolveError};
use serde_json::Value;

use super::packages::split_specifier;
use crate::decode::read_text;
use crate::paths::folder_of;

#[derive(Clone, Default)]
pub(super) struct Disk {
    /// The files whose text decides where imports lead, other than those that are known by their names.
    read: Arc<DashSet<PathBuf>>,
}

impl Disk {
    pub fn has_read(&self, path: &Path) -> bool {
        self.read.contains(path)
    }

    pub fn note_read(&self, path: &Path) {
        self.read.insert(path.to_owned());
    }
}

pub(crate) fn read_json(path: &Path) -> Option<Value> {
    jsonc_parser::parse_to_serde_value(&read_text(path).ok()?, &Default::default()).ok()
}

impl FileSystem for Disk {
    fn new() -> Disk {
        Disk::default()
    }

    /// Reads a `package.json`. A broken one counts as empty, or it would fail every import below it.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = read_text(path)?;
        let is_valid =
            text.trim_start().starts_with('{') && serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok();
        Ok(if is_valid { text.into_bytes() } else { b"{}".to_vec() })
    }

    /// Reads a `tsconfig.json`, without the bases and references that are not there.
    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        self.note_read(path);
        let Some(Value::Object(mut config)) = read_json(path) else { return read_text(path) };
        let folder = folder_of(path);
        if let Some(extends) = config.get_mut("extends") {
            let bases = extends.as_array().cloned().unwrap_or_else(|| vec![extends.clone()]);
            *extends =
                bases.into_iter().filter(|base| base.as_str().is_some_and(|base| exists(folder, base))).collect();
        }
        if let Some(Value::Array(references)) = config.get_mut("references") {
            references.retain(|reference| reference["path"].as_str().is_some_and(|path| folder.join(path).exists()));
        }
        Ok(Value::Object(config).to_string())
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::metadata(path)
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        FileSystemOs::symlink_metadata(path)
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        FileSystemOs::read_link(path)
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        FileSystemOs::canonicalize(path)
    }
}

fn exists(folder: &Path, base: &str) -> bool {
    if base.starts_with(['.', '/']) {
        return folder.join(base).exists() || folder.join(format!("{base}.json")).exists();
    }
    folder.ancestors().any(|folder| folder.join("node_modules").join(split_specifier(base).0).exists())
}

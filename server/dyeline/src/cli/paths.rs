//! Paths as the user types and reads them.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use dyeline_workspace::{Location, normalize, printable, real_path, relative};

pub struct Paths {
    /// Where relative paths start.
    pub base: PathBuf,
    /// Whether a path that comes into `base` through a link is shown by where it leads.
    resolves_links: bool,
}

impl Paths {
    pub fn from_working_folder() -> Result<Paths, String> {
        let base = std::env::current_dir().map_err(|error| format!("cannot find the working folder: {error}"))?;
        Ok(Paths { base, resolves_links: false })
    }

    /// Paths from the top of the repository that holds `inside`, which is what GitHub expects.
    pub fn in_repository_of(&self, inside: &Path) -> Paths {
        let inside = &real_path(inside);
        let top = |path: &Path| path.ancestors().find(|folder| folder.join(".git").exists()).map(Path::to_owned);
        // The working folder's comes first, as `inside` may be in a submodule of it.
        let repository = top(&self.base).filter(|top| inside.starts_with(top)).or_else(|| top(inside));
        Paths { base: repository.unwrap_or_else(|| self.base.clone()), resolves_links: true }
    }

    pub fn absolute(&self, path: &Path) -> PathBuf {
        normalize(&self.base.join(path))
    }

    pub fn show(&self, path: &Path) -> String {
        let real = (self.resolves_links && !path.starts_with(&self.base)).then(|| real_path(path));
        let shown = relative(&self.base, real.as_deref().unwrap_or(path));
        if shown.is_empty() { ".".into() } else { shown }
    }

    /// `FILE:LINE:COLUMN`, safe to print.
    pub fn place(&self, location: &Location) -> String {
        let start = location.start();
        format!("{}:{}:{}", printable(&self.show(&location.source.path)), start.line + 1, start.column + 1)
    }

    /// The absolute form of a path that the user named, if it can be read.
    pub fn readable(&self, path: &Path) -> Result<PathBuf, String> {
        let absolute = self.absolute(path);
        let opened = fs::metadata(&absolute).and_then(|metadata| match metadata.file_type() {
            kind if kind.is_dir() => fs::read_dir(&absolute).map(drop),
            kind if kind.is_file() => fs::File::open(&absolute).map(drop),
            _ => Err(io::Error::other("it is neither a file nor a folder")),
        });
        opened.map(|()| absolute).map_err(|error| format!("cannot read {}: {error}", path.display()))
    }
}

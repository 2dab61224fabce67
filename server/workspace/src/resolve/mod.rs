//! Turns import specifiers into files.

mod disk;
mod packages;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;
use oxc_resolver::{ResolveContext, ResolveOptions, ResolverGeneric, TsConfig, TsconfigDiscovery};
use rustc_hash::FxBuildHasher;

use self::disk::Disk;
use self::packages::Packages;
use crate::paths::{dialect_of, is_declaration, is_installed, real_path, relative};
use crate::walk::BUILD_FOLDERS;

/// It remembers all that it saw on disk, so a change to the set of files needs a new one.
pub(crate) struct Resolver {
    root: PathBuf,
    disk: Disk,
    oxc: ResolverGeneric<Disk>,
    /// The same, but blind to `tsconfig.json`, whose search relative specifiers need not pay for.
    plain: ResolverGeneric<Disk>,
    folders: Arc<DashMap<PathBuf, Surroundings, FxBuildHasher>>,
}

/// What the folders above a file contribute to its bare specifiers.
#[derive(Clone, Default)]
struct Surroundings {
    tsconfig: Option<Arc<TsConfig>>,
    packages: Option<Arc<Packages>>,
}

impl Resolver {
    pub fn new(root: &Path) -> Resolver {
        Resolver::on(root, Disk::default(), Arc::default())
    }

    fn on(root: &Path, disk: Disk, folders: Arc<DashMap<PathBuf, Surroundings, FxBuildHasher>>) -> Resolver {
        let plain = ResolverGeneric::new_with_file_system(disk.clone(), options());
        let oxc = plain.clone_with_options(ResolveOptions { tsconfig: Some(TsconfigDiscovery::Auto), ..options() });
        Resolver { root: root.to_owned(), disk, oxc, plain, folders }
    }

    /// Whether a `tsconfig.json` that is in use is this file, or extends it.
    pub fn has_read(&self, path: &Path) -> bool {
        self.disk.has_read(path)
    }

    /// A resolver that asks the disk again which files exist, since not every folder is watched.
    pub fn with_fresh_eyes(&self) -> Resolver {
        Resolver::on(&self.root, self.disk.clone(), self.folders.clone())
    }

    /// The real path of the project file that `specifier` names in `folder`.
    pub fn resolve(&self, folder: &Path, specifier: &str) -> Option<PathBuf> {
        if specifier.is_empty() || specifier.starts_with("node:") || !folder.is_absolute() {
            return None;
        }
        let found = if specifier.starts_with('.') {
            self.find(folder, specifier).or_else(|| self.find_by_tsconfig(folder, specifier))
        } else {
            let is_ours = |path: &PathBuf| !is_installed(&self.root, path);
            let aliased =
                self.find_by_tsconfig(folder, specifier).filter(|path| is_ours(path) && !is_declaration(path));
            aliased.or_else(|| self.find_in_workspace(folder, specifier)).or_else(|| self.find(folder, specifier))
        };
        found.filter(|path| dialect_of(path).is_some() && !is_declaration(path) && !is_installed(&self.root, path))
    }

    fn find(&self, folder: &Path, specifier: &str) -> Option<PathBuf> {
        self.plain.resolve(folder, specifier).ok().map(|found| found.into_path_buf())
    }

    fn find_by_tsconfig(&self, folder: &Path, specifier: &str) -> Option<PathBuf> {
        let tsconfig = self.surroundings(folder).tsconfig?;
        // A solution-style configuration, as Vite writes, keeps its `paths` in the ones that it refers to.
        let referenced = tsconfig.references_resolved.iter().filter(|other| folder.starts_with(other.directory()));
        let applies = |tsconfig: &&Arc<TsConfig>| match specifier.starts_with('.') {
            true => tsconfig.compiler_options.root_dirs.is_some(),
            false => !tsconfig.resolve_path_alias_or_base_url(specifier).is_empty(),
        };
        referenced.chain([&tsconfig]).filter(applies).find_map(|tsconfig| {
            let found =
                self.oxc.resolve_with_context(folder, specifier, Some(tsconfig), &mut ResolveContext::default());
            found.ok().map(|found| found.into_path_buf())
        })
    }

    /// A package of the same repository, installed or not. Its source wins over what is built from it.
    fn find_in_workspace(&self, folder: &Path, specifier: &str) -> Option<PathBuf> {
        let packages = self.surroundings(folder).packages?;
        let (package, subpath) = packages.find(specifier)?;
        let exported = self.find(package, specifier).filter(|path| !is_installed(&self.root, path));
        let found = exported.or_else(|| self.find(package, &format!(".{subpath}")));
        let source = match &found {
            Some(path) => {
                let inside = relative(package, path);
                let built = inside.split_once('/').filter(|(top, _)| BUILD_FOLDERS.contains(top));
                built.map(|(_, rest)| format!("./src/{rest}"))
            }
            None => Some(format!("./src{subpath}")),
        };
        let beside = || self.find(package, &format!(".{}", if subpath.is_empty() { "/index" } else { subpath }));
        source.and_then(|source| self.find(package, &source).or_else(beside)).or(found)
    }

    fn surroundings(&self, folder: &Path) -> Surroundings {
        if let Some(known) = self.folders.get(folder) {
            return known.clone();
        }
        let outer = folder.parent().map(|parent| self.surroundings(parent)).unwrap_or_default();
        let own = ["tsconfig.json", "jsconfig.json"].iter().map(|name| folder.join(name)).find(|path| path.is_file());
        let own = own.and_then(|path| {
            let loaded = self.oxc.resolve_tsconfig(real_path(&path));
            loaded.inspect_err(|error| tracing::warn!("{} is not used: {error}", path.display())).ok()
        });
        let surroundings = Surroundings {
            tsconfig: own.or(outer.tsconfig),
            packages: Packages::declared_in(folder).map(Arc::new).or(outer.packages),
        };
        self.folders.insert(folder.to_owned(), surroundings.clone());
        surroundings
    }
}

fn options() -> ResolveOptions {
    let list = |words: &str| words.split(' ').map(String::from).collect::<Vec<_>>();
    let compiled_from =
        [(".js", ".js .ts .tsx .jsx"), (".jsx", ".jsx .tsx"), (".mjs", ".mjs .mts"), (".cjs", ".cjs .cts")];
    ResolveOptions {
        extensions: list(".ts .tsx .js .jsx .mjs .cjs .mts .cts .json"),
        extension_alias: compiled_from.iter().map(|(written, tried)| (written.to_string(), list(tried))).collect(),
        condition_names: list("source import require node"),
        main_fields: list("source module main"),
        builtin_modules: true,
        node_path: false,
        ..ResolveOptions::default()
    }
}

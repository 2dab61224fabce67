//! Turns import specifiers into files.

mod aliases;
mod automatic;
mod disk;
mod packages;
mod search;
mod sources;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashMap;
use dyeline_syntax::{Dialect, Loading};
use oxc_resolver::{ResolveContext, ResolveError, ResolveOptions, ResolverGeneric, TsConfig, TsconfigDiscovery};
use rustc_hash::FxBuildHasher;

use self::aliases::{Aliases, BuildConfig, configured_tool};
pub(crate) use self::automatic::{Automatic, folded};
use self::disk::Disk;
pub(crate) use self::disk::read_json;
use self::packages::Packages;
pub(crate) use self::packages::is_workspace_member;
pub(crate) use self::search::Searcher;
use self::sources::{declared_entries, sources_of};
use crate::paths::{
    dialect_of, folder_of, is_declaration, is_importable, is_installed, normalize, real_path, relative,
};
use crate::walk::BUILD_FOLDERS;

/// Bundlers load a file with one of these queries as its text, its address or a worker.
const ASSET_QUERIES: [&str; 6] = ["raw", "url", "inline", "worker", "sharedworker", "resource"];
/// An import of such a file that is not there hides no code.
const ASSET_EXTENSIONS: &str =
    "css scss sass less styl svg png jpg jpeg gif webp avif ico woff woff2 ttf mp3 mp4 wasm node json";
/// Modules of Node that are so long deprecated that a project's folder of that name is the likelier meaning.
const DISUSED_BUILT_INS: [&str; 4] = ["constants", "domain", "punycode", "sys"];

/// It remembers all that it saw on disk, so a change to the set of files needs a new one.
pub(crate) struct Resolver {
    root: PathBuf,
    disk: Disk,
    /// For `import` and for `require`. They are blind to `tsconfig.json`, whose search relative specifiers need
    /// not pay for.
    plain: [ResolverGeneric<Disk>; 2],
    with_tsconfig: ResolverGeneric<Disk>,
    folders: Arc<DashMap<PathBuf, Surroundings, FxBuildHasher>>,
}

/// What the folders above a file contribute to its bare specifiers.
#[derive(Clone, Default)]
struct Surroundings {
    tsconfig: Option<Arc<TsConfig>>,
    packages: Option<Arc<Packages>>,
    aliases: Option<Arc<Aliases>>,
    automatic: Option<Arc<Automatic>>,
}

pub(crate) enum Resolution {
    /// The real path of a project file.
    File(PathBuf),
    /// A package, an asset, or something that a tool makes up.
    Unseen,
    /// It looks like the project's own code, which is not there.
    Missing,
}

impl Resolver {
    pub fn new(root: &Path) -> Resolver {
        Resolver::on(root, Disk::default(), Arc::default())
    }

    fn on(root: &Path, disk: Disk, folders: Arc<DashMap<PathBuf, Surroundings, FxBuildHasher>>) -> Resolver {
        let importing = ResolverGeneric::new_with_file_system(disk.clone(), options("import"));
        let requiring = importing.clone_with_options(options("require"));
        let with_tsconfig = importing
            .clone_with_options(ResolveOptions { tsconfig: Some(TsconfigDiscovery::Auto), ..options("import") });
        Resolver { root: root.to_owned(), disk, plain: [importing, requiring], with_tsconfig, folders }
    }

    /// Whether what this file says may decide where imports lead.
    pub fn depends_on(&self, path: &Path) -> bool {
        self.disk.has_read(path) || configured_tool(path).is_some()
    }

    /// A resolver that asks the disk again which files exist, since not every folder is watched.
    pub fn with_fresh_eyes(&self) -> Resolver {
        Resolver::on(&self.root, self.disk.clone(), self.folders.clone())
    }

    pub fn resolve(&self, importer: &Path, specifier: &str, loading: Loading) -> Resolution {
        let (path, query) = specifier.split_once('?').unwrap_or((specifier, ""));
        let is_asset = query.split(['&', '=']).any(|word| ASSET_QUERIES.contains(&word));
        if path.is_empty() || is_asset || !importer.is_absolute() || self.is_built_in(importer, path) {
            return Resolution::Unseen;
        }
        match self.locate(importer, specifier, loading).map(|path| prefer_typescript(importer, path)) {
            Some(path) if is_importable(&path) && !is_installed(&self.root, &path) => Resolution::File(path),
            None if loading != Loading::Never && self.looks_own(importer, path) => Resolution::Missing,
            _ => Resolution::Unseen,
        }
    }

    pub fn automatic(&self, importer: &Path) -> Option<Arc<Automatic>> {
        importer.is_absolute().then(|| self.surroundings(folder_of(importer)).automatic)?
    }

    /// A configuration that is silent on it may extend one that is not installed.
    pub fn has_legacy_decorators(&self, file: &Path) -> Option<bool> {
        let tsconfigs = if file.is_absolute() { self.tsconfigs(file) } else { Vec::new() };
        let said = tsconfigs.iter().find_map(|tsconfig| tsconfig.compiler_options.experimental_decorators);
        said.or((!tsconfigs.is_empty() && tsconfigs.iter().all(|it| it.extends.is_none())).then_some(false))
    }

    fn is_built_in(&self, importer: &Path, specifier: &str) -> bool {
        let is_nodes = || matches!(self.plain[0].resolve(&self.root, specifier), Err(ResolveError::Builtin { .. }));
        let is_mapped = |tsconfig: &Arc<TsConfig>| {
            tsconfig.compiler_options.paths.as_ref().is_some_and(|paths| paths.contains_key(specifier))
        };
        specifier.starts_with("node:")
            || specifier.starts_with(|first: char| first.is_ascii_lowercase())
                && !DISUSED_BUILT_INS.contains(&specifier)
                && is_nodes()
                && !self.tsconfigs(importer).iter().any(is_mapped)
    }

    fn locate(&self, importer: &Path, specifier: &str, loading: Loading) -> Option<PathBuf> {
        let folder = folder_of(importer);
        if specifier.starts_with('.') {
            return self.find(folder, specifier, loading).or_else(|| self.find_in_root_dirs(importer, specifier));
        }
        let mut aliased =
            self.expand(importer, specifier).into_iter().filter_map(|path| self.find(folder, path.to_str()?, loading));
        let aliased = aliased.find(|path| !is_installed(&self.root, path) && !is_declaration(path));
        let member = || self.find_in_workspace(importer, specifier, loading);
        aliased.or_else(member).or_else(|| self.find(folder, specifier, loading))
    }

    /// Where a package offers only the other condition, that is taken.
    fn find(&self, folder: &Path, specifier: &str, loading: Loading) -> Option<PathBuf> {
        let own = usize::from(loading == Loading::Require);
        let found =
            self.plain[own].resolve(folder, specifier).or_else(|_| self.plain[1 - own].resolve(folder, specifier));
        found.ok().map(|found| found.into_path_buf())
    }

    /// The paths that a specifier that is not relative may stand for, the likeliest first.
    fn expand(&self, importer: &Path, specifier: &str) -> Vec<PathBuf> {
        if let Some(inside) = specifier.strip_prefix('/') {
            // A site's root is some folder above the file, or the one there that is served as it is.
            let above = importer.ancestors().skip(1).take_while(|folder| folder.starts_with(&self.root));
            return above
                .flat_map(|folder| ["", "public", "static"].map(|top| folder.join(top).join(inside)))
                .collect();
        }
        let tsconfigs = self.tsconfigs(importer);
        let mapped = tsconfigs.iter().flat_map(|tsconfig| tsconfig.resolve_path_alias_or_base_url(specifier));
        let aliases = self.surroundings(folder_of(importer)).aliases;
        let rooted = aliases.iter().flat_map(|aliases| &aliases.roots).map(|root| root.join(specifier));
        mapped.chain(aliases.iter().flat_map(|aliases| aliases.expand(specifier))).chain(rooted).collect()
    }

    /// The folder that the start of a specifier names.
    fn folder(&self, importer: &Path, specifier: &str) -> Option<PathBuf> {
        let candidates = match specifier.starts_with('.') {
            _ if !importer.is_absolute() => return None,
            true => vec![folder_of(importer).join(specifier)],
            false => self.expand(importer, specifier),
        };
        candidates.iter().map(|path| normalize(path)).find(|path| path.is_dir())
    }

    /// The nearest folder above a file with a `package.json`, or else the project's.
    fn package_of<'a>(&'a self, path: &'a Path) -> &'a Path {
        path.ancestors().skip(1).find(|folder| folder.join("package.json").is_file()).unwrap_or(&self.root)
    }

    fn looks_own(&self, importer: &Path, specifier: &str) -> bool {
        let extension = Path::new(specifier).extension().and_then(|it| it.to_str()).unwrap_or_default();
        let is_mapped = |tsconfig: &Arc<TsConfig>| {
            let mut starts =
                tsconfig.compiler_options.paths.iter().flatten().filter_map(|(key, _)| key.strip_suffix('*'));
            starts.any(|start| !start.is_empty() && specifier.starts_with(start))
        };
        let Surroundings { aliases, packages, .. } = self.surroundings(folder_of(importer));
        !ASSET_EXTENSIONS.split(' ').any(|known| known == extension)
            && (specifier.starts_with('.')
                || ["@/", "~/", "$lib/"].iter().any(|start| specifier.starts_with(start))
                || self.tsconfigs(importer).iter().any(is_mapped)
                || aliases.is_some_and(|aliases| aliases.expand(specifier).any(|it| !is_installed(&self.root, &it)))
                || packages.is_some_and(|packages| packages.find(self.package_of(importer), specifier).is_some()))
    }

    /// The configuration that includes a file, then those that are near it.
    fn tsconfigs(&self, file: &Path) -> Vec<Arc<TsConfig>> {
        let Some(nearest) = self.surroundings(folder_of(file)).tsconfig else { return Vec::new() };
        // A bundler applies it to JavaScript and components too, which it seldom lists.
        let including = self.with_tsconfig.find_tsconfig(file.with_extension("ts")).ok().flatten();
        // A solution-style configuration, as Vite writes, keeps its `paths` in the ones that it refers to.
        let referenced = nearest.references_resolved.iter().filter(|other| file.starts_with(other.directory()));
        let mut all: Vec<_> = including.into_iter().chain(referenced.cloned()).chain([nearest.clone()]).collect();
        // A `jsconfig.json` is not among those that are searched, and one further up does not outrank it.
        all.sort_by_key(|each| {
            !each.directory().starts_with(nearest.directory()) && nearest.path().ends_with("jsconfig.json")
        });
        all.dedup_by(|left, right| left.path() == right.path());
        all
    }

    fn find_in_root_dirs(&self, importer: &Path, specifier: &str) -> Option<PathBuf> {
        let mut tsconfigs = self.tsconfigs(importer).into_iter().filter(|it| it.compiler_options.root_dirs.is_some());
        tsconfigs.find_map(|tsconfig| {
            let (folder, context) = (folder_of(importer), &mut ResolveContext::default());
            let found = self.with_tsconfig.resolve_with_context(folder, specifier, Some(&tsconfig), context);
            found.ok().map(|found| found.into_path_buf())
        })
    }

    /// A package of the same repository, installed or not. Its source wins over what is built from it.
    fn find_in_workspace(&self, importer: &Path, specifier: &str, loading: Loading) -> Option<PathBuf> {
        let packages = self.surroundings(folder_of(importer)).packages?;
        let (package, subpath) = packages.find(self.package_of(importer), specifier)?;
        let find = |specifier: &str| self.find(package, specifier, loading);
        let exported = find(specifier).filter(|path| !is_installed(&self.root, path));
        let found = exported.or_else(|| find(&format!(".{subpath}")));
        let mut sources: Vec<_> = match &found {
            Some(path) => sources_of(&relative(package, path)),
            None => {
                let manifest = read_json(&package.join("package.json")).unwrap_or_default();
                declared_entries(&manifest, subpath).iter().flat_map(|entry| sources_of(entry)).collect()
            }
        };
        if found.as_ref().is_none_or(|path| BUILD_FOLDERS.iter().any(|top| path.starts_with(package.join(top)))) {
            sources.extend([
                format!("./src{subpath}"),
                format!(".{}", if subpath.is_empty() { "/index" } else { subpath }),
            ]);
        }
        sources.iter().filter_map(|source| find(source)).find(|path| !is_declaration(path)).or(found)
    }

    fn surroundings(&self, folder: &Path) -> Surroundings {
        if let Some(known) = self.folders.get(folder) {
            return known.clone();
        }
        let outer = folder.parent().map(|parent| self.surroundings(parent)).unwrap_or_default();
        let own = ["tsconfig.json", "jsconfig.json"].iter().map(|name| folder.join(name)).find(|path| path.is_file());
        let own = own.and_then(|path| {
            let loaded = self.with_tsconfig.resolve_tsconfig(real_path(&path));
            loaded.inspect_err(|error| tracing::warn!("{} is not used: {error}", path.display())).ok()
        });
        let is_ours = folder.starts_with(&self.root) || folder.join("package.json").is_file();
        let configs = if is_ours { BuildConfig::all_in(folder) } else { Vec::new() };
        let is_layer = outer.automatic.as_ref().is_some_and(|automatic| automatic.has_layer(folder));
        let automatic = if is_layer { None } else { Automatic::of(&configs, &self.disk) };
        let surroundings = Surroundings {
            tsconfig: own.or(outer.tsconfig),
            packages: Packages::declared_in(folder).map(Arc::new).or(outer.packages),
            aliases: Aliases::of(folder, &configs).map(Arc::new).or(outer.aliases),
            automatic: automatic.map(Arc::new).or(outer.automatic),
        };
        self.folders.insert(folder.to_owned(), surroundings.clone());
        surroundings
    }
}

/// TypeScript takes `./a.js` for `a.ts`, even where the output lies beside it.
fn prefer_typescript(importer: &Path, found: PathBuf) -> PathBuf {
    let sources: &[&str] = match found.extension().and_then(|it| it.to_str()) {
        _ if !matches!(dialect_of(importer), Some(Dialect::TypeScript | Dialect::Tsx)) => &[],
        Some("js" | "jsx") => &["ts", "tsx"],
        Some("mjs") => &["mts"],
        Some("cjs") => &["cts"],
        _ => &[],
    };
    let source = sources.iter().map(|extension| found.with_extension(extension)).find(|path| path.is_file());
    source.map_or(found, |source| real_path(&source))
}

fn options(condition: &str) -> ResolveOptions {
    let list = |words: &str| words.split(' ').map(String::from).collect::<Vec<_>>();
    let compiled_from =
        [(".js", ".js .ts .tsx .jsx"), (".jsx", ".jsx .tsx"), (".mjs", ".mjs .mts"), (".cjs", ".cjs .cts")];
    ResolveOptions {
        extensions: list(".ts .tsx .js .jsx .mjs .cjs .mts .cts .json .vue"),
        extension_alias: compiled_from.iter().map(|(written, tried)| (written.to_string(), list(tried))).collect(),
        condition_names: list(&format!("source {condition} node")),
        main_fields: list("source module main"),
        builtin_modules: true,
        node_path: false,
        ..ResolveOptions::default()
    }
}

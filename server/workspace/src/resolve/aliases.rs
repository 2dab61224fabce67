//! The aliases that a bundler's or framework's configuration gives a folder.

use std::fs;
use std::path::{Path, PathBuf};

use dyeline_syntax::BuildSettings;
use dyeline_syntax::limits::MAX_FILE_BYTES;

use super::disk::read_json;
use crate::decode::read_text;
use crate::paths::{dialect_of, folder_of, lower_case_name, normalize};

/// Each is configured by files named `TOOL.config.*`, and webpack also by `webpack.prod.js` and the like.
const TOOLS: [&str; 13] = [
    "vite", "vitest", "webpack", "rspack", "rsbuild", "rollup", "svelte", "nuxt", "vue", "craco", "astro", "next",
    "babel",
];
/// Where a package may keep webpack's configuration, besides at its top.
const CONFIG_FOLDERS: [&str; 3] = ["build", "config", "webpack"];

pub(super) struct BuildConfig {
    pub tool: &'static str,
    pub path: PathBuf,
    pub text: String,
}

/// The tool that a file configures, by its name.
pub(crate) fn configured_tool(path: &Path) -> Option<&'static str> {
    let name = lower_case_name(path);
    let (tool, rest) = name.split_once('.')?;
    let is_config = dialect_of(path).is_some() && (tool == "webpack" || rest.contains("config."));
    TOOLS.into_iter().find(|known| is_config && *known == tool)
}

impl BuildConfig {
    pub fn all_in(folder: &Path) -> Vec<BuildConfig> {
        let is_package = folder.join("package.json").is_file();
        let below = CONFIG_FOLDERS.iter().filter(|_| is_package).map(|name| folder.join(name));
        let listed = std::iter::once(folder.to_owned()).chain(below).flat_map(fs::read_dir).flatten().flatten();
        let read = |path: PathBuf| {
            let tool = configured_tool(&path)?;
            let is_usable = fs::metadata(&path).is_ok_and(|it| it.is_file() && it.len() <= MAX_FILE_BYTES as u64);
            Some(BuildConfig { tool, text: is_usable.then(|| read_text(&path).ok())??, path })
        };
        let mut configs: Vec<_> = listed.filter_map(|entry| read(entry.path())).collect();
        // The order of `TOOLS` puts what builds the application before what tests it.
        configs.sort_by_key(|config| (TOOLS.iter().position(|tool| *tool == config.tool), config.path.clone()));
        configs
    }

    /// The paths that a setting names.
    pub fn paths(&self, key: &str) -> Vec<PathBuf> {
        BuildSettings::new(&self.text).paths(key).iter().map(|path| below(folder_of(&self.path), path)).collect()
    }

    /// Where Nuxt looks for the application's code.
    pub fn nuxt_sources(&self) -> PathBuf {
        self.paths("srcDir").into_iter().next().unwrap_or_else(|| default_nuxt_sources(folder_of(&self.path)))
    }

    /// The folders of the project's own layers, which the application extends.
    pub fn nuxt_layers(&self) -> Vec<PathBuf> {
        let listed = fs::read_dir(folder_of(&self.path).join("layers")).into_iter().flatten().flatten();
        let mut layers: Vec<_> = listed.map(|entry| entry.path()).collect();
        layers.sort();
        layers.into_iter().chain(self.paths("extends")).filter(|layer| layer.is_dir()).collect()
    }

    fn implied_aliases(&self) -> Vec<(&'static str, PathBuf)> {
        let root = folder_of(&self.path);
        match self.tool {
            "svelte" => vec![("$lib", self.paths("lib").into_iter().next().unwrap_or_else(|| root.join("src/lib")))],
            "vite" if self.text.contains("sveltekit") => vec![("$lib", root.join("src/lib"))],
            "vue" => vec![("@", root.join("src"))],
            "nuxt" => {
                let sources = self.nuxt_sources();
                let shared = ("#shared", root.join("shared"));
                vec![("~", sources.clone()), ("@", sources), ("~~", root.into()), ("@@", root.into()), shared]
            }
            _ => Vec::new(),
        }
    }
}

pub(super) fn default_nuxt_sources(root: &Path) -> PathBuf {
    let has = |name| root.join("app").join(name).exists();
    let is_in_app = ["app.vue", "pages", "components", "composables"].into_iter().any(has);
    if is_in_app { root.join("app") } else { root.to_owned() }
}

/// In these configurations, a path that starts with `/` starts at the project.
fn below(folder: &Path, path: &str) -> PathBuf {
    normalize(&folder.join(path.trim_start_matches('/')))
}

struct Alias {
    name: String,
    is_exact: bool,
    target: PathBuf,
}

pub(super) struct Aliases {
    named: Vec<Alias>,
    /// The folders that are searched for any specifier, as `node_modules` is.
    pub roots: Vec<PathBuf>,
}

impl Aliases {
    pub fn of(folder: &Path, configs: &[BuildConfig]) -> Option<Aliases> {
        let mut aliases = Vec::new();
        for config in configs {
            for (name, target) in BuildSettings::new(&config.text).aliases() {
                let is_exact = name.ends_with('$');
                let name = name.trim_end_matches(['$', '*']).trim_end_matches('/');
                // A configuration in a subfolder may count from there or from the package.
                let targets = [folder_of(&config.path), folder].map(|base| below(base, target.trim_end_matches('*')));
                // Other texts name a package, but for SvelteKit.
                let is_path = target.starts_with(['.', '/']) || config.tool == "svelte";
                let usable = targets.into_iter().filter(|_| is_path && !name.is_empty());
                aliases.extend(usable.map(|target| Alias { name: name.into(), is_exact, target }));
            }
        }
        let implied = configs.iter().flat_map(BuildConfig::implied_aliases);
        aliases.extend(implied.map(|(name, target)| Alias { name: name.into(), is_exact: false, target }));
        let manifest = read_json(&folder.join("package.json")).unwrap_or_default();
        for (name, target) in manifest["_moduleAliases"].as_object().into_iter().flatten() {
            let target = target.as_str().map(|target| below(folder, target));
            aliases.extend(target.map(|target| Alias { name: name.clone(), is_exact: false, target }));
        }
        let roots_of = |config: &BuildConfig| match config.tool {
            "webpack" | "rspack" | "craco" | "vue" => config.paths("modules"),
            "babel" => config.paths("root"),
            _ => Vec::new(),
        };
        let roots: Vec<_> = configs.iter().flat_map(roots_of).filter(|root| !root.ends_with("node_modules")).collect();
        (!aliases.is_empty() || !roots.is_empty()).then_some(Aliases { named: aliases, roots })
    }

    /// The paths that a specifier may stand for, the likeliest first.
    pub fn expand(&self, specifier: &str) -> impl Iterator<Item = PathBuf> {
        self.named.iter().filter_map(move |alias| match specifier.strip_prefix(&alias.name)? {
            "" => Some(alias.target.clone()),
            rest => (rest.starts_with('/') && !alias.is_exact).then(|| below(&alias.target, rest)),
        })
    }
}

//! Patterns for `/`-separated paths. Brackets are literal, since routers put `[id]` in file names.

/// `*` and `?` match within a name, `**` any number of folders.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Glob {
    /// Literal, however its names are spelled.
    folder: Vec<String>,
    parts: Vec<String>,
}

impl Glob {
    /// `pattern` is relative to `folder`, which is relative to the project's root.
    pub fn new(folder: &str, pattern: &str) -> Glob {
        let mut folder: Vec<String> = names(folder).map(String::from).collect();
        let mut parts = Vec::new();
        for part in names(pattern) {
            if part != ".." {
                parts.push(part.to_string());
            } else if parts.pop().is_none() {
                if folder.last().is_some_and(|name| name != "..") {
                    folder.pop();
                } else {
                    folder.push(part.to_string());
                }
            }
        }
        Glob { folder, parts }
    }

    /// As in `.gitignore`: a bare name matches at any depth, and a folder stands for all that it holds.
    pub fn for_tree(folder: &str, pattern: &str) -> Glob {
        let is_anchored = pattern.trim_end_matches('/').contains('/');
        Glob::new(folder, &format!("{}{pattern}/**", if is_anchored { "" } else { "**/" }))
    }

    pub fn matches(&self, path: &str) -> bool {
        let path: Vec<&str> = names(path).collect();
        let shared = self.folder.iter().zip(&path).take_while(|(ours, theirs)| ours == *theirs).count();
        let above = &self.folder[shared..];
        if above.iter().any(|name| name != "..") {
            return false;
        }
        // The folders between a configuration above the root and the root have no names here, so only `**` spans them.
        let below: Vec<&str> = above.iter().map(|_| "").chain(path[shared..].iter().copied()).collect();
        wildcard_match(&self.parts, &below, |part| part == "**", |part, name| name_matches(part, name))
    }
}

fn names(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|name| !matches!(*name, "" | "."))
}

fn name_matches(pattern: &str, name: &str) -> bool {
    if !pattern.contains(['*', '?']) {
        return pattern == name;
    }
    let (pattern, name): (Vec<char>, Vec<char>) = (pattern.chars().collect(), name.chars().collect());
    wildcard_match(&pattern, &name, |wanted| *wanted == '*', |wanted, got| *wanted == '?' || wanted == got)
}

/// Only the last star is ever retried, so the time is at most quadratic.
fn wildcard_match<P, T>(
    pattern: &[P],
    text: &[T],
    is_star: impl Fn(&P) -> bool,
    fits: impl Fn(&P, &T) -> bool,
) -> bool {
    let (mut in_pattern, mut in_text, mut retry) = (0, 0, None);
    while in_text < text.len() {
        match (pattern.get(in_pattern), retry) {
            (Some(part), _) if is_star(part) => {
                in_pattern += 1;
                retry = Some((in_pattern, in_text));
            }
            (Some(part), _) if fits(part, &text[in_text]) => (in_pattern, in_text) = (in_pattern + 1, in_text + 1),
            (_, Some((after_star, from))) => {
                (in_pattern, in_text) = (after_star, from + 1);
                retry = Some((in_pattern, in_text));
            }
            (_, None) => return false,
        }
    }
    pattern[in_pattern..].iter().all(is_star)
}

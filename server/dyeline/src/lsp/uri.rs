//! `file:` URIs and paths, under the rules of either kind of system.

use std::path::{Path, PathBuf};

use dyeline_workspace::normalize;
use tower_lsp::lsp_types::Url;

use crate::words::percent_encode;

#[derive(Clone, Copy, PartialEq, Eq)]
enum System {
    Unix,
    Windows,
}

const THIS_SYSTEM: System = if cfg!(windows) { System::Windows } else { System::Unix };

/// `None` for any scheme but `file`: a `git:` URI has a path too, but another text.
pub fn path_of(uri: &Url) -> Option<PathBuf> {
    decode(uri, THIS_SYSTEM).map(|path| normalize(Path::new(&path)))
}

pub fn uri_of(path: &Path) -> Option<Url> {
    path.is_absolute().then(|| Url::parse(&encode(&path.to_string_lossy(), THIS_SYSTEM)).ok())?
}

fn decode(uri: &Url, system: System) -> Option<String> {
    let path = (uri.scheme() == "file").then(|| percent_decode(uri.path()))?;
    match (system, uri.host_str(), path.as_bytes()) {
        (System::Unix, None, _) => Some(path),
        (System::Windows, Some(host), _) => Some(format!(r"\\{host}{}", path.replace('/', r"\"))),
        (System::Windows, None, [b'/', drive, b':', ..]) if drive.is_ascii_alphabetic() => Some(format!(
            r"{}:\{}",
            drive.to_ascii_uppercase() as char,
            path[3..].trim_start_matches('/').replace('/', r"\")
        )),
        _ => None,
    }
}

fn encode(path: &str, system: System) -> String {
    if system == System::Unix {
        return format!("file://{}", percent_encode(path));
    }
    let path = path.replace('\\', "/");
    match path.split_once(':') {
        Some((drive, rest)) if drive.len() == 1 => format!("file:///{drive}:{}", percent_encode(rest)),
        _ => format!("file:{}", percent_encode(&path)),
    }
}

fn percent_decode(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or("").as_bytes().to_vec();
    for part in parts {
        let digits = part.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(uri: &str, system: System) -> Option<String> {
        decode(&Url::parse(uri).unwrap(), system)
    }

    #[test]
    fn every_spelling_of_a_uri_gives_one_path() {
        for uri in ["file:///a/[id]/é 100%.js", "file://localhost/a/%5Bid%5d/%C3%A9%20100%25.js"] {
            assert_eq!(decoded(uri, System::Unix).as_deref(), Some("/a/[id]/é 100%.js"));
        }
        for uri in ["file:///c%3A/My%20Code/a.js", "file:///C:/My Code/a.js"] {
            assert_eq!(decoded(uri, System::Windows).as_deref(), Some(r"C:\My Code\a.js"));
        }
    }

    #[test]
    fn paths_survive_the_round_trip() {
        let unix = ["/a/[id]/é #?%41.js", r"/a\b:c.js"].map(|path| (path, System::Unix));
        let windows = [r"C:\a b\[id]\%41.js", r"\\host\share\a.js", r"D:\"].map(|path| (path, System::Windows));
        for (path, system) in unix.into_iter().chain(windows) {
            assert_eq!(decoded(&encode(path, system), system).as_deref(), Some(path));
        }
    }

    #[test]
    fn other_schemes_and_machines_have_no_path() {
        assert_eq!(decoded("git:/a/b.js?ref=HEAD", System::Unix), None);
        assert_eq!(decoded("file://host/a.js", System::Unix), None);
        assert_eq!(decoded("file:///a.js", System::Windows), None);
    }
}

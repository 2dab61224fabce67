//! Watches the folders that projects read, and reports changes in batches.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{Config, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::locking::lock;

/// A batch ends after this long without a change, so that a branch switch is one update.
const QUIET: Duration = Duration::from_millis(40);
const LONGEST_BATCH: Duration = Duration::from_secs(1);

/// Linux watches one folder at a time anyway, and `node_modules` would use up its quota.
/// Elsewhere one watch covers a tree, and many are slow.
const IS_RECURSIVE: bool = !cfg!(any(target_os = "linux", target_os = "android"));

#[derive(Default)]
pub struct Batch {
    pub paths: BTreeSet<PathBuf>,
    /// The system dropped some changes.
    pub is_incomplete: bool,
}

pub struct Watcher {
    system: Option<Mutex<RecommendedWatcher>>,
    watched: Arc<Mutex<BTreeSet<PathBuf>>>,
    has_failed: AtomicBool,
}

impl Watcher {
    pub fn start(deliver: impl Fn(Batch) + Send + 'static) -> Watcher {
        let (sender, events) = channel();
        // Without the mask, our own reads would wake us.
        let system = RecommendedWatcher::new(sender, Config::default().with_event_kinds(EventKindMask::CORE));
        let system = system.inspect_err(|error| tracing::warn!("cannot watch files: {error}")).ok();
        let watched = Arc::<Mutex<_>>::default();
        let shared = watched.clone();
        std::thread::spawn(move || std::iter::from_fn(|| next_batch(&events, &shared)).for_each(deliver));
        Watcher { has_failed: AtomicBool::new(system.is_none()), system: system.map(Mutex::new), watched }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    pub fn watch(&self, folder: &Path) {
        let Some(system) = &self.system else { return };
        let mut watched = lock(&self.watched);
        if watched.contains(folder) || (IS_RECURSIVE && folder.ancestors().any(|above| watched.contains(above))) {
            return;
        }
        match lock(system)
            .watch(folder, if IS_RECURSIVE { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive })
        {
            Ok(()) => _ = watched.insert(folder.to_owned()),
            Err(_) if !folder.is_dir() => {}
            Err(error) if !self.has_failed.swap(true, Ordering::Relaxed) => {
                tracing::warn!("cannot watch {}: {error}", folder.display());
            }
            Err(_) => {}
        }
    }
}

fn next_batch(events: &Receiver<notify::Result<Event>>, watched: &Mutex<BTreeSet<PathBuf>>) -> Option<Batch> {
    let first = events.recv().ok()?;
    let started = Instant::now();
    let later = std::iter::from_fn(|| (started.elapsed() < LONGEST_BATCH).then(|| events.recv_timeout(QUIET).ok())?);
    let mut batch = Batch::default();
    for event in std::iter::once(first).chain(later).flatten() {
        batch.is_incomplete |= event.need_rescan();
        if matches!(event.kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))) {
            // A watch does not outlive its folder, so one that comes back under this name needs a new one.
            let mut watched = lock(watched);
            for path in &event.paths {
                if watched.contains(path) {
                    watched.retain(|folder| !folder.starts_with(path));
                }
            }
        }
        batch.paths.extend(event.paths);
    }
    Some(batch)
}

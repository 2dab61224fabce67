//! The order of files in the forward view.

use std::collections::HashMap;
use std::path::PathBuf;

use dyeline_workspace::{Influenced, Mark, Origin, Snapshot};

/// Each value that is measured costs a search for its paths. Files past the limit come last.
const MEASURED_FILES: usize = 200;
const MEASURED_VALUES_PER_FILE: usize = 3;

/// How often a path passes from one file to another, then how many steps it has.
type Distance = (usize, usize);
const FAR: Distance = (usize::MAX, 0);

/// Puts the origins' own files first, and then the others by their shortest paths. A file's values keep their order.
pub fn nearest_first(snapshot: &Snapshot, origins: &[Origin], values: &mut [Influenced]) {
    let mut distances: HashMap<PathBuf, Distance> =
        origins.iter().map(|origin| (origin.location.source.path.clone(), (0, 0))).collect();
    let is_ours = |mark: &&Mark| origins.iter().any(|origin| origin.location.order() == mark.origin.order());
    let measure = |value: &Influenced| snapshot.value_of(value).all_marks().filter(is_ours).map(distance).min();
    for of_file in
        values.chunk_by(|left, right| left.location.source.path == right.location.source.path).take(MEASURED_FILES)
    {
        let sample = of_file.iter().filter(|value| value.is_outermost).take(MEASURED_VALUES_PER_FILE);
        distances
            .entry(of_file[0].location.source.path.clone())
            .or_insert_with(|| sample.filter_map(measure).min().unwrap_or(FAR));
    }
    values.sort_by_cached_key(|value| distances.get(&value.location.source.path).copied().unwrap_or(FAR));
}

fn distance(mark: &Mark) -> Distance {
    let crossings = mark.path.windows(2).filter(|pair| pair[0].location.source.path != pair[1].location.source.path);
    (crossings.count(), mark.path.len())
}

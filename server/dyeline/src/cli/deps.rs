//! `dyeline deps`

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use dyeline_workspace::{Columns, Notice, NoticeCode, Position, Snapshot, Threads, Value};

use super::analyse;
use super::arguments::{Deps, DepsFormat};
use super::format::text::Painter;
use super::format::{json, text};
use super::outcome::Outcome;
use super::paths::Paths;
use super::terminal::{self, ProgressBar};

struct Place {
    typed: String,
    path: PathBuf,
    position: Option<Position>,
}

pub fn run(arguments: &Deps, paths: &Paths, threads: Threads) -> Result<Outcome, String> {
    let whole_folder = [PathBuf::from(".")];
    let typed = if arguments.places.is_empty() { &whole_folder[..] } else { &arguments.places };
    let places = typed.iter().map(|typed| place(typed, arguments.label.is_some(), paths));
    let places = places.collect::<Result<Vec<_>, _>>()?;
    let named: Vec<_> = places.iter().map(|place| place.path.clone()).collect::<BTreeSet<_>>().into_iter().collect();
    let workspace = analyse::final_workspace(analyse::scope(&named, &arguments.project, paths)?, true, threads);
    let reports = analyse::update(workspace, &ProgressBar::new(true), paths)?;

    let notices = reports.iter().flat_map(|report| &report.notices);
    let notices: Vec<_> = notices.filter(|notice| may_hide_marks(notice)).collect();
    let values = workspace.view().read(|snapshot| match &arguments.label {
        Some(label) => influenced(snapshot, label, &named, arguments.format),
        None => {
            places.iter().map(|place| values_at(snapshot, place)).collect::<Result<Vec<_>, _>>().map(|all| all.concat())
        }
    });
    let values = values.ok_or("the analysis did not finish")?;
    if values.is_err() || arguments.format == DepsFormat::Text {
        let painter = Painter::new(paths, &io::stderr());
        notices.iter().for_each(|notice| terminal::eprint(&painter.notice(notice)));
    }
    terminal::print(&match (arguments.format, &arguments.label) {
        (DepsFormat::Json, _) => json::deps(&values?, &notices, paths),
        (DepsFormat::Text, Some(label)) => text::influence(&values?, label, paths),
        (DepsFormat::Text, None) => text::deps(&values?, paths),
    })?;
    Ok(Outcome::Clean)
}

fn may_hide_marks(notice: &Notice) -> bool {
    use NoticeCode::*;
    matches!(notice.code, Unreadable | SyntaxError | UnsupportedSyntax | Limit | InternalError)
}

fn place(typed: &Path, is_forward: bool, paths: &Paths) -> Result<Place, String> {
    let text = typed.to_string_lossy();
    let (path, position) = match split_position(&text) {
        Some((file, position)) if !typed.exists() && !is_forward => {
            let hint = || format!("{text} is not a place: write FILE:LINE:COLUMN, and count both from 1");
            (paths.readable(Path::new(file))?, Some(position.ok_or_else(hint)?))
        }
        _ => (paths.readable(typed)?, None),
    };
    if path.is_dir() && !is_forward {
        return Err(format!("{text} is a folder: name a file, or use --label"));
    }
    Ok(Place { typed: text.into_owned(), path, position })
}

/// Splits off the numbers at the end. They make a position only if there are two, and neither is 0.
fn split_position(text: &str) -> Option<(&str, Option<Position>)> {
    fn last_number(text: &str) -> Option<(&str, u32)> {
        let (rest, digits) = text.rsplit_once(':')?;
        Some((rest, digits.parse().ok()?))
    }
    let (rest, column) = last_number(text)?;
    let Some((file, line)) = last_number(rest) else { return Some((rest, None)) };
    Some((file, line.checked_sub(1).zip(column.checked_sub(1)).map(|(line, column)| Position { line, column })))
}

fn values_at(snapshot: &Snapshot, place: &Place) -> Result<Vec<Value>, String> {
    let Place { typed, path, position } = place;
    let source = snapshot.source(path).filter(|_| snapshot.is_analysed(path));
    let source = source.ok_or_else(|| format!("there is no answer for {typed}, since the file was not analysed"))?;
    let Some(position) = *position else { return Ok(snapshot.marked_values(path)) };
    let offset = source.text.offset(position, Columns::Characters);
    if source.text.position(offset, Columns::Characters) != position {
        return Err(format!("{typed} is outside the text"));
    }
    snapshot.value_at(path, offset).map(|value| vec![value]).ok_or_else(|| format!("there is no expression at {typed}"))
}

fn influenced(snapshot: &Snapshot, label: &str, named: &[PathBuf], format: DepsFormat) -> Result<Vec<Value>, String> {
    let (origins, others): (Vec<_>, Vec<_>) = snapshot.origins().into_iter().partition(|origin| origin.label == label);
    if origins.is_empty() {
        let labels: Vec<_> = others.iter().map(|origin| origin.label).collect::<BTreeSet<_>>().into_iter().collect();
        let known = if labels.is_empty() {
            "there are no marks at all".into()
        } else {
            format!("there are {}", labels.join(", "))
        };
        return Err(format!("no mark has the label {label}; {known}"));
    }
    let mut values = snapshot.influenced(&origins);
    values.retain(|value| named.iter().any(|path| value.location.source.path.starts_with(path)));
    values.retain(|value| value.is_outermost || format == DepsFormat::Json);
    Ok(values.iter().map(|value| snapshot.value_of(value)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_is_split_off_the_end() {
        let position = Some(Position { line: 11, column: 6 });
        assert_eq!(split_position(r"C:\src\a:b.js:12:7"), Some((r"C:\src\a:b.js", position)));
        assert_eq!(split_position(r"C:\src\a.js"), None);
        assert_eq!(split_position("a.js:12"), Some(("a.js", None)));
        assert_eq!(split_position("a.js:0:1"), Some(("a.js", None)));
    }
}

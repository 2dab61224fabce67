//! Which parts of the analysed text are still there in the edited one, and where.
//!
//! It compares the two texts rather than replay edits, so it holds whichever revision the analysis last saw.

use std::collections::HashMap;

use dyeline_workspace::Span;

/// The stretches that two texts share, in the order of both.
#[derive(Clone)]
pub struct Alignment(Vec<Stretch>);

#[derive(Clone, Copy)]
struct Stretch {
    old: usize,
    new: usize,
    length: usize,
}

/// A line with its line end, and where it starts.
type Line<'a> = (usize, &'a str);

impl Alignment {
    pub fn between(old: &str, new: &str) -> Alignment {
        let mut alignment = Alignment(Vec::new());
        if old == new {
            alignment.keep(0, 0, old.len());
        } else {
            alignment.align(&lines(old), &lines(new), true);
        }
        alignment
    }

    /// Where a span of the old text is now. `None` if it was edited, or has become part of a longer name.
    pub fn follow(&self, span: Span, old: &str, new: &str) -> Option<Span> {
        let (start, end) = (span.start as usize, span.end as usize);
        let stretch = self.0[..self.0.partition_point(|stretch| stretch.old <= start)].last()?;
        let (new_start, new_end) = (start - stretch.old + stretch.new, end - stretch.old + stretch.new);
        if end > stretch.old + stretch.length {
            return None;
        }
        let is_word = |character: char| character.is_alphanumeric() || "_$".contains(character);
        let (before, after) = (new.get(..new_start)?.chars().next_back(), new.get(new_end..)?.chars().next());
        let grew = (before != old.get(..start)?.chars().next_back() && before.is_some_and(|c| is_word(c) || c == '.'))
            || (after != old.get(end..)?.chars().next() && after.is_some_and(is_word));
        (!grew).then_some(Span { start: new_start as u32, end: new_end as u32 })
    }

    /// The old offset of a new one, and whether the character there is unchanged. If not, the offset is only near.
    pub fn trace_back(&self, offset: u32) -> (u32, bool) {
        let offset = offset as usize;
        let Some(stretch) = self.0[..self.0.partition_point(|stretch| stretch.new <= offset)].last() else {
            return (0, false);
        };
        let into = offset - stretch.new;
        ((stretch.old + into.min(stretch.length)) as u32, into < stretch.length)
    }

    fn align(&mut self, old: &[Line<'_>], new: &[Line<'_>], seeks_anchors: bool) {
        let is_same = |(left, right): &(&Line<'_>, &Line<'_>)| left.1 == right.1;
        let head = old.iter().zip(new).take_while(is_same).count();
        let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(is_same).count();
        let (old_middle, new_middle) = (&old[head..old.len() - tail], &new[head..new.len() - tail]);
        self.keep_lines(&old[..head], new);
        let anchors = if seeks_anchors { anchors(old_middle, new_middle) } else { Vec::new() };
        if anchors.is_empty() {
            self.align_ends(old_middle, new_middle);
        } else {
            let mut from = (0, 0);
            for to in anchors.into_iter().chain([(old_middle.len(), new_middle.len())]) {
                self.align(&old_middle[from.0..to.0], &new_middle[from.1..to.1], false);
                from = to;
            }
        }
        self.keep_lines(&old[old.len() - tail..], &new[new.len() - tail..]);
    }

    /// Keeps what is left of the first line's start and the last line's end.
    fn align_ends(&mut self, old: &[Line<'_>], new: &[Line<'_>]) {
        let ([old_first, ..], [new_first, ..], [.., old_last], [.., new_last]) = (old, new, old, new) else { return };
        let head = old_first.1.bytes().zip(new_first.1.bytes()).take_while(|(left, right)| left == right).count();
        self.keep(old_first.0, new_first.0, head);
        let (old_end, new_end) = (old_last.0 + old_last.1.len(), new_last.0 + new_last.1.len());
        let tail =
            old_last.1.bytes().rev().zip(new_last.1.bytes().rev()).take_while(|(left, right)| left == right).count();
        let tail = tail.min(old_end - old_first.0 - head).min(new_end - new_first.0 - head);
        if let ([_], [_]) = (old, new) {
            // Code that was wrapped, as in `f(code)`, is still there between two insertions.
            let left =
                old_first.1.get(head..old_first.1.len() - tail).zip(new_first.1.get(head..new_first.1.len() - tail));
            if let Some((at, inner)) = left.and_then(|(inner, around)| {
                Some((around.find(inner).filter(|at| around.rfind(inner) == Some(*at))?, inner))
            }) {
                self.keep(old_first.0 + head, new_first.0 + head + at, inner.len());
            }
        }
        self.keep(old_end - tail, new_end - tail, tail);
    }

    fn keep_lines(&mut self, old: &[Line<'_>], new: &[Line<'_>]) {
        old.iter().zip(new).for_each(|(old, new)| self.keep(old.0, new.0, old.1.len()));
    }

    fn keep(&mut self, old: usize, new: usize, length: usize) {
        match self.0.last_mut() {
            Some(last) if (last.old + last.length, last.new + last.length) == (old, new) => last.length += length,
            _ if length == 0 => {}
            _ => self.0.push(Stretch { old, new, length }),
        }
    }
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let lines = text.split_inclusive(['\n', '\r']);
    lines.map(|line| (line.as_ptr().addr() - text.as_ptr().addr(), line)).collect()
}

/// The longest run of lines that each text has exactly once, and that both have in the same order.
fn anchors(old: &[Line<'_>], new: &[Line<'_>]) -> Vec<(usize, usize)> {
    fn unique<'a>(lines: &[Line<'a>]) -> HashMap<&'a str, Option<usize>> {
        let mut places = HashMap::new();
        lines.iter().enumerate().for_each(|(index, line)| {
            _ = places.entry(line.1).and_modify(|place| *place = None).or_insert(Some(index))
        });
        places
    }
    let (in_old, in_new) = (unique(old), unique(new));
    let pairs: Vec<_> = old.iter().filter_map(|line| in_old[line.1].zip(*in_new.get(line.1)?)).collect();
    let (mut ends, mut previous) = (Vec::<usize>::new(), Vec::new());
    for (index, pair) in pairs.iter().enumerate() {
        let length = ends.partition_point(|end| pairs[*end].1 < pair.1);
        previous.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let mut run: Vec<_> =
        std::iter::successors(ends.last().copied(), |index| previous[*index]).map(|index| pairs[index]).collect();
    run.reverse();
    run
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the first `word` of `old` has gone.
    fn followed(word: &str, old: &str, new: &str) -> Option<usize> {
        let start = old.find(word).unwrap() as u32;
        let span = Alignment::between(old, new).follow(Span { start, end: start + word.len() as u32 }, old, new);
        span.map(|span| span.start as usize)
    }

    #[test]
    fn code_is_followed_past_several_edits() {
        let (old, new) = ("a();\nsend(name);\nb();\n", "// one\na(1);\nsend(name);\nb(2);\n");
        assert_eq!(followed("name", old, new), new.find("name"));
        assert_eq!(followed("name", "send(name);", "await send(name);"), Some(11));
        assert_eq!(followed("name", "send(name);", "send(trace(name));"), Some(11));
    }

    #[test]
    fn code_that_was_edited_or_deleted_is_not() {
        for new in ["send(nane);\n", "send(names);\n", "send(username);\n", "send(user.name);\n", ""] {
            assert_eq!(followed("name", "send(name);\n", new), None, "{new}");
        }
        assert_eq!(followed("name", "send(name);\nlog(name);\n", "log(name);\n"), None);
    }

    #[test]
    fn whatever_is_followed_keeps_its_text() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text = || {
            (0..random.usize(..14))
                .map(|_| ["a", "b(", "é", "è", "\n", "\r\n", "c;\n"][random.usize(..7)])
                .collect::<String>()
        };
        for _ in 0..5_000 {
            let (old, new) = (text(), text());
            let alignment = Alignment::between(&old, &new);
            for (start, character) in old.char_indices() {
                let span = Span { start: start as u32, end: (start + character.len_utf8()) as u32 };
                if let Some(moved) = alignment.follow(span, &old, &new) {
                    assert_eq!(new[moved.start as usize..moved.end as usize], character.to_string());
                    assert_eq!(alignment.trace_back(moved.start), (span.start, true));
                }
            }
        }
    }
}

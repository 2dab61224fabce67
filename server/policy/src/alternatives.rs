//! Expands `{a,b}`, in access paths and globs alike.

use crate::path::PathError;

/// How many spellings one text may stand for.
const MAX_SPELLINGS: usize = 1024;
const MAX_LENGTH: usize = 2048;

/// One way through the braces of a text.
#[derive(Clone, Default)]
pub(crate) struct Spelling {
    pub text: String,
    /// Where each run of `text` starts, here and in the original.
    runs: Vec<(usize, usize)>,
}

impl Spelling {
    /// The place in the original text of a place in this one.
    pub fn original_offset(&self, offset: usize) -> usize {
        let run = self.runs.iter().rev().find(|(start, _)| *start <= offset);
        run.map_or(0, |(start, original)| original + offset - start)
    }

    fn push(&mut self, text: &str, original: usize) {
        self.runs.push((self.text.len(), original));
        self.text.push_str(text);
    }

    fn followed_by(&self, tail: &Spelling) -> Spelling {
        let shifted = tail.runs.iter().map(|(start, original)| (start + self.text.len(), *original));
        Spelling {
            text: [self.text.as_str(), &tail.text].concat(),
            runs: self.runs.iter().copied().chain(shifted).collect(),
        }
    }
}

pub(crate) fn expand(text: &str) -> Result<Vec<Spelling>, PathError> {
    if text.len() > MAX_LENGTH {
        return Err(PathError::new(0, format!("this is longer than {MAX_LENGTH} bytes")));
    }
    let mut expander = Expander { text, at: 0 };
    let spellings = expander.sequence(0)?;
    if expander.at < text.len() {
        return Err(PathError::new(expander.at, "this `}` closes nothing"));
    }
    Ok(spellings)
}

struct Expander<'a> {
    text: &'a str,
    at: usize,
}

impl Expander<'_> {
    fn sequence(&mut self, depth: usize) -> Result<Vec<Spelling>, PathError> {
        let mut spellings = vec![Spelling::default()];
        loop {
            let start = self.at;
            self.skip_literal(depth > 0);
            for spelling in &mut spellings {
                spelling.push(&self.text[start..self.at], start);
            }
            if !self.text[self.at..].starts_with('{') {
                return Ok(spellings);
            }
            let open = self.at;
            let choices = self.choices(depth + 1)?;
            if spellings.len() * choices.len() > MAX_SPELLINGS {
                return Err(too_many(open));
            }
            spellings = spellings.iter().flat_map(|head| choices.iter().map(|tail| head.followed_by(tail))).collect();
        }
    }

    fn choices(&mut self, depth: usize) -> Result<Vec<Spelling>, PathError> {
        let open = self.at;
        if depth > 8 {
            return Err(PathError::new(open, "braces nest too deeply here"));
        }
        let mut choices = Vec::new();
        loop {
            self.at = self.text.len() - self.text[self.at + 1..].trim_start_matches(' ').len();
            choices.extend(self.sequence(depth)?);
            if choices.len() > MAX_SPELLINGS {
                return Err(too_many(open));
            }
            match self.text.as_bytes().get(self.at) {
                Some(b',') => {}
                Some(_) => {
                    self.at += 1;
                    return Ok(choices);
                }
                None => return Err(PathError::new(open, "this `{` is never closed")),
            }
        }
    }

    fn skip_literal(&mut self, stops_at_comma: bool) {
        let bytes = self.text.as_bytes();
        while let Some(&byte) = bytes.get(self.at) {
            match (byte, bytes.get(self.at + 1)) {
                (b'{' | b'}', _) => return,
                (b',', _) if stops_at_comma => return,
                // Braces in a quoted property name are part of the name.
                (b'[', Some(quote @ (b'\'' | b'"'))) => {
                    let length = bytes[self.at + 2..].iter().position(|byte| byte == quote);
                    self.at = length.map_or(bytes.len(), |length| self.at + length + 3);
                }
                _ => self.at += 1,
            }
        }
    }
}

fn too_many(offset: usize) -> PathError {
    PathError::new(offset, format!("this stands for more than {MAX_SPELLINGS} alternatives"))
}

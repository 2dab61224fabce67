//! Answers what lowering asks about the project, and remembers the answers, so as to know when they are outdated.

use std::cell::RefCell;

use dyeline_syntax::{FileSearch, FoundFile, Surroundings};

use crate::resolve::Searcher;

/// What a lowered file depends on besides its text.
#[derive(Default)]
pub(crate) struct Answers {
    searches: Vec<(FileSearch, Vec<FoundFile>)>,
}

impl Answers {
    pub fn still_hold(&self, searcher: &Searcher<'_>) -> bool {
        self.searches.iter().all(|(search, found)| searcher.find(search) == *found)
    }
}

pub(crate) struct Questions<'a> {
    searcher: &'a Searcher<'a>,
    answers: RefCell<Answers>,
}

impl<'a> Questions<'a> {
    pub fn new(searcher: &'a Searcher<'a>) -> Questions<'a> {
        Questions { searcher, answers: RefCell::default() }
    }

    pub fn into_answers(self) -> Answers {
        self.answers.into_inner()
    }
}

impl Surroundings for Questions<'_> {
    fn files(&self, search: &FileSearch) -> Vec<FoundFile> {
        let searches = &mut self.answers.borrow_mut().searches;
        if let Some((_, found)) = searches.iter().find(|(earlier, _)| earlier == search) {
            return found.clone();
        }
        let found = self.searcher.find(search);
        searches.push((search.clone(), found.clone()));
        found
    }
}

//! The part of the heap that one run has written: a persistent trie over densely numbered cells.
//!
//! Copying it is free, and comparing two copies skips the subtrees that they share.

use std::rc::Rc;

use super::Value;

pub type CellId = u32;

/// Whether a write replaces what a cell has, or is joined with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Strong,
    Weak,
}

impl Update {
    pub fn strong_if(is_certain: bool) -> Update {
        if is_certain { Update::Strong } else { Update::Weak }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Slot {
    pub value: Value,
    /// Whether the cell may also still hold what it held before this run.
    pub inherits: bool,
    /// When it was last certainly written. Other code may have written it if it has run since.
    pub written: u32,
    /// When it was last possibly written.
    pub touched: u32,
    /// Orders the properties of an object; 0 where the order is unknown.
    pub rank: u32,
}

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone, Debug)]
enum Node {
    Leaf([Option<Rc<Slot>>; WIDTH]),
    Branch([Option<Rc<Node>>; WIDTH]),
}

#[derive(Clone, Debug, Default)]
pub struct Heap {
    root: Option<Rc<Node>>,
    /// The levels above the leaves.
    height: u32,
}

fn digit(cell: CellId, level: u32) -> usize {
    (cell >> (level * BITS)) as usize % WIDTH
}

impl Heap {
    fn covers(&self, cell: CellId) -> bool {
        u64::from(cell) >> ((self.height + 1) * BITS) == 0
    }

    #[inline]
    pub fn get(&self, cell: CellId) -> Option<&Rc<Slot>> {
        if !self.covers(cell) {
            return None;
        }
        let (mut node, mut level) = (self.root.as_deref()?, self.height);
        loop {
            match node {
                Node::Leaf(slots) => return slots[digit(cell, 0)].as_ref(),
                Node::Branch(children) => node = children[digit(cell, level)].as_deref()?,
            }
            level -= 1;
        }
    }

    pub fn set(&mut self, cell: CellId, slot: Option<Rc<Slot>>) {
        while !self.covers(cell) {
            self.grow();
        }
        let (mut link, mut level) = (&mut self.root, self.height);
        loop {
            let empty = || if level == 0 { Node::Leaf(Default::default()) } else { Node::Branch(Default::default()) };
            match Rc::make_mut(link.get_or_insert_with(|| Rc::new(empty()))) {
                Node::Leaf(slots) => return slots[digit(cell, 0)] = slot,
                Node::Branch(children) => link = &mut children[digit(cell, level)],
            }
            level -= 1;
        }
    }

    fn grow(&mut self) {
        let mut children: [Option<Rc<Node>>; WIDTH] = Default::default();
        children[0] = self.root.take();
        self.root = Some(Rc::new(Node::Branch(children)));
        self.height += 1;
    }

    pub fn is_same(&self, other: &Heap) -> bool {
        self.root.as_ref().map(Rc::as_ptr) == other.root.as_ref().map(Rc::as_ptr)
    }

    /// The cells that the two do not share, in order.
    pub fn differences(&self, other: &Heap) -> Vec<CellId> {
        let mut cells = Vec::new();
        if self.is_same(other) {
            return cells;
        }
        let (mut left, mut right) = (self.clone(), other.clone());
        while left.height != right.height {
            if left.height < right.height { left.grow() } else { right.grow() }
        }
        differ(left.root.as_deref(), right.root.as_deref(), 0, &mut cells);
        cells
    }
}

fn differ(left: Option<&Node>, right: Option<&Node>, prefix: CellId, cells: &mut Vec<CellId>) {
    const NO_SLOTS: &[Option<Rc<Slot>>; WIDTH] = &[const { None }; WIDTH];
    const NO_CHILDREN: &[Option<Rc<Node>>; WIDTH] = &[const { None }; WIDTH];
    let cell = |index: usize| prefix << BITS | index as CellId;
    if let Some(Node::Leaf(_)) = left.or(right) {
        let [left, right] = [left, right].map(|node| if let Some(Node::Leaf(slots)) = node { slots } else { NO_SLOTS });
        let differs = |index: &usize| left[*index].as_ref().map(Rc::as_ptr) != right[*index].as_ref().map(Rc::as_ptr);
        return cells.extend((0..WIDTH).filter(differs).map(cell));
    }
    let [left, right] =
        [left, right].map(|node| if let Some(Node::Branch(children)) = node { children } else { NO_CHILDREN });
    for index in 0..WIDTH {
        if left[index].as_ref().map(Rc::as_ptr) != right[index].as_ref().map(Rc::as_ptr) {
            differ(left[index].as_deref(), right[index].as_deref(), cell(index), cells);
        }
    }
}

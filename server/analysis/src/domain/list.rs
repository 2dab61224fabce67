//! Abstract sequences: argument lists, and the elements of arrays.

use super::{Lattice, Marks, Value};

#[derive(Clone, Debug, Default)]
pub struct List {
    /// The elements whose positions are known.
    pub items: Vec<Value>,
    /// What any number of further elements may be.
    pub rest: Option<Value>,
    /// The marks that decided how long it is.
    pub shape: Marks,
}

impl List {
    pub fn of(items: impl IntoIterator<Item = Value>) -> List {
        List { items: items.into_iter().collect(), ..List::default() }
    }

    /// Any number of `element`s.
    pub fn repeating(element: Value, shape: Marks) -> List {
        List { items: Vec::new(), rest: Some(element), shape }
    }

    pub fn length(&self) -> Value {
        let length = if self.rest.is_some() { Value::ANY_NUMBER } else { Value::count(self.items.len()) };
        length.with_marks(self.shape.inert())
    }

    pub fn get(&self, index: usize) -> Value {
        match (self.items.get(index), &self.rest) {
            (Some(item), _) => item.clone(),
            (None, Some(rest)) => {
                rest.clone().joined(&Value::UNDEFINED).marked(&self.shape.as_control()).without_identity()
            }
            (None, None) => Value::UNDEFINED,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.items.iter().chain(&self.rest)
    }

    /// The join of the elements.
    pub fn any(&self) -> Value {
        self.iter().fold(Value::NOTHING, Value::joined).without_identity()
    }

    pub fn push(&mut self, item: Value) {
        match &mut self.rest {
            Some(rest) => _ = rest.join(&item),
            None => self.items.push(item),
        }
    }

    pub fn append(&mut self, other: List) {
        other.items.into_iter().for_each(|item| self.push(item));
        if let Some(rest) = other.rest {
            self.rest.get_or_insert_default().join(&rest);
        }
        self.shape.join(&other.shape);
    }

    pub fn skip(&self, count: usize) -> List {
        let items = self.items.get(count..).unwrap_or_default().to_vec();
        List { items, rest: self.rest.clone(), shape: self.shape }
    }

    /// The same elements in an unknown order and number, which `marks` decided.
    pub fn shuffled(&self, marks: &Marks) -> List {
        List::repeating(self.any(), self.shape.joined(marks))
    }

    pub fn map(&self, mut change: impl FnMut(&Value) -> Value) -> List {
        let items = self.items.iter().map(&mut change).collect();
        List { items, rest: self.rest.as_ref().map(change), shape: self.shape }
    }

    /// Widens this list to cover `other` too.
    pub fn cover(&mut self, other: &List) {
        let shared = self.items.len().min(other.items.len());
        let surplus = self.items.split_off(shared);
        for item in surplus.iter().chain(other.iter().skip(shared)) {
            self.rest.get_or_insert_default().join(item);
        }
        self.items.iter_mut().zip(&other.items).for_each(|(mine, theirs)| _ = mine.join(theirs));
        self.shape.join(&other.shape);
    }
}

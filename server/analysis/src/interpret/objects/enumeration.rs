//! Which properties an object has, and in what order.

use std::rc::Rc;

use dyeline_syntax::ir::FileId;
use dyeline_syntax::{Name, name};
use rustc_hash::FxHashMap;

use crate::Flow;
use crate::domain::{Class, Field, Flags, Internal, Lattice, List, Marks, Object, Objects, Slot, Types, Value};
use crate::interpret::Machine;

#[derive(Debug, Default)]
pub struct Listing {
    /// The known keys, each with whether it may be missing.
    pub named: Vec<(Name, bool)>,
    /// What the other keys may be, if there may be any.
    pub others: Option<Value>,
    /// Whether `named` is in the order in which a run would list it.
    pub is_ordered: bool,
    /// The marks that decided which keys there are, or their order.
    pub shape: Marks,
}

impl Listing {
    fn unknown(marks: Marks) -> Listing {
        Listing { others: Some(Value::ANY_STRING.marked(&marks)), shape: marks, ..Listing::default() }
    }

    pub fn is_exact(&self) -> bool {
        self.is_ordered && self.others.is_none() && self.named.iter().all(|(_, is_optional)| !is_optional)
    }

    /// One element for each key.
    pub fn map(&self, mut element: impl FnMut(Value) -> Value) -> List {
        let keys = self.named.iter().map(|(name, _)| Value::text(*name)).chain(self.others.clone());
        let list = List { items: keys.map(&mut element).collect(), rest: None, shape: self.shape };
        if self.is_exact() { list } else { list.shuffled(&Marks::NONE) }
    }

    /// Widens it to cover another object that the value may be.
    fn cover(&mut self, other: Listing) {
        let names = |listing: &Listing| listing.named.iter().map(|(name, _)| *name).collect::<Vec<Name>>();
        let is_empty = |listing: &Listing| listing.named.is_empty();
        self.is_ordered &= other.is_ordered && (is_empty(self) || is_empty(&other) || names(self) == names(&other));
        let mut theirs: FxHashMap<Name, bool> = other.named.iter().copied().collect();
        for (name, is_optional) in &mut self.named {
            *is_optional |= theirs.remove(name).unwrap_or(true);
        }
        self.named
            .extend(other.named.iter().filter(|(name, _)| theirs.contains_key(name)).map(|(name, _)| (*name, true)));
        self.add_others(other.others);
        self.shape.join(&other.shape);
    }

    fn add_others(&mut self, others: Option<Value>) {
        if let Some(others) = others {
            self.others.get_or_insert_default().join(&others);
        }
    }
}

impl Machine<'_> {
    /// A value's own enumerable properties.
    pub(crate) fn list_properties(&mut self, value: &Value, with_symbols: bool) -> Listing {
        self.list_own(value, |name, cell| {
            cell.types.has(Types::LISTED) && (!name.is_hidden() || with_symbols && !name.spelling().starts_with('#'))
        })
    }

    /// The own properties whose names and cells `is_wanted` accepts.
    pub(crate) fn list_own(&mut self, value: &Value, is_wanted: impl Fn(Name, &Value) -> bool + Copy) -> Listing {
        let of_primitives =
            match value.types.has(Types::STRING) || value.types.has(Types::WILD) && value.objects.is_empty() {
                true => Listing::unknown(value.marks.inert()),
                false => Listing { is_ordered: true, ..Listing::default() },
            };
        let mut all = (value.has_primitives() || value.objects.is_empty()).then_some(of_primitives);
        for object in value.objects.iter() {
            let mut listing = Listing::default();
            if object.class == Class::Proxy {
                self.if_it_is(value, |machine| {
                    listing = machine.list_object(*object, is_wanted);
                    Value::NOTHING
                });
            } else {
                listing = self.list_object(*object, is_wanted);
            }
            match &mut all {
                Some(all) => all.cover(listing),
                None => all = Some(listing),
            }
        }
        let mut all = all.unwrap_or_default();
        if value.marks.has_data() && !value.objects.is_empty() {
            all.add_others(Some(Value::ANY_STRING.marked(&value.marks)));
        }
        all.shape.join(&value.marks);
        all
    }

    fn list_object(&mut self, object: Object, is_wanted: impl Fn(Name, &Value) -> bool + Copy) -> Listing {
        match object.class {
            Class::Namespace => return self.list_exports(FileId(object.id)),

            Class::Proxy => {
                let keys = self.call_trap(object, name!("$ownKeys"), []);
                let keys = self.read_list(&keys);
                let names: Option<Vec<Name>> = keys.iter().map(|each| each.as_text()).collect();
                // The trap's keys are listed only if the target has them as enumerable.
                let named = names.map(|names| {
                    names
                        .into_iter()
                        .filter(|name| is_wanted(*name, &Value::of(Types::LISTED)))
                        .map(|name| (name, true))
                        .collect()
                });
                let shape = keys.any().marks.joined(&keys.shape);
                return named.map_or(Listing::unknown(shape), |named| Listing {
                    named,
                    others: None,
                    is_ordered: keys.rest.is_none(),
                    shape,
                });
            }
            _ => {}
        }
        let mut listing = Listing { is_ordered: true, ..Listing::default() };
        let (mut ranked, mut is_settled) = (Vec::new(), true);
        for field in self.fields(object) {
            let cell = self.read(object, field);
            match field {
                Field::Internal(Internal::Order) => {
                    is_settled &= cell.marks.is_empty();
                    listing.shape.join(&cell.marks);
                }
                Field::Internal(Internal::Held) if object.class == Class::Unseen => {
                    listing.add_others(Some(Value::ANY_STRING.marked(&cell.marks)))
                }
                _ if cell.is_nothing() => {}
                Field::Named(name) if is_wanted(name, &cell) => {
                    let rank = name.index().map_or_else(|| (1, self.rank(object, name)), |index| (0, index));
                    if cell.may_be_absent() || rank == (1, 0) {
                        listing.shape.join(&cell.marks.only(Flow::Control));
                    }
                    ranked.push((rank, name, cell.may_be_absent()));
                }
                Field::AnyKey | Field::AnyIndex | Field::Internal(Internal::Added) => {
                    listing.add_others(Some(Value::ANY_STRING));
                    listing.shape.join(&cell.marks.only(Flow::Control));
                }
                Field::Internal(Internal::Keys) => listing.add_others(Some(cell.present().with_effect(object.effect))),
                _ => {}
            }
        }
        if object.class == Class::Unseen || object.is(Flags::OPEN) {
            listing.add_others(Some(Value::ANY_STRING));
        }
        ranked.sort_by_key(|(rank, name, _)| (*rank, name.as_str()));
        listing.is_ordered = is_settled && (ranked.len() <= 1 || ranked.iter().all(|(rank, ..)| *rank != (1, 0)));
        listing.named = ranked.into_iter().map(|(_, name, is_optional)| (name, is_optional)).collect();
        listing
    }

    /// The keys that `for…in` visits.
    pub(in crate::interpret) fn list_inherited(&mut self, value: &Value) -> Listing {
        let mut listing = self.list_properties(value, false);
        let mut level = value.objects.filter(|object| !object.is_opaque());
        let mut is_certain = value.as_object().is_some();
        let mut seen = Objects::None;
        loop {
            let prototypes = self.prototype_of(&Value::objects(level));
            is_certain &= prototypes.as_object().is_some();
            level = prototypes.objects.filter(|object| object.class != Class::Builtin);
            if !seen.join(&level) || !self.may_follow_prototypes(seen.len()) {
                break;
            }
            let inherited = self.list_properties(&Value::objects(level.clone()).marked(&prototypes.marks), false);
            for (name, is_optional) in inherited.named {
                match listing.named.iter().find(|(known, _)| *known == name) {
                    Some((_, is_optional)) => listing.is_ordered &= !is_optional,
                    None => listing.named.push((name, is_optional || !is_certain)),
                }
            }
            listing.is_ordered &= inherited.is_ordered;
            listing.add_others(inherited.others);
            listing.shape.join(&inherited.shape);
            level = level.filter(|object| !object.is_opaque());
        }
        listing
    }

    /// Properties were added to the objects in an order that is not known, and that `marks` decided.
    pub(crate) fn forget_order(&mut self, objects: &Value, marks: &Marks) {
        let owners: Vec<u32> = objects.objects.iter().filter_map(|object| self.memory.find_object(*object)).collect();
        for cell in owners.into_iter().flat_map(|owner| self.memory.cells_of(owner)) {
            if let Some(slot) = self.state.heap.get(*cell).filter(|slot| slot.value.types.has(Types::LISTED)) {
                let slot = Slot { rank: 0, value: slot.value.clone().marked(marks), ..Slot::clone(slot) };
                self.state.heap.set(*cell, Some(Rc::new(slot)));
            }
        }
    }
}

//! Reachability and strongly connected components, over the variables.

use super::network::Variable;

/// The edges from each variable, with a label on each.
pub struct Adjacency<T> {
    starts: Vec<u32>,
    edges: Vec<(Variable, T)>,
}

pub struct Components {
    numbers: Vec<u32>,
    /// The members of each component, those that are reached from others first.
    members: Vec<Variable>,
    starts: Vec<u32>,
}

impl Components {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, variable: Variable) -> usize {
        self.numbers[variable.0 as usize] as usize
    }

    /// Each component after all that lead to it.
    pub fn in_order(&self) -> impl Iterator<Item = (usize, &[Variable])> {
        (0..self.len())
            .rev()
            .map(|index| (index, &self.members[self.starts[index] as usize..self.starts[index + 1] as usize]))
    }
}

impl<T: Copy> Adjacency<T> {
    pub fn new(count: usize, edges: impl Iterator<Item = (Variable, Variable, T)> + Clone) -> Adjacency<T> {
        let mut starts = vec![0u32; count + 2];
        edges.clone().for_each(|(from, ..)| starts[from.0 as usize + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sorted: Vec<(Variable, T)> = edges.clone().map(|(_, to, label)| (to, label)).collect();
        for (from, to, label) in edges {
            let next = &mut starts[from.0 as usize + 1];
            sorted[*next as usize] = (to, label);
            *next += 1;
        }
        Adjacency { starts, edges: sorted }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 2
    }

    pub fn from(&self, variable: Variable) -> &[(Variable, T)] {
        &self.edges[self.starts[variable.0 as usize] as usize..self.starts[variable.0 as usize + 1] as usize]
    }

    pub fn reached_from(&self, roots: &[Variable]) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; self.len()], roots.to_vec());
        while let Some(variable) = pending.pop() {
            if !std::mem::replace(&mut is_reached[variable.0 as usize], true) {
                pending.extend(self.from(variable).iter().map(|(to, _)| *to).filter(|to| !is_reached[to.0 as usize]));
            }
        }
        is_reached
    }

    /// Tarjan's algorithm without recursion, on what the wanted edges reach from `roots`.
    pub fn components(&self, roots: impl Iterator<Item = Variable>, is_wanted: impl Fn(T) -> bool) -> Components {
        const UNPLACED: u32 = u32::MAX;
        let mut found = Components { numbers: vec![UNPLACED; self.len()], members: Vec::new(), starts: vec![0] };
        // A variable's height on the stack, from 1, or the least that it can get back to.
        let (mut lowest, mut stack) = (vec![0u32; self.len()], Vec::new());
        let mut path: Vec<(Variable, u32, usize)> = Vec::new();
        for root in roots {
            let mut entered = (lowest[root.0 as usize] == 0).then_some(root);
            loop {
                if let Some(variable) = entered.take() {
                    stack.push(variable);
                    lowest[variable.0 as usize] = stack.len() as u32;
                    path.push((variable, stack.len() as u32, 0));
                }
                let Some((variable, height, next)) = path.last_mut() else { break };
                let own = variable.0 as usize;
                match self.from(*variable).get(*next) {
                    Some((to, label)) if is_wanted(*label) && lowest[to.0 as usize] == 0 => entered = Some(*to),
                    Some((to, label)) => {
                        if is_wanted(*label) && found.numbers[to.0 as usize] == UNPLACED {
                            lowest[own] = lowest[own].min(lowest[to.0 as usize]);
                        }
                        *next += 1;
                    }
                    None => {
                        if lowest[own] == *height {
                            for member in stack.drain(*height as usize - 1..) {
                                found.numbers[member.0 as usize] = found.starts.len() as u32 - 1;
                                found.members.push(member);
                            }
                            found.starts.push(found.members.len() as u32);
                        }
                        path.pop();
                    }
                }
            }
        }
        found
    }
}

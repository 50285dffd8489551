//! What composition and the engines need of a model.

use super::lookup::activities_named;
use super::structure::Structure;
use super::{Query, Scope, Unshared, errors};
use crate::{Error, Model, Replicas};

pub trait ModelExt {
    fn from_scope(name: &str, root: Scope, unshared: Vec<Unshared>) -> Self;

    /// The whole model, as the scope in which a measure starts.
    fn as_replicas(&self) -> Replicas;

    /// The kinds of activity that a name stands for, in ascending order.
    fn activity_kinds(&self, name: &str) -> Result<Vec<u32>, Error>;

    fn unshared(&self) -> &[Unshared];

    fn queries(&self) -> &[(String, Query)];

    /// The position of a measure in `queries`.
    fn measure_index(&self, name: &str) -> Result<usize, Error>;

    /// The wanted measures and all that they are made from, each after its inputs.
    fn evaluation_order(&self, wanted: &[usize]) -> Result<Vec<usize>, Error>;
}

impl ModelExt for Model {
    fn from_scope(name: &str, root: Scope, unshared: Vec<Unshared>) -> Self {
        Self::new(name, Structure::new(root, unshared))
    }

    fn as_replicas(&self) -> Replicas {
        Replicas::root(self.name(), self.structure.root.clone(), self.structure.owners.clone())
    }

    fn activity_kinds(&self, name: &str) -> Result<Vec<u32>, Error> {
        activities_named(&self.structure.kinds, name)
    }

    fn unshared(&self) -> &[Unshared] {
        &self.structure.unshared
    }

    fn queries(&self) -> &[(String, Query)] {
        &self.measures
    }

    fn measure_index(&self, name: &str) -> Result<usize, Error> {
        self.measures().position(|known| known == name).ok_or_else(|| errors::unknown("measure", name, self.measures()))
    }

    fn evaluation_order(&self, wanted: &[usize]) -> Result<Vec<usize>, Error> {
        let (mut order, mut is_done) = (Vec::new(), vec![false; self.measures.len()]);
        for &start in wanted {
            let mut trail = vec![start];
            while let Some(&current) = trail.last() {
                let inputs = self.measures[current].1.inputs().iter().map(|name| self.measure_index(name));
                match inputs.collect::<Result<Vec<_>, _>>()?.into_iter().find(|&input| !is_done[input]) {
                    Some(input) if trail.contains(&input) => {
                        let (name, through) = (&self.measures[input].0, &self.measures[current].0);
                        return Err(errors::measure(name, format!("it is defined in terms of itself, in `{through}`")));
                    }
                    Some(input) => trail.push(input),
                    None => {
                        trail.pop();
                        if !std::mem::replace(&mut is_done[current], true) {
                            order.push(current);
                        }
                    }
                }
            }
        }
        Ok(order)
    }
}

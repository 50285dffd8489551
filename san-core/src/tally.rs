//! Looking at replicas: only through sums, counts and the like, so that a measure cannot tell them apart.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use crate::activity::Quantity;
use crate::marking::Frame;
use crate::place::Owner;
use crate::running_tally::TallyId;
use crate::scope::{PlaceName, Scope};
use crate::{Error, Marking, Place, Places};

/// Fewer replicas are tallied afresh sooner than they are kept track of.
const FEWEST_KEPT: usize = 4;

/// The owner of the handles into each scope, by the positions of the Reps that lead there from the root.
pub(crate) type Owners = HashMap<Vec<usize>, Owner>;

/// The replicas of a Rep, for use in measures.
///
/// Their private places can be read only inside a [`Tally`], which treats all replicas alike.
#[derive(Clone)]
pub struct Replicas {
    name: String,
    route: Vec<usize>,
    /// Each different kind of replica, once. There is at least one.
    scopes: Vec<Arc<Scope>>,
    owners: Arc<Owners>,
    /// The owner of the scope that holds the Rep.
    parent: Owner,
}

impl Replicas {
    /// The whole model, seen as the single replica of nothing.
    pub(crate) fn root(name: &str, scope: Arc<Scope>, owners: Arc<Owners>) -> Self {
        Self { name: name.into(), route: Vec::new(), scopes: vec![scope], owners, parent: Owner::NOBODY }
    }

    /// A place of the replica that a tally is looking at.
    pub fn place(&self, name: &str) -> Result<Place, Error> {
        match self.lookup(name)? {
            (places, false) => Ok(places.first),
            _ => Err(Error::submodel(&self.name, format!("`{name}` is an array of places; pick one of them"))),
        }
    }

    /// An array of places of the replica that a tally is looking at.
    pub fn places(&self, name: &str) -> Result<Places, Error> {
        match self.lookup(name)? {
            (places, true) => Ok(places),
            _ => Err(Error::submodel(&self.name, format!("`{name}` is one place, not an array"))),
        }
    }

    /// A Rep inside each replica.
    pub fn replicas(&self, name: &str) -> Result<Self, Error> {
        let index = self.same_in_all(name, |scope| scope.group_named(name))?;
        let scopes = self.scopes.iter().flat_map(|scope| scope.groups[index].scopes()).cloned().collect();
        let route = [&self.route[..], &[index]].concat();
        Ok(Self { name: name.into(), route, scopes, owners: self.owners.clone(), parent: self.owners[&self.route] })
    }

    /// The sum of a quantity over the replicas.
    pub fn sum(&self, of: impl Fn(&Marking) -> f64 + Send + Sync + 'static) -> Tally {
        self.tally(Fold::Sum, Arc::new(of))
    }

    /// The number of replicas in which a condition holds.
    pub fn count(&self, when: impl Fn(&Marking) -> bool + Send + Sync + 'static) -> Tally {
        self.sum(move |m| f64::from(when(m)))
    }

    /// The least value of a quantity among the replicas.
    pub fn min(&self, of: impl Fn(&Marking) -> f64 + Send + Sync + 'static) -> Tally {
        self.tally(Fold::Min, Arc::new(of))
    }

    /// The greatest value of a quantity among the replicas.
    pub fn max(&self, of: impl Fn(&Marking) -> f64 + Send + Sync + 'static) -> Tally {
        self.tally(Fold::Max, Arc::new(of))
    }

    fn tally(&self, fold: Fold, of: Quantity) -> Tally {
        Tally { replicas: self.clone(), id: TallyId::fresh(), fold, of }
    }

    /// The places under a name, and whether they are an array.
    #[doc(hidden)]
    pub fn lookup(&self, name: &str) -> Result<(Places, bool), Error> {
        let shape = |place: &PlaceName| (place.first, place.len as u32, place.is_array);
        let (link, len, is_array) = self.same_in_all(name, |scope| scope.place_named(name).map(shape))?;
        let first = Place { owner: self.owners[&self.route[..link.depth]], index: link.index as u32 };
        Ok((Places { first, len }, is_array))
    }

    /// The bare names of the places here.
    #[doc(hidden)]
    pub fn place_names(&self) -> impl Iterator<Item = &str> {
        self.scopes[0].names.iter().map(|place| place.name.as_str())
    }

    fn same_in_all<T: PartialEq>(&self, name: &str, find: impl Fn(&Scope) -> Result<T, Error>) -> Result<T, Error> {
        let found = find(&self.scopes[0])?;
        if self.scopes[1..].iter().all(|scope| find(scope).is_ok_and(|other| other == found)) {
            return Ok(found);
        }
        let problem = format!("the replicas do not all declare the same places, so no measure can go over `{name}`");
        Err(Error::submodel(&self.name, problem))
    }

    /// Folds `body` over the replicas inside `within`, or inside the replica that `m` is looking at.
    /// While `body` runs, `m` looks at the replica that it is given. The result of an empty fold is its identity.
    #[doc(hidden)]
    pub fn fold(
        &self,
        m: &Marking,
        within: Option<ReplicaId>,
        fold: Fold,
        mut body: impl FnMut(ReplicaId) -> f64,
    ) -> f64 {
        let outer = m.frame.get();
        let holder = match within {
            _ if outer.owner != Owner::NOBODY => None,
            Some(ReplicaId(scope)) => m.wiring.enclosing(scope, self.parent),
            None => m.wiring.enclosing(outer.base, self.parent),
        };
        let (Some(holder), Some(&group)) = (holder, self.route.last()) else {
            m.fail(format!("the replicas of `{}` cannot be seen from here", self.name));
            return 0.0;
        };
        let mut result = fold.identity();
        for &replica in &m.wiring.scopes[holder as usize].groups[group] {
            let copies = m.wiring.scopes[replica as usize].copies.map_or(1, |slot| *m.read(slot as usize));
            if copies > 0 {
                m.frame.set(Frame::of_scope(replica));
                result = fold.combine(result, body(ReplicaId(replica)), copies as f64);
            }
        }
        m.frame.set(outer);
        result
    }

    /// The same as `fold` with no `within`, for a `body` that depends on nothing but the marking and its replica, and
    /// is the same at each call with this `id`. A simulation then runs it only for the replicas that changed.
    #[doc(hidden)]
    pub fn fold_closed(&self, m: &Marking, id: TallyId, fold: Fold, mut body: impl FnMut(ReplicaId) -> f64) -> f64 {
        self.running(m, id, fold, &mut body).unwrap_or_else(|| self.fold(m, None, fold, body))
    }

    fn running(&self, m: &Marking, id: TallyId, fold: Fold, body: &mut impl FnMut(ReplicaId) -> f64) -> Option<f64> {
        let (tallies, root, frame) = (m.tallies.as_ref()?, &m.wiring.scopes[0], m.frame.get());
        if frame.owner != Owner::NOBODY || frame.base != 0 || root.owner != self.parent {
            return None;
        }
        let replicas = Some(&root.groups[*self.route.last()?]).filter(|replicas| replicas.len() >= FEWEST_KEPT)?;
        let value = tallies.try_borrow_mut().ok()?.value(m, (id, fold), replicas, body)?;
        m.read_derived();
        Some(value)
    }
}

impl fmt::Debug for Replicas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replicas").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A sum, count, least or greatest value over the replicas of a Rep.
#[derive(Clone)]
#[must_use]
pub struct Tally {
    replicas: Replicas,
    id: TallyId,
    fold: Fold,
    of: Quantity,
}

impl Tally {
    /// Its value in a marking. A tally over an inner Rep is read from within a tally over the outer one.
    pub fn of(&self, m: &Marking) -> f64 {
        self.replicas.fold_closed(m, self.id, self.fold, |_| (self.of)(m))
    }
}

impl fmt::Debug for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tally").field("replicas", &self.replicas).field("fold", &self.fold).finish_non_exhaustive()
    }
}

/// How the values of replicas are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Fold {
    Sum,
    Min,
    Max,
}

impl Fold {
    pub(crate) fn identity(self) -> f64 {
        match self {
            Self::Sum => 0.0,
            Self::Min => f64::INFINITY,
            Self::Max => f64::NEG_INFINITY,
        }
    }

    pub(crate) fn combine(self, so_far: f64, value: f64, copies: f64) -> f64 {
        match self {
            Self::Sum => so_far + copies * value,
            // `min` and `max` would drop a NaN, which must reach the check of the reward.
            _ if so_far.is_nan() || value.is_nan() => f64::NAN,
            Self::Min => so_far.min(value),
            Self::Max => so_far.max(value),
        }
    }
}

/// One replica in the course of a fold, for folds whose bodies look at several replicas at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReplicaId(pub(crate) u32);

impl ReplicaId {
    /// Reads a place of this replica, or of a scope around it.
    #[inline]
    pub fn get(self, m: &Marking, place: Place) -> i64 {
        let outer = m.frame.replace(Frame::of_scope(self.0));
        let tokens = m[place];
        m.frame.set(outer);
        tokens
    }
}

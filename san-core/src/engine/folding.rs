//! Going over the replicas of a Rep, and finding their places.

use super::errors;
use super::running_tally::TallyId;
use super::scope::{PlaceName, Scope};
use crate::marking::Frame;
use crate::place::Owner;
use crate::{Error, Marking, Place, Places, Replicas};

/// Fewer replicas are tallied afresh sooner than they are kept track of.
const FEWEST_KEPT: usize = 4;

pub trait ReplicasExt {
    /// The places under a name, and whether they are an array.
    fn lookup(&self, name: &str) -> Result<(Places, bool), Error>;

    /// The bare names of the places here.
    fn place_names(&self) -> impl Iterator<Item = &str>;

    /// Folds `body` over the replicas inside `within`, or inside the replica that `m` is looking at.
    /// While `body` runs, `m` looks at the replica that it is given. The result of an empty fold is its identity.
    fn fold(&self, m: &Marking, within: Option<ReplicaId>, fold: Fold, body: impl FnMut(ReplicaId) -> f64) -> f64;
}

impl ReplicasExt for Replicas {
    fn lookup(&self, name: &str) -> Result<(Places, bool), Error> {
        let shape = |place: &PlaceName| (place.first, place.len as u32, place.is_array);
        let (link, len, is_array) = self.same_in_all(name, |scope| scope.place_named(name).map(shape))?;
        let first = Place { owner: self.owners[&self.route[..link.depth]], index: link.index as u32 };
        Ok((Places { first, len }, is_array))
    }

    fn place_names(&self) -> impl Iterator<Item = &str> {
        self.scopes[0].names.iter().map(|place| place.name.as_str())
    }

    fn fold(&self, m: &Marking, within: Option<ReplicaId>, fold: Fold, mut body: impl FnMut(ReplicaId) -> f64) -> f64 {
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
}

impl Replicas {
    pub(crate) fn same_in_all<T: PartialEq>(
        &self,
        name: &str,
        find: impl Fn(&Scope) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let found = find(&self.scopes[0])?;
        if self.scopes[1..].iter().all(|scope| find(scope).is_ok_and(|other| other == found)) {
            return Ok(found);
        }
        let problem = format!("the replicas do not all declare the same places, so no measure can go over `{name}`");
        Err(errors::submodel(&self.name, problem))
    }

    /// The same as `fold` with no `within`, for a `body` that depends on nothing but the marking and its replica, and
    /// is the same at each call with this `id`. A simulation then runs it only for the replicas that changed.
    pub(crate) fn fold_closed(
        &self,
        m: &Marking,
        id: TallyId,
        fold: Fold,
        mut body: impl FnMut(ReplicaId) -> f64,
    ) -> f64 {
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

/// How the values of replicas are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

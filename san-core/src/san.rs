//! One submodel: its places and activities.

use std::collections::HashSet;
use std::sync::Arc;

use crate::activity::Clock;
use crate::marking::MAX_TOKENS;
use crate::net::MAX_MARKING_SIZE;
use crate::place::Owner;
use crate::{Activity, Delay, Error, Marking, Place, Places};

/// A place or an array of places, as a submodel declares it.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Declaration {
    pub name: String,
    pub len: usize,
    pub is_array: bool,
    /// `None` where another part must supply the place.
    pub initial: Option<Vec<i64>>,
}

/// A stochastic activity network: one submodel, written on its own.
///
/// Its closures may use only its own places. Slips such as a repeated name are reported when the model is built.
#[derive(Debug)]
pub struct San {
    name: String,
    pub(crate) owner: Owner,
    declarations: Vec<Declaration>,
    place_count: usize,
    pub(crate) activities: Vec<Activity>,
}

impl San {
    /// An empty submodel. From outside, its places and activities may be qualified with the name: `name.place`.
    pub fn new(name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, owner: Owner::fresh(), declarations: Vec::new(), place_count: 0, activities: Vec::new() }
    }

    /// The submodel's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A place that starts with `initial` tokens.
    pub fn place(&mut self, name: impl Into<String>, initial: i64) -> Place {
        self.declare(Declaration { name: name.into(), len: 1, is_array: false, initial: Some(vec![initial]) }).first
    }

    /// An array of places, one for each initial marking.
    pub fn places(&mut self, name: impl Into<String>, initial: impl IntoIterator<Item = i64>) -> Places {
        let initial: Vec<i64> = initial.into_iter().take(MAX_MARKING_SIZE + 1).collect();
        self.declare(Declaration { name: name.into(), len: initial.len(), is_array: true, initial: Some(initial) })
    }

    /// A place that another part supplies, through sharing.
    pub fn uses(&mut self, name: impl Into<String>) -> Place {
        self.declare(Declaration { name: name.into(), len: 1, is_array: false, initial: None }).first
    }

    /// An array of `len` places that another part supplies, through sharing.
    pub fn uses_places(&mut self, name: impl Into<String>, len: usize) -> Places {
        self.declare(Declaration { name: name.into(), len, is_array: true, initial: None })
    }

    /// An activity with an exponential delay. The rate always follows the current marking, and a rate of 0 disables.
    ///
    /// Activities named like `serve[0]` and `serve[1]` form a family, which measures may name as `serve`.
    pub fn timed(
        &mut self,
        name: impl Into<String>,
        rate: impl Fn(&Marking) -> f64 + Send + Sync + 'static,
    ) -> &mut Activity {
        self.activities.push_mut(Activity::new(name.into(), Clock::Exponential(Arc::new(rate))))
    }

    /// An activity that completes as soon as it is enabled.
    pub fn instantaneous(&mut self, name: impl Into<String>) -> &mut Activity {
        self.activities.push_mut(Activity::new(name.into(), Clock::Instantaneous))
    }

    /// An activity with any other delay. The delay is drawn when the activity becomes enabled in a stable marking,
    /// and dropped when it is disabled in one.
    pub fn delayed(
        &mut self,
        name: impl Into<String>,
        delay: impl Fn(&Marking) -> Delay + Send + Sync + 'static,
    ) -> &mut Activity {
        self.activities.push_mut(Activity::new(name.into(), Clock::General(Box::new(delay))))
    }

    fn declare(&mut self, declaration: Declaration) -> Places {
        // Sizes past the limit are refused by `validate`, before any handle is used.
        let capped = |size: usize| size.min(MAX_MARKING_SIZE) as u32;
        let first = Place { owner: self.owner, index: capped(self.place_count) };
        self.place_count = self.place_count.saturating_add(declaration.len);
        Places { first, len: capped(self.declarations.push_mut(declaration).len) }
    }

    #[doc(hidden)]
    pub fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), Error> {
        if self.place_count > MAX_MARKING_SIZE {
            let what = format!("the number of places in `{}`", self.name);
            return Err(Error::too_large(what, self.place_count as u64, MAX_MARKING_SIZE as u64));
        }
        self.require_unique("place", self.declarations.iter().map(|place| &place.name))?;
        self.require_unique("activity", self.activities.iter().map(|activity| &activity.name))?;
        for Declaration { name, initial, .. } in &self.declarations {
            if let Some(tokens) = initial.iter().flatten().find(|tokens| !(0..=MAX_TOKENS).contains(*tokens)) {
                let problem = format!("the place `{name}` starts with {tokens} tokens, but holds 0 to {MAX_TOKENS}");
                return Err(Error::submodel(&self.name, problem));
            }
        }
        match self.activities.iter().find_map(|activity| Some((&activity.name, self.slip_in(activity)?))) {
            Some((name, slip)) => Err(Error::submodel(&self.name, format!("the activity `{name}` {slip}"))),
            None => Ok(()),
        }
    }

    fn require_unique<'a>(&self, kind: &'static str, mut names: impl Iterator<Item = &'a String>) -> Result<(), Error> {
        let mut seen = HashSet::new();
        names.find(|name| !seen.insert(*name)).map_or(Ok(()), |name| Err(Error::duplicate(kind, name, &self.name)))
    }

    fn slip_in(&self, activity: &Activity) -> Option<&'static str> {
        let instantaneous = matches!(activity.clock, Clock::Instantaneous);
        match activity.arc_places().find(|place| place.owner != self.owner) {
            Some(place) if place.owner == Owner::OUT_OF_RANGE => Some("has an arc to a place past the end of an array"),
            Some(_) => Some("has an arc to a place of another submodel; declare the place here too, and share it"),
            None if !instantaneous && (activity.priority.is_some() || activity.weight.is_some()) => {
                Some("takes time, so it cannot have a priority or a weight; only instantaneous activities do")
            }
            None if instantaneous && activity.reactivation.is_some() => {
                Some("is instantaneous, so it has no delay to reactivate")
            }
            None => None,
        }
    }
}

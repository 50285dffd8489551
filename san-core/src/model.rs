//! A composed model with its measures and parameters.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use crate::lookup::{ActivityKind, activities_named};
use crate::measure::Query;
use crate::place::Owner;
use crate::scope::{Scope, Unshared};
use crate::tally::Owners;
use crate::{Error, Measure, Parameters, Place, Places, Replicas, Settings};

type Build = Arc<dyn Fn(&mut Parameters) -> Result<Model, Error> + Send + Sync>;

/// How a parametric model is built again.
#[derive(Clone)]
struct Recipe {
    build: Build,
    settings: Settings,
    /// How many of the model's measures `build` adds.
    measures: usize,
}

/// What composition settles, shared by all clones of a model.
pub(crate) struct Structure {
    pub root: Arc<Scope>,
    pub owners: Arc<Owners>,
    pub kinds: Vec<ActivityKind>,
    pub kind_numbers: HashMap<ActivityKind, u32>,
    unshared: Vec<Unshared>,
}

/// A whole model, ready to be solved or simulated, with the measures to be found. `san-compose` builds one.
#[derive(Clone)]
pub struct Model {
    name: String,
    pub(crate) structure: Arc<Structure>,
    measures: Vec<(String, Query)>,
    parameters: Settings,
    recipe: Option<Recipe>,
}

impl Model {
    #[doc(hidden)]
    pub fn from_scope(name: &str, root: Scope, unshared: Vec<Unshared>) -> Self {
        let (mut kinds, mut kind_numbers) = (Vec::new(), HashMap::new());
        root.visit_parts(&mut |part| {
            for activity in &part.san.activities {
                let kind = ActivityKind { path: part.path.clone(), name: activity.name.clone() };
                kind_numbers.entry(kind).or_insert_with_key(|kind| {
                    kinds.push(kind.clone());
                    kinds.len() as u32 - 1
                });
            }
        });
        let mut owners = Owners::new();
        assign_owners(&root, &mut Vec::new(), &mut owners);
        let structure = Structure { root: Arc::new(root), owners: Arc::new(owners), kinds, kind_numbers, unshared };
        let structure = Arc::new(structure);
        Self { name: name.into(), structure, measures: Vec::new(), parameters: Settings::new(), recipe: None }
    }

    /// A model that can be built again with other parameters, as studies and derivatives need.
    ///
    /// `build` declares the parameters, composes the model and adds its measures. It is first run with `settings`.
    pub fn parametric(
        settings: &Settings,
        build: impl Fn(&mut Parameters) -> Result<Self, Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::from_recipe(Arc::new(build), settings.clone())
    }

    fn from_recipe(build: Build, settings: Settings) -> Result<Self, Error> {
        let mut parameters = Parameters::new(settings.clone());
        let model = build(&mut parameters)?;
        let recipe = Recipe { build, settings, measures: model.measures.len() };
        Ok(Self { parameters: parameters.finish()?, recipe: Some(recipe), ..model })
    }

    /// The same model with some parameters changed.
    pub fn with(&self, settings: &Settings) -> Result<Self, Error> {
        let Some(recipe) = &self.recipe else {
            return Parameters::new(settings.clone()).finish().map(|_| self.clone());
        };
        let mut model = Self::from_recipe(recipe.build.clone(), recipe.settings.and(settings))?;
        for (name, query) in &self.measures[recipe.measures..] {
            model.measure(name, Measure(query.clone()))?;
        }
        Ok(model)
    }

    /// The name of the root submodel.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values of all parameters.
    pub fn parameters(&self) -> &Settings {
        &self.parameters
    }

    /// A place, for use in measures: by its bare name where that is unique, else as `part.name`.
    pub fn place(&self, name: &str) -> Result<Place, Error> {
        self.as_replicas().place(name)
    }

    /// An array of places, for use in measures.
    pub fn places(&self, name: &str) -> Result<Places, Error> {
        self.as_replicas().places(name)
    }

    /// The replicas of a Rep, for use in measures.
    pub fn replicas(&self, name: &str) -> Result<Replicas, Error> {
        self.as_replicas().replicas(name)
    }

    /// Adds a measure.
    pub fn measure(&mut self, name: impl Into<String>, measure: impl Into<Measure>) -> Result<&mut Self, Error> {
        let (name, Measure(mut query)) = (name.into(), measure.into());
        if self.measures().any(|known| known == name) {
            return Err(Error::duplicate("measure", &name, &self.name));
        }
        if let Some(problem) = query.problem() {
            return Err(Error::measure(&name, problem));
        }
        for impulse in query.rewards_mut().into_iter().flat_map(|reward| &mut reward.impulses) {
            impulse.kinds = self.activity_kinds(&impulse.activity)?;
        }
        self.measures.push((name, query));
        Ok(self)
    }

    /// The names of the measures, in the order in which they were added.
    pub fn measures(&self) -> impl ExactSizeIterator<Item = &str> {
        self.measures.iter().map(|(name, _)| name.as_str())
    }
}

#[doc(hidden)]
impl Model {
    /// The whole model, as the scope in which a measure starts.
    pub fn as_replicas(&self) -> Replicas {
        Replicas::root(&self.name, self.structure.root.clone(), self.structure.owners.clone())
    }

    pub fn activity_kinds(&self, name: &str) -> Result<Vec<u32>, Error> {
        activities_named(&self.structure.kinds, name)
    }

    pub fn unshared(&self) -> &[Unshared] {
        &self.structure.unshared
    }

    pub fn queries(&self) -> &[(String, Query)] {
        &self.measures
    }

    /// The position of a measure in `queries`.
    pub fn measure_index(&self, name: &str) -> Result<usize, Error> {
        self.measures().position(|known| known == name).ok_or_else(|| Error::unknown("measure", name, self.measures()))
    }

    /// The wanted measures and all that they are made from, each after its inputs.
    pub fn evaluation_order(&self, wanted: &[usize]) -> Result<Vec<usize>, Error> {
        let (mut order, mut is_done) = (Vec::new(), vec![false; self.measures.len()]);
        for &start in wanted {
            let mut trail = vec![start];
            while let Some(&current) = trail.last() {
                let inputs = self.measures[current].1.inputs().iter().map(|name| self.measure_index(name));
                match inputs.collect::<Result<Vec<_>, _>>()?.into_iter().find(|&input| !is_done[input]) {
                    Some(input) if trail.contains(&input) => {
                        let (name, through) = (&self.measures[input].0, &self.measures[current].0);
                        return Err(Error::measure(name, format!("it is defined in terms of itself, in `{through}`")));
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

fn assign_owners(scope: &Scope, route: &mut Vec<usize>, owners: &mut Owners) {
    owners.entry(route.clone()).or_insert_with(Owner::fresh);
    for (index, group) in scope.groups.iter().enumerate() {
        route.push(index);
        group.scopes().iter().for_each(|inner| assign_owners(inner, route, owners));
        route.pop();
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.name)
            .field("parameters", &self.parameters)
            .field("measures", &self.measures().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

//! A composed model with its measures and parameters.

use std::fmt;
use std::sync::Arc;

use crate::engine::structure::Structure;
use crate::engine::{ModelExt, Query, errors};
use crate::{Error, Measure, Parameters, Place, Places, Replicas, Settings};

type Build = Arc<dyn Fn(&mut Parameters) -> Result<Model, Error> + Send + Sync>;
type Addition = Arc<dyn Fn(&mut Model) -> Result<(), Error> + Send + Sync>;

/// How a parametric model is built again.
#[derive(Clone)]
struct Recipe {
    build: Build,
    settings: Settings,
    /// What has added measures since, in order.
    additions: Vec<Addition>,
}

/// A whole model, ready to be solved or simulated, with the measures to be found. `san-compose` builds one.
#[derive(Clone)]
pub struct Model {
    name: String,
    pub(crate) structure: Arc<Structure>,
    pub(crate) measures: Vec<(String, Query)>,
    parameters: Settings,
    recipe: Option<Recipe>,
}

impl Model {
    pub(crate) fn new(name: &str, structure: Structure) -> Self {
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
        let recipe = Recipe { build, settings, additions: Vec::new() };
        Ok(Self { parameters: parameters.finish()?, recipe: Some(recipe), ..model })
    }

    /// The same model, with the same measures, built again with some parameters changed.
    pub fn with(&self, settings: &Settings) -> Result<Self, Error> {
        let Some(recipe) = &self.recipe else {
            return Parameters::new(settings.clone()).finish().map(|_| self.clone());
        };
        let mut model = Self::from_recipe(recipe.build.clone(), recipe.settings.and(settings))?;
        recipe.additions.iter().try_for_each(|addition| model.add(addition.clone()))?;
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
    ///
    /// Handles to places belong to one build of a model. So if a [parametric](Self::parametric) model is to be built
    /// again, add a measure that has any inside its closure, or through [`measure_with`](Self::measure_with).
    pub fn measure(&mut self, name: impl Into<String>, measure: impl Into<Measure>) -> Result<&mut Self, Error> {
        let (name, Measure(mut query)) = (name.into(), measure.into());
        if self.measures().any(|known| known == name) {
            return Err(errors::duplicate("measure", &name, &self.name));
        }
        if let Some(problem) = query.problem() {
            return Err(errors::measure(&name, problem));
        }
        for impulse in query.payoffs_mut().into_iter().flat_map(|payoff| &mut payoff.impulses) {
            impulse.kinds = self.activity_kinds(&impulse.activity)?;
        }
        if let Some(recipe) = &mut self.recipe {
            let (name, measure) = (name.clone(), Measure(query.clone()));
            recipe.additions.push(Arc::new(move |model| model.measure(&name, measure.clone()).map(drop)));
        }
        self.measures.push((name, query));
        Ok(self)
    }

    /// Lets `add` add measures, now and whenever the model is built again. This gives a model from a file measures
    /// that are written in Rust.
    pub fn measure_with(
        &mut self,
        add: impl Fn(&mut Self) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Result<&mut Self, Error> {
        self.add(Arc::new(add)).map(|()| self)
    }

    fn add(&mut self, addition: Addition) -> Result<(), Error> {
        // On a copy, so that a failure adds nothing; without a recipe, so that no measure is noted twice.
        let mut extended = Self { recipe: None, ..self.clone() };
        addition(&mut extended)?;
        self.measures = extended.measures;
        if let Some(recipe) = &mut self.recipe {
            recipe.additions.push(addition);
        }
        Ok(())
    }

    /// The names of the measures, in the order in which they were added.
    pub fn measures(&self) -> impl ExactSizeIterator<Item = &str> {
        self.measures.iter().map(|(name, _)| name.as_str())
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

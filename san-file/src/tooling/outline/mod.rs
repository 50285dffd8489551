//! A model as it would be drawn: its tree of submodels, and each net's places, activities, arcs and gates.

mod tracer;

use san_core::Settings;
use tracer::Tracer;

use crate::build::{self, Plan, Shape, Supply, declare_places};
use crate::compile::{Compiler, View, Workshop};
use crate::expression::Name;
use crate::source::Outcome;
use crate::{Error, ModelFile};

/// One use of a submodel. A `File` appears as the root of that file.
#[derive(Clone, Debug, PartialEq)]
pub struct Submodel {
    pub name: String,
    pub kind: Kind,
}

impl Submodel {
    pub fn parts(&self) -> &[Self] {
        match &self.kind {
            Kind::Join { parts, .. } => parts,
            Kind::Rep { of, .. } | Kind::Instance { of, .. } => std::slice::from_ref(of),
            Kind::San { .. } => &[],
        }
    }

    /// Its name, and those of all the submodels within it.
    pub fn names(&self) -> Vec<&str> {
        [self.name.as_str()].into_iter().chain(self.parts().iter().flat_map(Self::names)).collect()
    }
}

/// What a submodel is made of.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A net.
    San { places: Vec<Place>, activities: Vec<Activity> },
    /// Parts side by side.
    Join { parts: Vec<Submodel>, share: Vec<String> },
    /// Replicas, of which the first is shown.
    Rep { of: Box<Submodel>, count: usize, share: Vec<String>, index: Option<String> },
    /// A further use of a submodel, with the old and new names of places.
    Instance { of: Box<Submodel>, rename: Vec<(String, String)> },
}

/// A place, or an array of places.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub name: String,
    /// Its size, if it is an array.
    pub len: Option<usize>,
    /// Its initial marking, unless another part supplies it.
    pub initial: Option<Vec<i64>>,
}

/// An activity, or a family of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    pub name: String,
    /// What the family runs through, as written.
    pub each: Option<String>,
    /// Whether it takes no time.
    pub instantaneous: bool,
    /// Its delay, such as `Exponential(2 * up)`.
    pub delay: String,
    /// Its input arcs and gates, and its `when` as a gate without a name.
    pub inputs: Vec<Arrow>,
    /// Its `effect` as a gate without a name, and its output arcs and gates.
    pub outputs: Vec<Arrow>,
    pub cases: Vec<Case>,
}

/// A case of an activity, or a family of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// Its probability, as written.
    pub probability: String,
    /// What the family runs through, as written.
    pub each: Option<String>,
    /// Its output arcs and gates, and its `effect` as a gate without a name.
    pub outputs: Vec<Arrow>,
}

/// What joins an activity to places.
#[derive(Clone, Debug, PartialEq)]
pub enum Arrow {
    /// An arc.
    Arc {
        /// The place or the array.
        place: String,
        /// The number of tokens unless it is 1, and the index if there is one.
        label: String,
    },
    /// A gate.
    Gate {
        /// Its name, if it has one.
        name: Option<String>,
        /// Its condition and its effect, as written.
        text: String,
        /// The places that it reads, itself or through definitions and other gates.
        reads: Vec<String>,
        /// The places that it changes.
        writes: Vec<String>,
    },
}

/// The model's structure with these parameters.
pub fn of(file: &ModelFile, settings: &Settings) -> Result<Submodel, Error> {
    let workshop = Workshop::new(&file.sources);
    build::with_plan(&file.library, &workshop, settings, |_, plan| {
        outline(&workshop, &Supply::new(plan, None)).map_err(|fault| file.sources.error(&fault))
    })
}

fn outline(workshop: &Workshop, supply: &Supply) -> Outcome<Submodel> {
    let plan: &Plan = supply.plan;
    let part = |part| outline(workshop, &Supply::new(part, Some(supply)));
    let texts = |names: &[Name]| names.iter().map(|name| name.text.clone()).collect();
    let kind = match &plan.shape {
        Shape::San { san, places } => {
            let view = declare_places(workshop, &mut san_core::San::new(""), supply)?;
            let compiler = Compiler::new(workshop, &plan.constants, View::San(&view));
            let mut tracer = Tracer { workshop, san, compiler };
            let activities = san.activities.iter().map(|(name, activity)| tracer.activity(name, activity));
            let activities = activities.filter_map(Result::transpose).collect::<Outcome<_>>()?;
            let places = places.iter().zip(view.values()).map(|(place, handle)| Place {
                name: place.name.text.clone(),
                len: handle.size(),
                initial: place.initial.clone(),
            });
            Kind::San { places: places.collect(), activities }
        }
        Shape::Join { share } => {
            Kind::Join { parts: plan.parts.iter().map(part).collect::<Outcome<_>>()?, share: texts(share) }
        }
        Shape::Rep { count, share, index } => {
            let index = index.map(|index| index.text.clone());
            Kind::Rep { of: Box::new(part(&plan.parts[0])?), count: *count, share: texts(share), index }
        }
        Shape::Instance { rename, .. } => {
            let rename = rename.iter().map(|(old, new)| (old.text.clone(), new.0.text.clone())).collect();
            Kind::Instance { of: Box::new(part(&plan.parts[0])?), rename }
        }
    };
    Ok(Submodel { name: plan.name.text.clone(), kind })
}

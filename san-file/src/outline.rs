//! A model as it would be drawn: its tree of submodels, and each net's places, activities, arcs and gates.

use crate::build::{self, Plan, Shape, Supply, declare_places, members};
use crate::compile::{Compiler, View, Workshop};
use crate::document::{self, Delay, San};
use crate::expression::{Each, Effect, Expr, Name};
use crate::source::{Outcome, Span};

/// One use of a submodel. A `File` appears as the root of that file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Submodel {
    /// Its name.
    pub name: String,
    /// What it is made of.
    pub kind: Kind,
}

/// What a submodel is made of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are those of the file format")]
pub enum Kind {
    /// A net.
    #[non_exhaustive]
    San { places: Vec<Place>, activities: Vec<Activity> },
    /// Parts side by side.
    #[non_exhaustive]
    Join { parts: Vec<Submodel>, share: Vec<String> },
    /// Replicas, of which the first is shown.
    #[non_exhaustive]
    Rep { of: Box<Submodel>, count: usize, share: Vec<String>, index: Option<String> },
    /// A further use of a submodel, with the old and new names of places.
    #[non_exhaustive]
    Instance { of: Box<Submodel>, rename: Vec<(String, String)> },
}

/// A place, or an array of places.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its name.
    pub name: String,
    /// Its size, if it is an array.
    pub len: Option<usize>,
    /// Its initial marking, unless another part supplies it.
    pub initial: Option<Vec<i64>>,
}

/// An activity, or a family of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// Its name.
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
    /// Its cases.
    pub cases: Vec<Case>,
}

/// A case of an activity, or a family of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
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
#[non_exhaustive]
pub enum Arrow {
    /// An arc.
    #[non_exhaustive]
    Arc {
        /// The place or the array.
        place: String,
        /// The number of tokens unless it is 1, and the index if there is one.
        label: String,
    },
    /// A gate.
    #[non_exhaustive]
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

pub(crate) fn outline(workshop: &Workshop, supply: &Supply) -> Outcome<Submodel> {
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

/// Finds the places of each arrow by compiling it, for the first member of its family.
struct Tracer<'a> {
    workshop: &'a Workshop<'a>,
    san: &'a San,
    compiler: Compiler<'a>,
}

impl<'a> Tracer<'a> {
    fn text(&self, span: Span) -> String {
        self.workshop.sources.text(span).split_whitespace().filter(|&word| word != "\\").collect::<Vec<_>>().join(" ")
    }

    /// Describes the first member of a family, if it has one.
    fn first<T>(
        &mut self,
        each: Option<&'a Each>,
        span: Span,
        describe: impl FnOnce(&mut Self, Option<String>) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let Some(first) = members(self.workshop, &mut self.compiler, each, span)?.into_iter().next() else {
            return Ok(None);
        };
        let outer = std::mem::replace(&mut self.compiler.family, first);
        let written = each.map(|each| self.text(each.span));
        let described = describe(self, written);
        self.compiler.family = outer;
        described.map(Some)
    }

    fn activity(&mut self, name: &Name, activity: &'a document::Activity) -> Outcome<Option<Activity>> {
        self.first(activity.each.as_ref(), name.span, |tracer, each| {
            let mut inputs = tracer.arrows(&activity.inputs, true)?;
            inputs.extend(tracer.unnamed(activity.when.as_ref(), None)?);
            let mut outputs = Vec::from_iter(tracer.unnamed(None, activity.effect.as_ref())?);
            outputs.extend(tracer.arrows(&activity.outputs, false)?);
            let cases =
                activity.cases.iter().filter_map(|case| tracer.case(case).transpose()).collect::<Outcome<_>>()?;
            let (instantaneous, delay) =
                (matches!(activity.delay, Delay::Instantaneous), tracer.delay(&activity.delay));
            Ok(Activity { name: name.text.clone(), each, instantaneous, delay, inputs, outputs, cases })
        })
    }

    fn case(&mut self, case: &'a document::Case) -> Outcome<Option<Case>> {
        self.first(case.each.as_ref(), case.probability.span, |tracer, each| {
            let mut outputs = tracer.arrows(&case.outputs, false)?;
            outputs.extend(tracer.unnamed(None, case.effect.as_ref())?);
            Ok(Case { probability: tracer.text(case.probability.span), each, outputs })
        })
    }

    fn delay(&self, delay: &Delay) -> String {
        let text = |expr: &Expr| self.text(expr.span);
        match delay {
            Delay::Instantaneous => "Instantaneous".into(),
            Delay::Exponential(rate) => format!("Exponential({})", text(rate)),
            Delay::Deterministic(time) => format!("Deterministic({})", text(time)),
            Delay::Uniform { min, max } => format!("Uniform(min: {}, max: {})", text(min), text(max)),
            Delay::Erlang { stages, rate } => format!("Erlang(stages: {}, rate: {})", text(stages), text(rate)),
            Delay::Gamma { shape, rate } => format!("Gamma(shape: {}, rate: {})", text(shape), text(rate)),
            Delay::Weibull { shape, scale } => format!("Weibull(shape: {}, scale: {})", text(shape), text(scale)),
            Delay::LogNormal { mu, sigma } => format!("LogNormal(mu: {}, sigma: {})", text(mu), text(sigma)),
        }
    }

    fn arrows(&mut self, written: &'a [Expr], are_inputs: bool) -> Outcome<Vec<Arrow>> {
        let arrow = |expr: &'a Expr| match build::arrow(&mut self.compiler, self.san, expr, are_inputs)? {
            build::Arrow::Arc { name, tokens, .. } => {
                let text = self.text(expr.span);
                let index = text.rfind(&format!("{name}[")).map_or("", |at| &text[at + name.len()..]);
                let label = if tokens == 1 { index.into() } else { format!("{tokens} {index}").trim_end().into() };
                Ok(Arrow::Arc { place: name.into(), label })
            }
            build::Arrow::Gate { header, when, effect, arguments } => {
                self.gate(Some(self.text(expr.span)), when, effect, |compiler| {
                    when.map(|when| compiler.gate_condition(header, when, arguments, expr.span)).transpose()?;
                    effect
                        .map(|effect| compiler.gate_effect(header, effect, arguments, expr.span))
                        .transpose()
                        .map(drop)
                })
            }
        };
        written.iter().map(arrow).collect()
    }

    fn unnamed(&mut self, when: Option<&'a Expr>, effect: Option<&'a Effect>) -> Outcome<Option<Arrow>> {
        let compile = |compiler: &mut Compiler<'a>| {
            when.map(|when| compiler.condition(when)).transpose()?;
            effect.map(|effect| compiler.effect(effect)).transpose().map(drop)
        };
        (when.is_some() || effect.is_some()).then(|| self.gate(None, when, effect, compile)).transpose()
    }

    fn gate(
        &mut self,
        name: Option<String>,
        when: Option<&Expr>,
        effect: Option<&Effect>,
        compile: impl FnOnce(&mut Compiler<'a>) -> Outcome<()>,
    ) -> Outcome<Arrow> {
        self.compiler.touched = Some(Vec::new());
        compile(&mut self.compiler)?;
        let touched: indexmap::IndexSet<_> = self.compiler.touched.take().into_iter().flatten().collect();
        let places = |wanted: bool| {
            touched.iter().filter(|(_, written)| *written == wanted).map(|(name, _)| name.to_string()).collect()
        };
        let spans = when.map(|when| when.span).into_iter().chain(effect.map(|effect| effect.span));
        let text = spans.map(|span| self.text(span)).collect::<Vec<_>>().join("\n");
        Ok(Arrow::Gate { name, text, reads: places(false), writes: places(true) })
    }
}

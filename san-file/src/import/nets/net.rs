//! A stochastic Petri net, whichever tool it came from, as a stochastic activity network.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexMap;
use san_core::engine::errors;

use super::expression::{Quantity, Symbols};
use super::xml::Text;
use crate::import::names::Names;
use crate::import::ron::{Entry, Imported, Value};
use crate::import::term::Term;
use crate::limits;
use crate::source::Outcome;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcKind {
    /// An input or an output, by its direction.
    Normal,
    Inhibitor,
    /// It needs tokens, and takes none.
    Read,
    /// It empties its place.
    Reset,
}

pub(super) enum Timing {
    /// `None` is as many servers as the input places have work for.
    Exponential {
        rate: Term,
        servers: Option<Term>,
    },
    Immediate {
        priority: Term,
        weight: Term,
    },
    General(Value),
}

/// What one transition does with one place.
#[derive(Default)]
struct Link {
    takes: Option<Quantity>,
    gives: Option<Quantity>,
    is_reset: bool,
}

#[derive(Default)]
struct Wiring<'a> {
    links: IndexMap<&'a str, Link>,
    conditions: Vec<Term>,
}

/// A net that is being read. Constants and nodes are declared first, since expressions name them.
#[derive(Default)]
pub(super) struct Net<'a> {
    pub symbols: Symbols<'a>,
    pub names: Names,
    pub out: Imported,
    /// Each transition's activity.
    transitions: HashMap<&'a str, (String, Wiring<'a>)>,
    bytes: usize,
}

impl<'a> Net<'a> {
    /// Each constant comes with whether it is an integer.
    pub fn new(constants: &[(Text<'a>, bool)], places: &[Text<'a>], transitions: &[Text<'a>]) -> Outcome<Self> {
        let mut net = Self::default();
        let texts = |nodes: &[Text<'a>]| nodes.iter().map(|node| node.text).collect::<Vec<_>>();
        let twice = |name: &Text| Err(name.fault(format!("`{}` is declared twice", name.text)));
        for (place, name) in places.iter().zip(net.names.fresh_all(&texts(places), Names::fresh)) {
            if net.symbols.places.insert(place.text, name).is_some() {
                return twice(place);
            }
        }
        let activities = Names::default().fresh_all(&texts(transitions), Names::fresh_activity);
        for (transition, name) in transitions.iter().zip(activities) {
            let is_place = net.symbols.places.contains_key(transition.text);
            if net.transitions.insert(transition.text, (name, Wiring::default())).is_some() || is_place {
                return twice(transition);
            }
        }
        for (constant, is_whole) in constants {
            if net.symbols.constants.insert(constant.text, (net.names.fresh(constant.text), *is_whole)).is_some() {
                return twice(constant);
            }
        }
        Ok(net)
    }

    /// A constant with no value must be set by the user.
    pub fn constant(&mut self, name: Text, value: Option<Text>) -> Outcome<()> {
        let (name, is_whole) = &self.symbols.constants[name.text];
        let parse = |text| if *is_whole { self.symbols.whole(text) } else { self.symbols.real(text) }?.constant(text);
        let value = value.map(parse).transpose()?.map_or(Value::word("Required"), Value::from);
        self.out.parameters.push(Entry::new(name, value));
        Ok(())
    }

    /// A capacity of 0 is none.
    pub fn place(&mut self, name: Text<'a>, marking: Option<Text>, capacity: Option<Text>) -> Outcome<()> {
        let count = |text: Option<Text>| match text.filter(|text| !text.text.is_empty()) {
            Some(text) => self.symbols.count(text)?.constant(text),
            None => Ok(Term::number(0.0)),
        };
        let (marking, capacity) = (count(marking)?, count(capacity)?);
        if capacity.value().zip(marking.value()).is_some_and(|(most, tokens)| most > 0.0 && tokens > most) {
            return Err(
                name.fault(format!("`{}` starts with {marking} tokens, but its capacity is {capacity}", name.text))
            );
        }
        self.symbols.capacities.extend((!capacity.is("0")).then_some((name.text, capacity)));
        self.out.places.push(Entry::new(&self.symbols.places[name.text], marking));
        Ok(())
    }

    pub fn is_place(&self, name: &str) -> bool {
        self.symbols.places.contains_key(name)
    }

    /// Arcs between the same two nodes add up.
    pub fn arc(&mut self, kind: ArcKind, [source, target]: [Text<'a>; 2], tokens: Quantity) -> Outcome<()> {
        if let Some(end) =
            [source, target].iter().find(|end| !self.is_place(end.text) && !self.transitions.contains_key(end.text))
        {
            let known: BTreeSet<&str> = self.symbols.places.keys().chain(self.transitions.keys()).copied().collect();
            return Err(end.fault(errors::unknown("place or transition", end.text, known)));
        }
        let is_input = self.is_place(source.text);
        let (place, transition) = if is_input { (source.text, target.text) } else { (target.text, source.text) };
        let (Some(name), Some((_, wiring))) = (self.symbols.places.get(place), self.transitions.get_mut(transition))
        else {
            return Err(source.fault("an arc must join a place and a transition"));
        };
        let held = Term::name(name);
        match kind {
            ArcKind::Reset => wiring.links.entry(place).or_default().is_reset = true,
            _ if tokens.term.is("0") => {}
            ArcKind::Read => wiring.conditions.push(held.with(">=", tokens.term)),
            ArcKind::Inhibitor => {
                wiring.conditions.push(unless_zero(&tokens.term, held.with("<", tokens.term.clone())))
            }
            ArcKind::Normal => {
                let link = wiring.links.entry(place).or_default();
                let sum = if is_input { &mut link.takes } else { &mut link.gives };
                let earlier = sum.take().unwrap_or(0.0.into());
                let reads_marking = earlier.reads_marking || tokens.reads_marking;
                *sum = Some(Quantity { term: earlier.term.with("+", tokens.term), reads_marking });
            }
        }
        Ok(())
    }

    /// Writes a transition, once all arcs are known.
    pub fn transition(&mut self, transition: Text, timing: Timing, guard: Option<Term>) -> Outcome<()> {
        let (name, Wiring { links, conditions }) = self.transitions.remove(transition.text).unwrap_or_default();
        let (delay, priority, weight) = match timing {
            Timing::Exponential { rate, servers } => {
                (Value::variant("Exponential", rate.with("*", self.busy_servers(&links, servers))), None, None)
            }
            Timing::Immediate { priority, weight } => (Value::word("Instantaneous"), Some(priority), Some(weight)),
            Timing::General(delay) => (delay, None, None),
        };
        let (mut inputs, mut outputs, mut needs, mut effect) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let varies = |tokens: &Option<Quantity>| tokens.as_ref().is_some_and(|tokens| tokens.reads_marking);
        let has_plain_arcs = !links.values().any(|link| link.is_reset || varies(&link.takes) || varies(&link.gives));
        let mut assignments = Vec::new();
        for (place, link) in &links {
            let place_name = &self.symbols.places[place];
            let held = || Term::name(place_name);
            let [takes, gives] =
                [&link.takes, &link.gives].map(|tokens| tokens.as_ref().map(|tokens| tokens.term.clone()));
            let left = if link.is_reset {
                Term::number(0.0)
            } else {
                takes.iter().fold(held(), |left, n| left.with("-", n.clone()))
            };
            let after = gives.iter().fold(left, |after, tokens| after.with("+", tokens.clone()));
            if has_plain_arcs {
                inputs.extend(takes.map(|tokens| Value::from(tokens.with("*", held()))));
                outputs.extend(gives.map(|tokens| Value::from(tokens.with("*", held()))));
            } else {
                // Every multiplicity is read in the marking before firing.
                let next = self.names.fresh(&format!("new_{place_name}"));
                needs.extend(takes.map(|tokens| held().with(">=", tokens)));
                effect.push(format!("let {next} = {after}"));
                assignments.push(format!("{place_name} = {next}"));
            }
            if let Some(capacity) = self.symbols.capacities.get(place).filter(|_| link.gives.is_some()) {
                needs.push(unless_zero(capacity, after.with("<=", capacity.clone())));
            }
        }
        effect.append(&mut assignments);
        let fields = [
            ("delay", Some(delay)),
            ("priority", priority.map(Value::from)),
            ("weight", weight.map(Value::from)),
            ("inputs", Value::list(inputs)),
            ("when", Value::condition(Term::all(needs.into_iter().chain(conditions).chain(guard)))),
            ("effect", Value::effect(&effect)),
            ("outputs", Value::list(outputs)),
        ];
        self.bytes += self.out.activities.push_mut(Entry::new(name, Value::record("", fields))).width();
        if self.bytes > limits::BYTES {
            return Err(
                transition.fault(format!("the net is too large: the limit is {} MB as RON", limits::BYTES >> 20))
            );
        }
        Ok(())
    }

    /// How many times the transition is enabled at once, up to its servers. With no limit of either kind it is 1.
    fn busy_servers(&self, links: &IndexMap<&str, Link>, servers: Option<Term>) -> Term {
        if servers.as_ref().is_some_and(|servers| servers.is("1")) {
            return Term::number(1.0);
        }
        let degree = |(place, link): (&&str, &Link)| {
            let (held, tokens) = (Term::name(&self.symbols.places[place]), link.takes.as_ref()?.term.clone());
            let times = if tokens.is("1") { held } else { Term::call("floor", [held.with("/", tokens.clone())]) };
            let no_limit = Term::number(1.0).with("/", Term::number(0.0));
            Some(match tokens.value() {
                Some(_) => times,
                None => Term::choose(tokens.with(">", Term::number(0.0)), times, no_limit),
            })
        };
        let mut limits: Vec<Term> = links.iter().filter_map(degree).chain(servers).collect();
        if limits.len() > 1 { Term::call("min", limits) } else { limits.pop().unwrap_or(Term::number(1.0)) }
    }
}

/// A condition that a multiplicity or a capacity of 0 lifts.
fn unless_zero(number: &Term, condition: Term) -> Term {
    if number.value().is_some() {
        condition
    } else {
        number.clone().with("==", Term::number(0.0)).with("||", condition)
    }
}

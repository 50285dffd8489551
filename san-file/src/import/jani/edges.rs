//! The moves of the system: each edge that fires alone, and each combination of edges that fire together.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::expression::{Context, Translator};
use super::json::Json;
use super::scope::{Scope, find, numbered};
use crate::import::term::Term;
use crate::source::{Fault, Outcome};

/// The most combinations of edges and destinations, and the most bytes of their text in the file.
const COMBINATIONS: usize = 100_000;
const BYTES: usize = 1 << 30;

#[derive(Clone, Copy)]
pub(super) struct Assignment<'a> {
    pub index: i64,
    pub variable: usize,
    pub element: usize,
    pub value: Json<'a>,
}

pub(super) struct Destination<'a> {
    pub probability: Term,
    /// The statement that changes the location, if it changes.
    pub relocation: Option<String>,
    pub assignments: Vec<Assignment<'a>>,
}

pub(super) struct Edge<'a> {
    json: Json<'a>,
    pub guard: Term,
    /// An edge without one takes part in a move at the rate of the others.
    pub rate: Option<Term>,
    pub destinations: Vec<Destination<'a>>,
}

/// Edges that fire together. Moves are grouped under the name of their action, or else of their automaton.
pub(super) struct Move<'a> {
    pub group: String,
    pub edges: Vec<Rc<Edge<'a>>>,
}

impl<'a> Move<'a> {
    /// Each choice of one destination from each edge.
    pub fn outcomes(&self) -> Vec<Vec<&Destination<'a>>> {
        combinations(&self.edges.iter().map(|edge| edge.destinations.iter().collect()).collect::<Vec<_>>())
    }
}

fn combinations<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    let count = choices.iter().fold(1, |count: usize, choice| count.saturating_mul(choice.len()));
    let combination = |mut number: usize| {
        let pick = |choice: &Vec<T>| {
            let picked = choice[number % choice.len()].clone();
            number /= choice.len();
            picked
        };
        choices.iter().map(pick).collect()
    };
    (0..count).map(combination).collect()
}

/// An element's edges by the number of their action.
type Edges<'a> = BTreeMap<Option<usize>, Vec<Rc<Edge<'a>>>>;

pub(super) fn moves<'a>(model: Json<'a>, scope: &Scope<'a>) -> Outcome<Vec<Move<'a>>> {
    let declared = model.list("actions")?;
    let actions = numbered(&declared, "action")?;
    let edges =
        (0..scope.elements.len()).map(|element| edges(scope, element, &actions)).collect::<Outcome<Vec<_>>>()?;
    let syncs = model.field("system")?.list("syncs")?;
    let mut found = Found::default();
    for (element, edges) in scope.elements.iter().zip(&edges) {
        // A lone automaton needs no vectors: its actions are only labels.
        for (action, edges) in
            edges.iter().filter(|(action, _)| action.is_none() || (syncs.is_empty() && scope.elements.len() == 1))
        {
            let group =
                action.map_or(Ok(element.name.as_str().into()), |action| declared[action].field("name")?.text())?;
            found.add(&group, std::slice::from_ref(edges), element.automaton)?;
        }
    }
    for sync in syncs {
        let vector = sync.only(&["synchronise", "result"])?.field("synchronise")?;
        let entries = vector.items()?;
        let Some(first) =
            entries.iter().find(|entry| entry.written() != "null").filter(|_| entries.len() == edges.len())
        else {
            let problem = format!(
                "a vector needs an action or `null` for each of the {} elements, and one action at least",
                edges.len()
            );
            return Err(vector.fault(problem));
        };
        let mut choices = Vec::new();
        for (entry, edges) in entries.iter().zip(&edges).filter(|(entry, _)| entry.written() != "null") {
            choices.push(edges.get(&Some(*find(&actions, "action", *entry)?)).cloned().unwrap_or_default());
        }
        found.add(&sync.get("result").and_then(Json::string).map_or_else(|| first.text(), Ok)?, &choices, sync)?;
    }
    Ok(found.moves)
}

#[derive(Default)]
struct Found<'a> {
    moves: Vec<Move<'a>>,
    combinations: usize,
    bytes: usize,
}

impl<'a> Found<'a> {
    /// Adds a move for each choice of one edge from each list.
    fn add(&mut self, group: &str, choices: &[Vec<Rc<Edge<'a>>>], cause: Json) -> Outcome<()> {
        let destinations = choices.iter().map(|edges| edges.iter().map(|edge| edge.destinations.len()).sum());
        let count = destinations.fold(1, usize::saturating_mul);
        let mean_bytes = |edges: &Vec<Rc<Edge>>| {
            let bytes: usize = edges.iter().map(|edge| edge.json.written().len() + edge.guard.len()).sum();
            bytes / edges.iter().map(|edge| edge.destinations.len()).sum::<usize>().max(1)
        };
        self.combinations = self.combinations.saturating_add(count);
        self.bytes = self.bytes.saturating_add(count.saturating_mul(choices.iter().map(mean_bytes).sum()));
        if self.combinations > COMBINATIONS || self.bytes > BYTES {
            return Err(too_many(cause, group));
        }
        for edges in combinations(choices) {
            if edges.iter().all(|edge| edge.rate.is_none()) {
                match edges.iter().find(|edge| edge.json.is_object()) {
                    Some(edge) => return Err(edge.json.fault("this edge has no `rate`, which a CTMC needs")),
                    None => continue,
                }
            }
            self.moves.push(Move { group: group.into(), edges });
        }
        Ok(())
    }
}

pub(super) fn too_many(cause: Json, group: &str) -> Fault {
    cause.fault(format!(
        "`{group}` has too many or too large combinations of edges and destinations: the limit is {COMBINATIONS} in \
         all; merge edges with `ite`, or synchronise fewer automata at once"
    ))
}

fn edges<'a>(scope: &Scope<'a>, number: usize, actions: &HashMap<String, usize>) -> Outcome<Edges<'a>> {
    let (element, mut edges) = (&scope.elements[number], Edges::new());
    let mut translator = Translator::new(scope, Context::Edge, Some(number));
    for json in element.automaton.field("edges")?.items()? {
        let source = element
            .location(json.only(&["location", "action", "rate", "guard", "destinations"])?.field("location")?)?;
        let action = json.get("action").map(|action| find(actions, "action", action).copied()).transpose()?;
        let mut wrapped = |holder: Json<'a>, key| holder.wrapped(key)?.map(|exp| translator.term(exp)).transpose();
        let guard = Term::all([Some(element.is_at(source)), wrapped(json, "guard")?].into_iter().flatten());
        let (rate, mut destinations) = (wrapped(json, "rate")?, Vec::new());
        for destination in json.field("destinations")?.items()? {
            let target =
                element.location(destination.only(&["location", "probability", "assignments"])?.field("location")?)?;
            let place = element.location_place.as_ref().filter(|_| target != source);
            let probability = wrapped(destination, "probability")?.filter(|_| !is_one_by_its_form(destination));
            let assignments = destination.list("assignments")?.into_iter().map(|json| assignment(scope, number, json));
            destinations.push(Destination {
                probability: probability.unwrap_or(Term::number(1.0)),
                relocation: place.map(|place| format!("{place} = {target}")),
                assignments: assignments.collect::<Outcome<_>>()?,
            });
        }
        if destinations.is_empty() {
            return Err(json.fault("an edge needs at least one destination"));
        }
        edges.entry(action).or_default().push(Rc::new(Edge { json, guard, rate, destinations }));
    }
    for &json in &element.input_enabled {
        let own = edges.entry(Some(*find(actions, "action", json)?)).or_default();
        if own.iter().all(|edge| edge.json.is_object()) {
            let guard = own.iter().fold(Term::truth(false), |any, edge| any.with("||", edge.guard.clone())).not();
            let stay = Destination { probability: Term::number(1.0), relocation: None, assignments: Vec::new() };
            own.push(Rc::new(Edge { json, guard, rate: None, destinations: vec![stay] }));
        }
    }
    Ok(edges)
}

/// Converters from PRISM write the probability of a lone destination as its rate over itself.
fn is_one_by_its_form(destination: Json) -> bool {
    let sides = || {
        let quotient =
            destination.get("probability")?.get("exp").filter(|exp| exp.get("op").is_some_and(|op| op.is("/")))?;
        quotient.get("left").zip(quotient.get("right"))
    };
    sides().is_some_and(|(left, right)| left.written() == right.written())
}

fn assignment<'a>(scope: &Scope, element: usize, json: Json<'a>) -> Outcome<Assignment<'a>> {
    let variable = scope.target(json.only(&["ref", "value", "index"])?.field("ref")?, element)?;
    let whole = |index: Json| index.written().parse().map_err(|_| index.fault("an index must be a whole number"));
    Ok(Assignment { index: json.get("index").map_or(Ok(0), whole)?, variable, element, value: json.field("value")? })
}

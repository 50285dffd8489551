//! Place/transition nets in PNML, with the annotations by which PIPE and other tools give them time.

use std::collections::HashMap;

use roxmltree::Node;

use super::expression::Quantity;
use super::net::{ArcKind, Net, Timing};
use super::xml::{self, Text, attribute, children, content, required};
use crate::import::names::identifier;
use crate::import::ron::{Entry, Imported, Value};
use crate::import::term::Term;
use crate::source::Outcome;

const COLOURED: &str = "coloured nets are not supported; unfold the net to a place/transition net first";
/// References to references.
const LONGEST_CHAIN: usize = 100;

type Element<'a> = Node<'a, 'a>;

/// The objects of all pages.
#[derive(Default)]
struct Objects<'a> {
    definitions: Vec<(Text<'a>, Element<'a>)>,
    places: Vec<(Text<'a>, Element<'a>)>,
    transitions: Vec<(Text<'a>, Element<'a>)>,
    arcs: Vec<Element<'a>>,
    references: HashMap<&'a str, Text<'a>>,
}

impl<'a> Objects<'a> {
    fn of(net: Element<'a>) -> Outcome<Self> {
        let (mut objects, mut pages) = (Self::default(), vec![net.children()]);
        while let Some(page) = pages.last_mut() {
            let Some(node) = page.next() else {
                pages.pop();
                continue;
            };
            let is_coloured = |label: Node| matches!(label.tag_name().name(), "hlinitialMarking" | "hlinscription");
            match node.tag_name().name() {
                _ if node.children().any(is_coloured) => return Err(xml::fault(node, COLOURED)),
                "page" => pages.push(node.children()),
                "definition" => {
                    let name = attribute(node, "name").map_or_else(|| required(node, "id"), Ok)?;
                    objects.definitions.push((name, node));
                }
                "place" => objects.places.push((required(node, "id")?, node)),
                "transition" => objects.transitions.push((required(node, "id")?, node)),
                "arc" | "inhibitor" | "inhibitorArc" | "inhibitorarc" => objects.arcs.push(node),
                "referencePlace" | "referenceTransition" => {
                    objects.references.insert(required(node, "id")?.text, required(node, "ref")?);
                }
                other if node.has_attribute("source") && node.has_attribute("target") => {
                    return Err(xml::fault(node, format!("an arc written as `<{other}>` is not supported")));
                }
                other @ ("instance" | "include") => {
                    return Err(xml::fault(node, format!("modules, as in this `<{other}>`, are not supported")));
                }
                _ => {}
            }
        }
        Ok(objects)
    }

    /// The node that an end of an arc stands for.
    fn resolve(&self, end: Text<'a>) -> Outcome<Text<'a>> {
        let chain = std::iter::successors(Some(end), |end| self.references.get(end.text).copied());
        let last = chain.take(LONGEST_CHAIN).last().filter(|last| !self.references.contains_key(last.text));
        last.ok_or_else(|| end.fault(format!("the reference `{}` leads to no node, only to references", end.text)))
    }

    /// The name of the definition that one of PIPE's nodes takes its number from.
    fn parameter(&self, node: Element<'a>, key: &str) -> Option<Text<'a>> {
        let used = label(node, key).filter(|name| !name.text.is_empty())?;
        let by_id = self.definitions.iter().find(|(_, definition)| definition.attribute("id") == Some(used.text));
        Some(by_id.map_or(used, |&(name, _)| Text { text: name.text, ..used }))
    }
}

pub(super) fn read<'a>(root: Element<'a>) -> Outcome<Imported> {
    let element = xml::only_net(root, "net")?;
    let is_high_level = |kind: &Text| ["symmetricnet", "highlevel", "hlpn"].iter().any(|word| kind.text.contains(word));
    if let Some(kind) = attribute(element, "type").filter(is_high_level) {
        return Err(kind.fault(COLOURED));
    }
    let objects = Objects::of(element)?;
    let ids = |nodes: &[(Text<'a>, Element)]| nodes.iter().map(|&(id, _)| id).collect::<Vec<_>>();
    let constants: Vec<_> = objects.definitions.iter().map(|&(name, _)| (name, false)).collect();
    let mut reader =
        Reader { net: Net::new(&constants, &ids(&objects.places), &ids(&objects.transitions))?, colour: None };

    for &(name, node) in &objects.definitions {
        reader.net.constant(name, Some(required(node, "expression")?))?;
    }
    for &(id, node) in &objects.places {
        let marking = label(node, "initialMarking").map(|marking| reader.of_one_colour(marking)).transpose()?;
        reader.net.place(id, objects.parameter(node, "markingDefinition").or(marking), label(node, "capacity"))?;
    }
    for &node in &objects.arcs {
        let ends = [objects.resolve(required(node, "source")?)?, objects.resolve(required(node, "target")?)?];
        let (kind, tokens) = reader.arc(node)?;
        reader.net.arc(kind, ends, tokens)?;
    }
    let mut timings = Vec::new();
    for &(_, node) in &objects.transitions {
        timings.push(reader.timing(node, objects.parameter(node, "rateDefinition"))?);
    }
    if !timings.is_empty() && timings.iter().all(|timing| matches!(timing, Some(Timing::Immediate { .. }))) {
        return Err(xml::fault(
            element,
            "this net has no rates: all its transitions are immediate; make some of them timed",
        ));
    }
    let mut net = reader.net;
    let lack = if timings.iter().all(Option::is_none) { "this net has no rates" } else { "the net gives it no rate" };
    for (&(id, _), timing) in objects.transitions.iter().zip(timings) {
        let timing = timing.unwrap_or_else(|| {
            let rate = net.names.fresh(&format!("rate_{}", id.text));
            net.out.parameters.push(Entry::new(&rate, Value::word("Required")).remark(Some(lack.into())));
            Timing::Exponential { rate: Term::name(rate), servers: Some(Term::number(1.0)) }
        });
        net.transition(id, timing, None)?;
    }
    for &(id, node) in &objects.places {
        let name = label(node, "name").filter(|name| !name.text.is_empty()).map(|name| identifier(name.text));
        if let Some(name) = name.filter(|name| !net.names.is_taken(name) && name != "deadlock") {
            let place = Term::name(&net.symbols.places[id.text]);
            net.out.definitions.push(Entry::new(net.names.fresh_definition(&name), place));
        }
    }
    let name = label(element, "name").or(attribute(element, "id")).map(|name| name.text.into()).unwrap_or_default();
    Ok(Imported { name, origin: "PNML", ..net.out })
}

/// A label of an object: an element inside it or an attribute; or in a `<toolspecific>`, one of these or a property.
fn label<'a>(object: Element<'a>, name: &str) -> Option<Text<'a>> {
    let is_named =
        |node: Node| xml::is(node, name) || node.attribute("key").is_some_and(|key| key.eq_ignore_ascii_case(name));
    let own = object.children().find(|&child| xml::is(child, name)).map(content).or_else(|| attribute(object, name));
    let mut specific = children(object, "toolspecific").flat_map(|tool| tool.descendants());
    own.or_else(|| specific.find_map(|node| if is_named(node) { Some(content(node)) } else { attribute(node, name) }))
}

struct Reader<'a> {
    net: Net<'a>,
    /// PIPE's name for the net's tokens.
    colour: Option<&'a str>,
}

impl<'a> Reader<'a> {
    /// The number in `2`, in PIPE's `Default,2`, or in `Default,2,Red,0`.
    fn of_one_colour(&mut self, tokens: Text<'a>) -> Outcome<Text<'a>> {
        let mut depth = 0_i32;
        let is_separator = |c: char| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        };
        let parts: Vec<&str> = tokens.text.split(is_separator).map(str::trim).collect();
        if parts.len() % 2 == 1 || parts[0].parse::<f64>().is_ok() {
            return Ok(tokens);
        }
        let mut number = "0";
        for &[colour, count] in parts.as_chunks().0.iter().filter(|[_, count]| !matches!(*count, "0" | "")) {
            if *self.colour.get_or_insert(colour) != colour {
                return Err(tokens.fault(format!("`{colour}` is a second colour of tokens: {COLOURED}")));
            }
            number = count;
        }
        Ok(Text { text: number, ..tokens })
    }

    fn arc(&mut self, node: Element<'a>) -> Outcome<(ArcKind, Quantity)> {
        let flag = label(node, "inhibitor").map(|flag| if flag.text.is_empty() { Ok(true) } else { flag.flag() });
        let is_inhibitor = flag.transpose()? == Some(true) || !xml::is(node, "arc");
        let kind = match ["arctype", "type", "kind"].iter().find_map(|name| label(node, name)) {
            _ if is_inhibitor => ArcKind::Inhibitor,
            None => ArcKind::Normal,
            Some(kind) => match kind.text.to_lowercase().as_str() {
                "" | "normal" | "regular" | "input" | "output" => ArcKind::Normal,
                "inhibitor" | "inhibition" | "inhibitory" | "inhibit" | "inhibitorarc" => ArcKind::Inhibitor,
                "read" | "test" => ArcKind::Read,
                "reset" => ArcKind::Reset,
                _ => return Err(kind.fault(format!("an arc of the type `{}` is not supported", kind.text))),
            },
        };
        let inscription = ["inscription", "weight", "multiplicity"].iter().find_map(|name| label(node, name));
        let tokens = match inscription.map(|text| self.of_one_colour(text)).transpose()? {
            None | Some(Text { text: "", .. }) => 1.0.into(),
            Some(text) => self.net.symbols.count(text)?,
        };
        // PIPE gives an inhibitor arc no tokens of any colour.
        Ok((kind, if kind == ArcKind::Inhibitor && tokens.term.is("0") { 1.0.into() } else { tokens }))
    }

    /// `None` if the file does not say.
    fn timing(&self, node: Element<'a>, parameter: Option<Text<'a>>) -> Outcome<Option<Timing>> {
        let symbols = &self.net.symbols;
        let given = |name| label(node, name).filter(|text| !text.text.is_empty());
        if let Some(guard) = given("guard").or(given("condition")).filter(|guard| !guard.is("true")) {
            return Err(guard.fault("a guard on a PNML transition is not supported"));
        }
        let (distribution, numbers) =
            (given("distributionType").or(given("distribution")), given("distributionParameters"));
        let is = |kind: &str| distribution.is_some_and(|given| given.is(kind));
        let rate = parameter.or(given("rate"));
        if is("immediate") || given("timed").map(Text::flag).transpose()? == Some(false) {
            let priority = given("priority").map(|text| symbols.whole(text)?.constant(text)).transpose()?;
            let weight = given("weight").or(rate).map(|weight| symbols.amount(weight)).transpose()?;
            let [priority, weight] = [priority, weight].map(|term| term.unwrap_or(Term::number(1.0)));
            return Ok(Some(Timing::Immediate { priority, weight }));
        } else if let Some(distribution) = distribution.filter(|_| !is("exponential") && !is("undefined")) {
            return self.general(distribution, numbers).map(|delay| Some(Timing::General(delay)));
        }
        let is_infinite = given("infiniteServer").map(Text::flag).transpose()? == Some(true);
        let servers = match given("servers").or(given("nservers")) {
            _ if is_infinite => None,
            Some(servers) if servers.is("infinite") => None,
            Some(servers) => Some(symbols.count(servers)?.term),
            None => Some(Term::number(1.0)),
        };
        let rate = rate.or(numbers.filter(|_| is("exponential"))).map(|rate| symbols.amount(rate)).transpose()?;
        Ok(rate.map(|rate| Timing::Exponential { rate, servers }))
    }

    fn general(&self, distribution: Text, numbers: Option<Text>) -> Outcome<Value> {
        let numbers = numbers.iter().flat_map(|all| all.text.split(';').map(|text| Text { text, ..*all }));
        let numbers = numbers.map(|text| self.net.symbols.amount(text)).collect::<Outcome<Vec<_>>>();
        match numbers.as_deref() {
            Ok([time]) if distribution.is("deterministic") => Ok(Value::variant("Deterministic", time)),
            Ok([min, max]) if distribution.is("uniform") => {
                Ok(Value::record("Uniform", [("min", Some(min.into())), ("max", Some(max.into()))]))
            }
            _ => Err(distribution.fault(format!(
                "the distribution `{}` is not supported with these parameters; EXPONENTIAL (rate), IMMEDIATE, \
                 DETERMINISTIC (time) and UNIFORM (min;max) are",
                distribution.text
            ))),
        }
    }
}

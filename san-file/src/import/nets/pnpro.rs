//! GreatSPN's project files.

use roxmltree::Node;

use super::net::{ArcKind, Net, Timing};
use super::xml::{self, Text, attribute, children, required};
use crate::import::ron::{Imported, Value};
use crate::import::term::Term;
use crate::source::Outcome;

const COLOURED: &str = "coloured nets are not supported; unfold the net in GreatSPN first";

pub(super) fn read<'a>(project: Node<'a, 'a>) -> Outcome<Imported> {
    let page = xml::only_net(project, "gspn")?;
    let (mut constants, mut places, mut transitions) = (Vec::new(), Vec::new(), Vec::new());
    for node in children(page, "nodes").flat_map(|nodes| nodes.children()).filter(Node::is_element) {
        let kind = node.tag_name().name();
        if given(node, "domain").is_some() || kind.starts_with("color-") {
            return Err(xml::fault(node, COLOURED));
        }
        match kind {
            "constant" | "template" => constants.push((required(node, "name")?, node)),
            "place" => places.push((required(node, "name")?, node)),
            "transition" => transitions.push((required(node, "name")?, node)),
            "text-box" => {}
            other => return Err(xml::fault(node, format!("a `<{other}>` is not supported"))),
        }
    }
    let is_whole =
        |node| attribute(node, "consttype").or(attribute(node, "type")).is_none_or(|kind| kind.is("INTEGER"));
    let names = |nodes: &[(Text<'a>, Node)]| nodes.iter().map(|&(name, _)| name).collect::<Vec<_>>();
    let typed: Vec<_> = constants.iter().map(|&(name, node)| (name, is_whole(node))).collect();
    let mut net = Net::new(&typed, &names(&places), &names(&transitions))?;

    for (name, node) in constants {
        net.constant(name, xml::is(node, "constant").then(|| required(node, "value")).transpose()?)?;
    }
    for (name, node) in places {
        if let Some(kind) = given(node, "type").filter(|kind| !kind.is("DISCRETE")) {
            return Err(kind.fault(format!("a place of the type `{}` is not supported", kind.text)));
        }
        net.place(name, given(node, "marking"), given(node, "capacity"))?;
    }
    for node in children(page, "edges").flat_map(|edges| children(edges, "arc")) {
        arc(&mut net, node)?;
    }
    for (name, node) in transitions {
        let guard = given(node, "guard").map(|guard| net.symbols.real(guard)).transpose()?;
        net.transition(name, timing(&net, node)?, guard.map(|guard| guard.term))?;
    }
    let name = given(page, "name").map(|name| name.text.into()).unwrap_or_default();
    Ok(Imported { name, origin: "GreatSPN", ..net.out })
}

fn given<'a>(node: Node<'a, 'a>, name: &str) -> Option<Text<'a>> {
    attribute(node, name).filter(|value| !value.text.is_empty())
}

fn arc<'a>(net: &mut Net<'a>, node: Node<'a, 'a>) -> Outcome<()> {
    let (tail, head) = (required(node, "tail")?, required(node, "head")?);
    let kind = given(node, "type").map_or_else(|| required(node, "kind"), Ok)?;
    let (meaning, place) = match kind.text {
        "INPUT" => (ArcKind::Normal, tail),
        "OUTPUT" => (ArcKind::Normal, head),
        "INHIBITOR" => (ArcKind::Inhibitor, tail),
        other => return Err(kind.fault(format!("an arc of the kind `{other}` is not supported"))),
    };
    let tokens = given(node, "mult").map_or(Ok(1.0.into()), |tokens| net.symbols.count(tokens))?;
    net.arc(meaning, [tail, head], tokens)?;
    match net.is_place(place.text) {
        true => Ok(()),
        false => Err(place.fault(format!("this end of an `{}` arc must be a place", kind.text))),
    }
}

fn timing(net: &Net, node: Node) -> Outcome<Timing> {
    let amount = |name| given(node, name).map_or(Ok(Term::number(1.0)), |text| net.symbols.amount(text));
    let (kind, servers) = (required(node, "type")?, given(node, "nservers"));
    match kind.text {
        "EXP" => {
            let finite = servers.filter(|servers| !servers.is("Infinite") && !servers.is("Infinity"));
            let servers = finite.map(|servers| net.symbols.count(servers)).transpose()?.map(|servers| servers.term);
            Ok(Timing::Exponential { rate: amount("delay")?, servers })
        }
        "IMM" => {
            let priority = given(node, "priority").map(|text| net.symbols.count(text)?.constant(text)).transpose()?;
            Ok(Timing::Immediate { priority: priority.unwrap_or(Term::number(1.0)), weight: amount("weight")? })
        }
        "GEN" | "DET" if servers.is_some_and(|servers| !servers.is("1")) => {
            Err(kind.fault("several servers are not supported for a delay that is not exponential"))
        }
        "DET" => Ok(Timing::General(Value::variant("Deterministic", amount("delay")?))),
        "GEN" => general(net, required(node, "delay")?).map(Timing::General),
        other => Err(kind.fault(format!("a transition of the type `{other}` is not supported"))),
    }
}

/// A density, if it is a single `I[time]` or `Uniform[min, max]`.
fn general(net: &Net, density: Text) -> Outcome<Value> {
    let amount = |text| net.symbols.amount(Text { text, ..density }).ok().map(Value::from);
    let delay = || match density.text.strip_suffix(']')?.split_once('[')? {
        ("I" | "DiracDelta", time) => Some(Value::variant("Deterministic", amount(time)?)),
        ("Uniform", ends) => {
            let (min, max) = ends.split_once(',')?;
            Some(Value::record("Uniform", [("min", Some(amount(min)?)), ("max", Some(amount(max)?))]))
        }
        _ => None,
    };
    let problem =
        format!("the general delay `{}` is not supported; `I[time]` and `Uniform[min, max]` are", density.text);
    delay().ok_or_else(|| density.fault(problem))
}

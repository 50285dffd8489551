//! Diagrams in Graphviz's language, each as a cluster.

use std::io::{self, Write};

use super::glyph::{INPUT_GATE, OUTPUT_GATE, SHADE};
use super::{Diagram, Graph, Node, Shape};
use crate::print::text;

pub fn dot(out: &mut dyn Write, title: &str, diagrams: &[Diagram]) -> io::Result<()> {
    writeln!(out, "digraph {} {{", quoted([title], ""))?;
    writeln!(out, "  graph [rankdir=LR, fontname=Helvetica, labeljust=l, nodesep=0.45];")?;
    writeln!(out, "  node [fontname=Helvetica, fontsize=11];\n  edge [fontname=Helvetica, fontsize=10];")?;
    for (number, diagram) in diagrams.iter().enumerate() {
        writeln!(out, "  subgraph cluster_{number} {{\n    label={};", quoted([&diagram.title], ""))?;
        for (part, graph) in diagram.graphs.iter().enumerate() {
            write_graph(out, graph, &format!("n{number}_{part}_"))?;
        }
        writeln!(out, "  }}")?;
    }
    writeln!(out, "}}")
}

fn write_graph(out: &mut dyn Write, graph: &Graph, prefix: &str) -> io::Result<()> {
    for (index, node) in graph.nodes.iter().enumerate() {
        writeln!(out, "    {prefix}{index} [{}];", attributes(node))?;
    }
    for edge in &graph.edges {
        let (from, to, label) = (edge.from, edge.to, quoted([&edge.label], ""));
        let head = if edge.has_arrow { "normal" } else { "none" };
        writeln!(out, "    {prefix}{from} -> {prefix}{to} [label={label}, arrowhead={head}];")?;
    }
    if !graph.key.is_empty() {
        let lines = graph.key.iter().flat_map(|(name, text)| text::wrapped(&format!("{name}: {text}"), 70));
        writeln!(out, "    {prefix}key [shape=plaintext, fontsize=9, label={}];", quoted(lines, "\\l"))?;
    }
    Ok(())
}

fn attributes(node: &Node) -> String {
    let text = quoted([&node.name].into_iter().chain(&node.details), "\\n");
    let symbol = |shape: &str, width: f64, height: f64, fill: &str, inside: &str| {
        let (size, inside) = (format!("fixedsize=true, width={width}, height={height}"), quoted([inside], ""));
        format!("shape={shape}, {size}, style=filled, fillcolor=\"{fill}\", label={inside}, xlabel={text}")
    };
    let shade = |is_shaded: bool| if is_shaded { SHADE } else { "white" };
    match &node.shape {
        Shape::Place { tokens, is_shared, .. } => match tokens {
            Some(tokens) => symbol("circle", 0.4, 0.4, shade(*is_shared), tokens),
            None => symbol("circle", 0.4, 0.4, SHADE, "") + ", style=\"filled,dashed\"",
        },
        Shape::Activity { is_timed: true, .. } => symbol("box", 0.13, 0.5, "#0072b2", ""),
        Shape::Activity { .. } => symbol("box", 0.03, 0.5, "black", ""),
        Shape::InputGate => symbol("triangle, orientation=90", 0.3, 0.3, INPUT_GATE, ""),
        Shape::OutputGate => symbol("triangle, orientation=270", 0.3, 0.3, OUTPUT_GATE, ""),
        Shape::Fork => symbol("circle", 0.12, 0.12, "white", ""),
        Shape::Box { is_filled } => {
            format!("shape=box, style=\"rounded,filled\", fillcolor=\"{}\", label={text}", shade(*is_filled))
        }
    }
}

/// A string in which Graphviz sees neither its own escapes nor HTML entities. `end` follows each line.
fn quoted(lines: impl IntoIterator<Item: AsRef<str>>, end: &str) -> String {
    let escape = |line: &str| text::line(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.into_iter().map(|line| escape(line.as_ref()) + end).collect::<String>())
}

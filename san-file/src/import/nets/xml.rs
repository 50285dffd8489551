//! Values in XML, with their places.

use roxmltree::Node;

use crate::expression::odd_character;
use crate::source::{Fault, Outcome, Span, offset};

/// The text of an attribute or an element, trimmed.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Text<'_> {
    pub fn fault(self, problem: impl ToString) -> Fault {
        self.span.fault(problem)
    }

    pub fn is(self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn flag(self) -> Outcome<bool> {
        match self.text {
            _ if self.is("true") || self.is("1") => Ok(true),
            _ if self.is("false") || self.is("0") => Ok(false),
            other => Err(self.fault(format!("`{other}` is neither `true` nor `false`"))),
        }
    }
}

pub(super) fn span(node: Node) -> Span {
    Span::new(0, node.range())
}

pub(super) fn fault(node: Node, problem: impl ToString) -> Fault {
    span(node).fault(problem)
}

pub(super) fn syntax_fault(text: &str, error: &roxmltree::Error) -> Fault {
    let (position, message) = (error.pos(), error.to_string());
    let is_cut_off = matches!(error, roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream);
    let at =
        if is_cut_off { text.trim_end().len() } else { offset(text, position.row as usize, position.col as usize) };
    let problem = text[at..].chars().next().and_then(odd_character);
    let plain = || format!("this is not valid XML: {}", message.replace(&format!(" at {position}"), ""));
    Span::new(0, at..at + 1).fault(problem.unwrap_or_else(plain))
}

/// Whether an element has this name, in any namespace and any case.
pub(super) fn is(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub(super) fn children<'a>(node: Node<'a, 'a>, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| is(*child, name))
}

pub(super) fn attribute<'a>(node: Node<'a, 'a>, name: &str) -> Option<Text<'a>> {
    let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name))?;
    Some(Text { text: found.value().trim(), span: Span::new(0, found.range()) })
}

pub(super) fn required<'a>(node: Node<'a, 'a>, name: &str) -> Outcome<Text<'a>> {
    attribute(node, name).ok_or_else(|| fault(node, format!("this `<{}>` has no `{name}`", node.tag_name().name())))
}

/// What an element holds: in a `<text>` or `<value>` inside it, in its attribute `value`, or directly.
pub(super) fn content<'a>(element: Node<'a, 'a>) -> Text<'a> {
    let holder = element.children().find(|&child| is(child, "text") || is(child, "value")).unwrap_or(element);
    let mut texts = holder.children().filter(Node::is_text).filter_map(|node| Some((node.text()?.trim(), node)));
    let direct = texts.find(|(text, _)| !text.is_empty()).map(|(text, node)| Text { text, span: span(node) });
    direct.or_else(|| attribute(holder, "value")).unwrap_or(Text { text: "", span: span(holder) })
}

/// The one net of a file.
pub(super) fn only_net<'a>(root: Node<'a, 'a>, name: &'a str) -> Outcome<Node<'a, 'a>> {
    let mut nets = children(root, name);
    match (nets.next(), nets.next()) {
        (Some(net), None) => Ok(net),
        (None, _) => Err(fault(root, format!("there is no `<{name}>` in this file"))),
        (_, Some(second)) => {
            Err(fault(second, "this is a second net, and a file may hold only one; save each on its own"))
        }
    }
}

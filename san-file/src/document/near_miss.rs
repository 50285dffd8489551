//! Names the likely cause when a text is almost RON.

use ron::Error as Ron;
use san_core::engine::nearest;

use super::reading::span_of;
use crate::expression::{DECIMAL_COMMA, odd_character};
use crate::limits;
use crate::source::{Fault, Outcome, Span};

const UNQUOTED: &str = "an expression goes in double quotes, all of it, as in \"2 * rate\"";

/// The text after any white space and comments. A comment that is not closed runs to the end.
pub(super) fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() && odd_character(c).is_none());
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if text.starts_with("/*") {
            text = after_block_comment(text);
        } else {
            return text;
        }
    }
}

fn after_block_comment(text: &str) -> &str {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    &text[at..]
}

/// The length of the string that the text starts with, if it starts with one. It is `Err` if the string is not closed.
fn string_length(text: &str) -> Option<Result<usize, ()>> {
    if let Some(raw) = text.strip_prefix('r') {
        let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
        let (contents, _) = match raw[hashes.len()..].strip_prefix('"')?.split_once(&format!("\"{hashes}")) {
            Some(parts) => parts,
            None => return Some(Err(())),
        };
        return Some(Ok(contents.len() + 2 * hashes.len() + 3));
    }
    let mut is_escaped = false;
    let closes = |byte: u8| {
        let was_escaped = is_escaped;
        is_escaped = byte == b'\\' && !was_escaped;
        byte == b'"' && !was_escaped
    };
    Some(text.strip_prefix('"')?.bytes().position(closes).map(|length| length + 2).ok_or(()))
}

/// Refuses deep nesting before the reader recurses into it, and characters that have no place outside a string.
pub(super) fn check_characters(text: &str) -> Outcome<()> {
    let (mut rest, mut depth) = (skip_blanks(text), 0usize);
    while let Some(c) = rest.chars().next() {
        let here = || span_of(&rest[..c.len_utf8()]);
        let length = match (string_length(rest), c) {
            (Some(Ok(length)), _) => length,
            // The reader stops nearer to the quote that is missing.
            (Some(Err(())), _) => return Ok(()),
            (_, '(' | '[' | '{') if depth == limits::RON_DEPTH => {
                return Err(here().fault(format!("brackets are nested too deeply: the limit is {depth} levels")));
            }
            (_, '(' | '[' | '{') => {
                depth += 1;
                1
            }
            (_, ')' | ']' | '}') => {
                depth = depth.saturating_sub(1);
                1
            }
            (_, '\'') => return Err(here().fault("strings go in double quotes, as in \"jobs\"")),
            _ => odd_character(c).map_or(Ok(c.len_utf8()), |problem| Err(here().fault(problem)))?,
        };
        rest = skip_blanks(&rest[length..]);
    }
    Ok(())
}

/// Refuses a text that is plainly not a model in RON.
pub(super) fn check_start(text: &str, source: u32) -> Outcome<()> {
    let rest = skip_blanks(text);
    let problem = match rest.split_whitespace().next() {
        None => "the file holds no model; a model looks like `(submodels: { ... }, measures: { ... })`",
        Some("ctmc" | "dtmc" | "mdp" | "stochastic" | "const" | "module") => {
            "this looks like the PRISM language; convert it to JANI first, as with `storm-conv --tojani`"
        }
        _ if rest.starts_with(['<', '{']) => {
            "a model in RON starts with `(`; if this is JANI, PNML or PNPRO, give the file that ending"
        }
        _ => return Ok(()),
    };
    let start = text.len() - rest.len();
    Err(Span::new(source, start..start).fault(problem))
}

/// What to say of a value that stands where a string should.
pub(super) fn unquoted(what: &str, ron: &str) -> String {
    if ron.starts_with(|c: char| c == '_' || c.is_alphabetic()) && ron.len() < 80 {
        format!("{what} goes in double quotes: write \"{ron}\"")
    } else {
        format!("expected {what} in double quotes")
    }
}

/// The fault, if the span starts at the comma of a number like `0,5`, or just after it.
pub(super) fn decimal_comma(text: &str, span: Span) -> Option<Fault> {
    let start = span.start as usize;
    let is_decimal = |comma: &usize| matches!(text.as_bytes()[comma - 1..], [b'0'..=b'9', b',', b'0'..=b'9', ..]);
    let comma = [start, start.saturating_sub(1)]
        .into_iter()
        .filter(|comma| (1..text.len()).contains(comma))
        .find(is_decimal)?;
    Some(Span::new(span.source, comma..comma + 1).fault(DECIMAL_COMMA))
}

/// An error of the RON reader in a modeller's words. The span is that of the last thing that it read.
pub(super) fn explain(error: &Ron, text: &str, span: Span) -> Fault {
    let choices = |what: &str, found: &str, known: &[&str]| match nearest(found, known.iter().copied()) {
        Some(nearest) => format!("there is no {what} `{found}` here; did you mean `{nearest}`?"),
        None => format!("there is no {what} `{found}` here; write one of `{}`", known.join("`, `")),
    };
    match error {
        Ron::NoSuchStructField { expected, found, .. } => span.fault(choices("field", found, expected)),
        Ron::NoSuchEnumVariant { expected, found, .. } => span.fault(choices("kind", found, expected)),
        Ron::DuplicateStructField { field, .. } => span.fault(format!("the field `{field}` is given twice")),
        Ron::MissingStructField { field, .. } => {
            Span { start: span.end, ..span }.fault(format!("the field `{field}` is missing before this `)`"))
        }
        _ => {
            let next = Span { start: span.end, ..span };
            let fault = decimal_comma(text, next).or_else(|| decimal_comma(text, span));
            fault.unwrap_or_else(|| next.fault(syntax_problem(error, text.split_at(span.end as usize))))
        }
    }
}

fn syntax_problem(error: &Ron, (before, after): (&str, &str)) -> String {
    let ends_value =
        matches!(error, Ron::ExpectedComma | Ron::ExpectedStructLikeEnd | Ron::ExpectedArrayEnd | Ron::ExpectedMapEnd);
    let follows_string = before.trim_end().ends_with('"');
    match (error, after.chars().next()) {
        (Ron::ExpectedStringEnd, _) => "this string has no closing `\"`".into(),
        (Ron::UnclosedBlockComment, _) => "a comment has no `*/`".into(),
        (_, None) => "the text ends too early; a closing bracket or quote may be missing".into(),
        (Ron::TrailingCharacters, _) => "there is more text after the last `)`; is there a bracket too many?".into(),
        (Ron::InvalidEscape(_), _) => {
            "a `\\` starts an escape; write `\\\\` for the character, or `/` in a path".into()
        }
        (Ron::UnexpectedChar(_), _) => UNQUOTED.into(),
        (_, Some('#')) => "a comment starts with `//`".into(),
        (_, Some(';')) => "expected `,`, not `;`".into(),
        (Ron::ExpectedMapColon, _) => "expected `:` after the name".into(),
        (_, Some('+' | '-' | '*' | '/' | '%' | '<' | '>' | '=' | '!' | '&' | '|' | '?' | '^' | '.' | '['))
            if ends_value =>
        {
            UNQUOTED.into()
        }
        (_, Some('!' | '(')) if !ends_value && !matches!(error, Ron::ExpectedMap | Ron::ExpectedArray) => {
            "expected a value; an expression goes in double quotes, as in \"!up\"".into()
        }
        (_, Some(c)) if ends_value && follows_string && before.ends_with('"') && c.is_alphabetic() => {
            "expected `,`; a closing `\"` may be missing before this".into()
        }
        (_, Some(c)) if ends_value => format!("expected `,` or the closing bracket, but found `{c}`"),
        (Ron::ExpectedIdentifier, Some('"')) => {
            "a field or a kind is written without quotes, as in `delay: Instantaneous`".into()
        }
        (Ron::ExpectedIdentifier | Ron::SuggestRawIdentifier(_), _) => {
            "expected a field or a kind, as in `delay: Exponential(2)`".into()
        }
        (Ron::ExpectedArray, _) => "expected a list in square brackets, as in [\"jobs\"]".into(),
        (Ron::ExpectedMap, _) => "expected a map in braces, as in { \"jobs\": 0 }".into(),
        (Ron::ExpectedNamedStructLike(_) | Ron::ExpectedStructLike | Ron::ExpectedDifferentStructName { .. }, _) => {
            "expected fields in parentheses, as in `(name: value, ...)`".into()
        }
        (Ron::ExpectedString, _) => "expected a text in double quotes".into(),
        (Ron::ExpectedBoolean, _) => "expected `true` or `false`".into(),
        _ => {
            let message = error.to_string();
            let mut characters = message.chars();
            characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect()
        }
    }
}

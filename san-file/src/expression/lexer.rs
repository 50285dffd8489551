//! Splits an expression into tokens.

use std::ops::Range;

use crate::limits;
use crate::source::{Fault, Outcome, Span};

const KEYWORDS: [&str; 9] = ["if", "else", "for", "in", "let", "while", "return", "true", "false"];

/// Longer signs come before those that they start with.
const SIGNS: [&str; 47] = [
    "..=", "<<=", ">>=", "..", "->", "++", "--", "**", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "==", "!=",
    "<=", ">=", "&&", "||", "<<", ">>", "(", ")", "[", "]", "{", "}", ",", ";", "+", "-", "*", "/", "%", "<", ">", "=",
    "!", "?", ":", "&", "|", "^", "~",
];

/// The contents of a string, and where they stand in their source.
pub(crate) struct Text<'a> {
    pub contents: &'a str,
    pub source: u32,
    /// Pairs of an offset in `contents` and the same offset in the source: the start, and the end of each escape.
    pub anchors: Vec<(usize, usize)>,
}

impl<'a> Text<'a> {
    /// Contents that stand in the source as they are, from `start` on.
    pub fn plain(contents: &'a str, source: u32, start: usize) -> Self {
        Self { contents, source, anchors: vec![(0, start)] }
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        let in_source = |offset: usize| {
            let (inner, outer) = self.anchors[self.anchors.partition_point(|&(inner, _)| inner <= offset) - 1];
            outer + offset - inner
        };
        Span::new(self.source, in_source(bytes.start)..in_source(bytes.end))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// A sign or a keyword.
    Sign(&'static str),
    End,
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

fn continues_name(c: char) -> bool {
    let is_accent = matches!(c, '\u{300}'..='\u{36f}');
    c == '_' || c.is_alphanumeric() || is_accent
}

/// Whether a place, a parameter, a definition or a gate may have this name.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name) && !KEYWORDS.contains(&text)
}

pub(crate) fn long_name(span: Span) -> Fault {
    span.fault(format!("this name is too long: the limit is {} bytes", limits::NAME))
}

/// What to write in place of a character that word processors and papers bring in.
pub(crate) fn odd_character(c: char) -> Option<String> {
    let (what, plain) = match c {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' | '″' => ("a curly quote", "a straight `\"`"),
        '−' | '–' | '—' | '‐' | '‑' => ("a typographic dash", "a plain `-`"),
        '×' | '·' | '⋅' | '∗' => ("a typographic sign", "`*`"),
        '÷' => ("a typographic sign", "`/`"),
        '≤' => ("a typographic sign", "`<=`"),
        '≥' => ("a typographic sign", "`>=`"),
        '≠' => ("a typographic sign", "`!=`"),
        '…' => ("an ellipsis", "`..`"),
        '\u{a0}' | '\u{202f}' | '\u{2000}'..='\u{200d}' | '\u{2060}' | '\u{3000}' | '\u{feff}' => {
            let code = u32::from(c);
            return Some(format!(
                "there is a non-breaking or invisible space here (U+{code:04X}); write a plain space"
            ));
        }
        _ => return None,
    };
    Some(format!("`{c}` is {what}; write {plain}"))
}

/// The token that starts at `offset` or after it, with its bytes.
pub(super) fn token_at<'a>(text: &Text<'a>, offset: usize) -> Outcome<(Token<'a>, Range<usize>)> {
    let mut rest = text.contents[offset..].trim_start();
    let here = |rest: &str, length: usize| text.contents.len() - rest.len()..text.contents.len() - rest.len() + length;
    while rest.starts_with("//") || rest.starts_with("/*") {
        let after = match rest.strip_prefix("/*") {
            Some(comment) => comment.split_once("*/").map(|(_, after)| after),
            None => Some(rest.split_once('\n').map_or("", |(_, after)| after)),
        };
        rest = after.ok_or_else(|| text.span(here(rest, 2)).fault("this comment has no `*/`"))?.trim_start();
    }
    let Some(first) = rest.chars().next() else { return Ok((Token::End, offset..offset)) };
    let found = if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
        number(rest)
    } else if starts_name(first) {
        Ok(word(rest))
    } else if let Some((name, _)) = rest.strip_prefix('`').and_then(|quoted| quoted.split_once('`')) {
        Ok((Token::Name(name), name.len() + 2))
    } else if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
        Ok((Token::Sign(sign), sign.len()))
    } else {
        Err((odd_character(first).unwrap_or_else(|| format!("`{first}` has no meaning here")), first.len_utf8()))
    };
    match found {
        Ok((Token::Name(name), length)) if name.len() > limits::NAME => Err(long_name(text.span(here(rest, length)))),
        Ok((token, length)) => Ok((token, here(rest, length))),
        Err((problem, length)) => Err(text.span(here(rest, length)).fault(problem)),
    }
}

/// A keyword, or a name with its qualifiers.
fn word(rest: &str) -> (Token<'_>, usize) {
    let belongs = |at: usize, c: char| continues_name(c) || c == '.' && rest[at + 1..].starts_with(starts_name);
    let length = rest.char_indices().find(|&(at, c)| !belongs(at, c)).map_or(rest.len(), |(at, _)| at);
    let keyword = KEYWORDS.iter().find(|keyword| **keyword == &rest[..length]);
    (keyword.map_or(Token::Name(&rest[..length]), |keyword| Token::Sign(keyword)), length)
}

fn number(rest: &str) -> Result<(Token<'_>, usize), (String, usize)> {
    let radix = [("0x", 16), ("0b", 2), ("0o", 8)].into_iter().find(|(prefix, _)| rest.starts_with(prefix));
    let belongs = |at: usize, c: char| match c {
        '.' => !rest[at + 1..].starts_with('.'),
        '+' | '-' => radix.is_none() && rest[..at].ends_with(['e', 'E']),
        _ => continues_name(c),
    };
    let length = rest.char_indices().find(|&(at, c)| !belongs(at, c)).map_or(rest.len(), |(at, _)| at);
    let (written, digits) = (&rest[..length], rest[..length].replace('_', ""));
    let value = match radix {
        Some((_, radix)) => u64::from_str_radix(&digits[2..], radix).ok().map(|whole| whole as f64),
        None => digits.parse::<f64>().ok(),
    };
    match value {
        Some(value) if value.is_finite() => Ok((Token::Number(value), length)),
        Some(_) => Err((format!("`{written}` is too large for a number"), length)),
        None => Err((
            format!("`{written}` is not a number; write it like `1500.25` or `2e-3`, and a product with `*`"),
            length,
        )),
    }
}

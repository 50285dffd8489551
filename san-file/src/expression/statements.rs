//! Parses effects, and expressions that start with `let`, `if` or `return`.

use super::lexer::Token;
use super::parser::compound;
use super::{Effect, Expr, Kind, Operator, Parser, Statement};
use crate::source::{Outcome, Span};

impl Parser<'_> {
    /// An expression, which may first name some values, and may be written as the body of a C function.
    pub fn body(&mut self) -> Outcome<Expr> {
        self.nested(|parser| {
            let (start, mut named) = (parser.span(), Vec::new());
            while parser.take("let")? {
                let name = parser.name()?;
                parser.require("=")?;
                named.push((name, parser.expression()?));
                parser.require(";")?;
            }
            let value = parser.result()?;
            Ok(if named.is_empty() { value } else { parser.made(start, Kind::Let(named, Box::new(value))) })
        })
    }

    fn result(&mut self) -> Outcome<Expr> {
        let (start, mut arms) = (self.span(), Vec::new());
        while self.take("if")? {
            arms.push((self.expression()?, self.body()?));
            self.take("else")?;
        }
        let last = if self.take("{")? {
            let inner = self.body()?;
            self.require("}").map(|()| inner)?
        } else {
            self.take("return")?;
            let value = self.range()?;
            self.take(";").map(|_| value)?
        };
        Ok(if arms.is_empty() { last } else { self.made(start, Kind::Choose(arms, Box::new(last))) })
    }

    pub fn effect(&mut self) -> Outcome<Effect> {
        let (start, statements) = (self.span(), self.statements()?);
        Ok(Effect { statements, span: if self.span() == start { start } else { self.since(start) } })
    }

    fn at_end_of_block(&self) -> bool {
        self.at("}") || self.token == Token::End
    }

    fn statements(&mut self) -> Outcome<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.at_end_of_block() {
            if !self.take(";")? {
                statements.push(self.nested(Self::statement)?);
            }
        }
        self.mark_changes(&mut statements);
        Ok(statements)
    }

    fn mark_changes(&self, block: &mut [Statement]) {
        for statement in block {
            if let Statement::Let { name, changes, .. } = statement {
                *changes = self.assigned.get(&name.text).is_some_and(|&at| at > name.span.start);
            }
        }
    }

    /// Statements in braces, or a single one.
    fn block(&mut self) -> Outcome<Vec<Statement>> {
        if !self.take("{")? {
            return Ok(vec![self.nested(Self::statement)?]);
        }
        let statements = self.statements()?;
        self.require("}").map(|()| statements)
    }

    fn statement(&mut self) -> Outcome<Statement> {
        let start = self.span();
        match self.token {
            Token::Sign("{") => Ok(Statement::Block(self.block()?, start)),
            Token::Sign("if") => self.conditional(),
            Token::Sign("for") if self.ahead(2) == Token::Sign("in") || self.ahead(3) == Token::Sign("in") => {
                self.for_each()
            }
            Token::Sign("for") => self.counting_loop(start),
            Token::Sign("while") => {
                self.advance()?;
                Ok(Statement::While { condition: self.expression()?, body: self.block()? })
            }
            _ => {
                let statement = self.simple_statement()?;
                if self.at_end_of_block() || self.take(";")? { Ok(statement) } else { Err(self.expected("`;`")) }
            }
        }
    }

    fn conditional(&mut self) -> Outcome<Statement> {
        let mut arms = Vec::new();
        while self.take("if")? {
            let condition = self.expression()?;
            if self.at("=") {
                return Err(self.expected("`{`"));
            }
            arms.push((condition, self.block()?));
            if !self.take("else")? {
                return Ok(Statement::If { arms, otherwise: Vec::new() });
            }
        }
        Ok(Statement::If { arms, otherwise: self.block()? })
    }

    fn for_each(&mut self) -> Outcome<Statement> {
        self.advance()?;
        let has_parentheses = self.take("(")?;
        let (variable, domain) = self.variable_in_domain()?;
        if has_parentheses {
            self.require(")")?;
        }
        Ok(Statement::For { variable, domain, body: self.block()? })
    }

    /// C's `for (int i = 0; i < n; i++)`.
    fn counting_loop(&mut self, start: Span) -> Outcome<Statement> {
        self.advance()?;
        if !self.take("(")? {
            return Err(self.expected("a loop like `for i in 0..n { }`"));
        }
        let first = self.simple_statement()?;
        self.require(";")?;
        let condition = self.expression()?;
        self.require(";")?;
        let step = self.simple_statement()?;
        self.require(")")?;
        let body = vec![Statement::Block(self.block()?, start), step];
        let mut statements = vec![first, Statement::While { condition, body }];
        self.mark_changes(&mut statements);
        Ok(Statement::Block(statements, start))
    }

    fn simple_statement(&mut self) -> Outcome<Statement> {
        match (self.token, self.ahead(1)) {
            (Token::Sign("let"), _) | (Token::Name("double" | "float"), Token::Name(_)) => self.declaration(false),
            (Token::Name("int" | "short" | "long"), Token::Name(_)) => self.declaration(true),
            (Token::Name(name), Token::Sign("(")) if name != "MARK" => {
                let gate = self.name()?;
                self.advance()?;
                Ok(Statement::Run { gate, arguments: self.separated(")", Self::expression)? })
            }
            (Token::Name(_) | Token::Sign("(" | "++" | "--"), _) => self.assignment(),
            _ => Err(self.expected("a statement, such as `jobs += 1`")),
        }
    }

    fn declaration(&mut self, whole: bool) -> Outcome<Statement> {
        self.advance()?;
        let name = self.name()?;
        let value =
            if self.take("=")? { self.expression()? } else { Expr { kind: Kind::Number(0.0), span: name.span } };
        Ok(Statement::Let { name, value, whole, changes: false })
    }

    fn assignment(&mut self) -> Outcome<Statement> {
        let prefix = self.increment()?;
        let target = self.postfix()?;
        if let Kind::Name(name) = &target.kind {
            self.assigned.insert(name.clone(), target.span.start);
        }
        if let Some(operator) = if prefix.is_some() { prefix } else { self.increment()? } {
            let value = Expr { kind: Kind::Number(1.0), span: target.span };
            return Ok(Statement::Assign { target, operator: Some(operator), value });
        }
        let operator = match self.token {
            Token::Sign("=") => None,
            Token::Sign("==") => return Err(self.span().fault("`==` compares; to assign, write `=`")),
            Token::Sign(sign) if compound(sign).is_some() => compound(sign),
            _ => return Err(self.expected("`=`, `+=` or `-=`, or `()` to run an output gate")),
        };
        self.advance()?;
        Ok(Statement::Assign { target, operator, value: self.expression()? })
    }

    fn increment(&mut self) -> Outcome<Option<Operator>> {
        Ok(if self.take("++")? { Some(Operator::Add) } else { self.take("--")?.then_some(Operator::Subtract) })
    }
}

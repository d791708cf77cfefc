//! The part of XPath 1.0 in which clients ask for streams.
//!
//! Crates for all of XPath recurse without a limit, and a query must not be able to end a recording.

use crate::Element;
use std::cmp::Ordering;

const DEEPEST: usize = 32;

enum Value<'a> {
    Truth(bool),
    Number(f64),
    /// A literal, or the text of each element at a path.
    Texts(Vec<&'a str>),
}

impl Value<'_> {
    fn is_true(&self) -> bool {
        match self {
            Self::Truth(truth) => *truth,
            Self::Number(number) => number.abs() > 0.0,
            Self::Texts(texts) => !texts.is_empty(),
        }
    }

    fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Truth(truth) => vec![u8::from(*truth).into()],
            Self::Number(number) => vec![*number],
            Self::Texts(texts) => texts
                .iter()
                .map(|text| text.trim().parse().unwrap_or(f64::NAN))
                .collect(),
        }
    }

    fn first_text(&self) -> Option<&str> {
        match self {
            Self::Texts(texts) => Some(texts.first().unwrap_or(&"")),
            _ => None,
        }
    }

    fn compares(&self, sign: &str, other: &Self) -> bool {
        let holds = |order| match order {
            Some(Ordering::Equal) => ["=", "<=", ">="].contains(&sign),
            Some(Ordering::Less) => ["!=", "<", "<="].contains(&sign),
            Some(Ordering::Greater) => ["!=", ">", ">="].contains(&sign),
            None => sign == "!=",
        };
        match (self, other, sign) {
            (Self::Texts(left), Self::Texts(right), "=" | "!=") => left
                .iter()
                .any(|a| right.iter().any(|b| holds(Some(a.cmp(b))))),
            _ => self
                .numbers()
                .iter()
                .any(|a| other.numbers().iter().any(|b| holds(a.partial_cmp(b)))),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    info: &'a Element,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn takes(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn takes_one_of(&mut self, tokens: &[&'static str]) -> Option<&'static str> {
        tokens.iter().copied().find(|token| self.takes(token))
    }

    fn alternatives(&mut self) -> Option<Value<'a>> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= DEEPEST)?;
        let mut value = self.conditions()?;
        while self.takes("or") {
            value = Value::Truth(self.conditions()?.is_true() || value.is_true());
        }
        self.depth -= 1;
        Some(value)
    }

    fn conditions(&mut self) -> Option<Value<'a>> {
        let mut value = self.comparison()?;
        while self.takes("and") {
            value = Value::Truth(self.comparison()?.is_true() && value.is_true());
        }
        Some(value)
    }

    fn comparison(&mut self) -> Option<Value<'a>> {
        let left = self.operand()?;
        match self.takes_one_of(&["!=", "<=", ">=", "=", "<", ">"]) {
            Some(sign) => Some(Value::Truth(left.compares(sign, &self.operand()?))),
            None => Some(left),
        }
    }

    fn operand(&mut self) -> Option<Value<'a>> {
        if let Some(quote) = self.takes_one_of(&["'", "\""]) {
            let literal;
            (literal, self.rest) = self.rest.split_once(quote)?;
            return Some(Value::Texts(vec![literal]));
        }
        let rest = self.rest.trim_start();
        let end = rest.find(|letter: char| !letter.is_alphanumeric() && !"_-./".contains(letter));
        let word;
        (word, self.rest) = rest.split_at(end.unwrap_or(rest.len()));
        if self.takes("(") {
            return self.call(word);
        }
        match word.chars().next()? {
            '0'..='9' | '-' | '.' => word.parse().ok().map(Value::Number),
            _ => {
                let elements = self.info.all(word).into_iter();
                Some(Value::Texts(elements.map(|found| &*found.text).collect()))
            }
        }
    }

    fn call(&mut self, name: &str) -> Option<Value<'a>> {
        let first = self.alternatives()?;
        let second = if self.takes(",") {
            Some(self.alternatives()?)
        } else {
            None
        };
        self.takes(")").then_some(())?;
        Some(match (name, first, second) {
            ("", value, None) => value,
            ("not", value, None) => Value::Truth(!value.is_true()),
            ("count", Value::Texts(texts), None) => Value::Number(texts.len() as f64),
            ("contains", text, Some(part)) => {
                Value::Truth(text.first_text()?.contains(part.first_text()?))
            }
            ("starts-with", text, Some(part)) => {
                Value::Truth(text.first_text()?.starts_with(part.first_text()?))
            }
            _ => return None,
        })
    }
}

/// Whether a stream's `<info>` fits a query. One that is not understood fits nothing.
pub(crate) fn matches(query: &str, info: &Element) -> bool {
    let mut parser = Parser {
        rest: query,
        info,
        depth: 0,
    };
    query.trim().is_empty()
        || (parser.alternatives().is_some_and(|value| value.is_true())
            && parser.rest.trim().is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_are_answered_as_xpath_does() {
        let info = "<info><name>My and or</name><rate>250</rate><d><c>a</c><c>b</c></d></info>";
        let info = Element::parse(info).unwrap();
        for query in [
            "",
            "name='My and or' and rate='250'",
            "rate=250.0 and rate>0 and not(rate < 250)",
            "rate=1 and rate=2 or d/c=\"b\"",
            "(rate=1 or count(d/c)=2) and starts-with(name, 'My') and contains(name,'d o')",
        ] {
            assert!(matches(query, &info), "{query}");
        }
        let deep = "(".repeat(100_000);
        for query in [
            "name='my and or'",
            "rate='250.0'",
            "x",
            "name='My",
            "rate=250 z",
            "f(rate)",
            &deep,
        ] {
            assert!(!matches(query, &info), "{query}");
        }
    }
}

//! XML as LSL uses it: elements and text.

use roxmltree::{Document, Node};
use std::fmt;

/// Deeper elements would exhaust the stack when they are copied or dropped.
const DEEPEST: usize = 64;

/// An element with all that is in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Element {
    /// Its tag.
    pub name: String,
    /// The text directly in it.
    pub text: String,
    /// The elements in it.
    pub children: Vec<Self>,
}

impl Element {
    /// One that holds text.
    pub fn leaf(name: &str, text: impl ToString) -> Self {
        Self {
            name: name.into(),
            text: text.to_string(),
            children: Vec::new(),
        }
    }

    /// One that holds others.
    pub fn branch(name: &str, children: impl IntoIterator<Item = Self>) -> Self {
        Self {
            name: name.into(),
            text: String::new(),
            children: Vec::from_iter(children),
        }
    }

    /// The root of a document.
    pub fn parse(text: &str) -> Result<Self, String> {
        let document = Document::parse(text).map_err(|error| error.to_string())?;
        Self::copy_of(document.root_element(), 0)
    }

    fn copy_of(node: Node<'_, '_>, depth: usize) -> Result<Self, String> {
        if depth == DEEPEST {
            return Err(format!("it is nested over {DEEPEST} deep"));
        }
        let mut element = Self::leaf(node.tag_name().name(), "");
        for child in node.children() {
            if child.is_element() {
                element.children.push(Self::copy_of(child, depth + 1)?);
            } else if child.is_text() {
                element.text.extend(child.text());
            }
        }
        Ok(element)
    }

    /// The elements at a path below it, such as `desc/channels/channel`.
    pub fn all(&self, path: &str) -> Vec<&Self> {
        path.split('/').fold(vec![self], |found, name| {
            let below = found.into_iter().flat_map(|element| &element.children);
            below.filter(|child| child.name == name).collect()
        })
    }

    /// The text of the first element at a path, without spaces around it. Empty if there is none.
    pub fn text_at(&self, path: &str) -> &str {
        self.all(path)
            .first()
            .map_or("", |element| element.text.trim())
    }

    /// It as a document of its own.
    pub fn document(&self) -> String {
        format!("<?xml version=\"1.0\"?>{self}")
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // XML has no way to spell these.
        let is_forbidden = |letter: char| {
            matches!(letter, ..' ' | '\u{FFFE}' | '\u{FFFF}') && !matches!(letter, '\t' | '\n')
        };
        let text = self.text.replace(is_forbidden, " ").replace('&', "&amp;");
        let text = text.replace('<', "&lt;").replace('>', "&gt;");
        write!(f, "<{}>{text}", self.name)?;
        self.children.iter().try_for_each(|child| child.fmt(f))?;
        write!(f, "</{}>", self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let element = Element::branch("a", [Element::leaf("b", "</a> & ]]> 'µ'\0")]);
        let again = Element::parse(&element.document()).unwrap();
        assert_eq!(again.text_at("b"), "</a> & ]]> 'µ'");
        let other = Element::parse("<a><c/><b>&#65;<![CDATA[<]]>µ</b></a>").unwrap();
        assert_eq!(other.text_at("b"), "A<µ");
    }

    #[test]
    fn broken_and_bottomless_documents_are_refused() {
        let bottomless = "<a>".repeat(100_000);
        let closed = bottomless.clone() + &"</a>".repeat(100_000);
        for text in ["", "</a>", "<a><b></a>", &bottomless, &closed] {
            assert!(Element::parse(text).is_err());
        }
    }
}

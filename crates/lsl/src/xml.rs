//! XML as LSL uses it: elements and text.

use quick_xml::{Reader, escape, events::Event};
use std::fmt;

/// Deeper elements would exhaust the stack when they are dropped.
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

    /// The root of a document. Bytes that are no UTF-8 are taken as Latin-1, as old senders mean them.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = String::from_utf8(bytes.into())
            .unwrap_or_else(|_| bytes.iter().map(|&it| char::from(it)).collect());
        let (mut reader, mut open) = (Reader::from_str(&text), Vec::<Self>::new());
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        loop {
            let more = match reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(_) if open.len() == DEEPEST => {
                    return Err(format!("it is nested over {DEEPEST} deep"));
                }
                Event::Start(tag) => {
                    open.push(Self::leaf(tag.name().as_ref(), ""));
                    continue;
                }
                Event::End(_) => {
                    let closed = open.pop().unwrap_or_default();
                    match open.last_mut() {
                        Some(parent) => parent.children.push(closed),
                        None => return Ok(closed),
                    }
                    continue;
                }
                Event::Text(text) => String::from(&*text),
                Event::CData(text) => String::from(&*text),
                Event::GeneralRef(name) => {
                    let entity = format!("&{};", &*name);
                    escape::unescape(&entity).map_or(entity.clone(), Into::into)
                }
                Event::Eof => return Err("it ends too early".into()),
                _ => continue,
            };
            if let Some(element) = open.last_mut() {
                element.text += &more;
            }
        }
    }

    /// The elements at a path below it, such as `desc/channels/channel`.
    pub fn all(&self, path: &str) -> Vec<&Self> {
        path.split('/').fold(vec![self], |found, name| {
            let below = found.into_iter().flat_map(|it| &it.children);
            below.filter(|it| it.name == name).collect()
        })
    }

    /// The text of the first element at a path, without spaces around it. Empty if there is none.
    pub fn text_at(&self, path: &str) -> &str {
        self.all(path).first().map_or("", |it| it.text.trim())
    }

    /// It as a document of its own.
    pub fn document(&self) -> String {
        format!("<?xml version=\"1.0\"?>{self}")
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // XML has no way to spell these.
        let is_forbidden =
            |it: char| matches!(it, ..' ' | '\u{FFFE}' | '\u{FFFF}') && !matches!(it, '\t' | '\n');
        write!(
            f,
            "<{}>{}",
            self.name,
            escape::partial_escape(self.text.replace(is_forbidden, " "))
        )?;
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
        let again = Element::parse(element.document().as_bytes()).unwrap();
        assert_eq!(again.text_at("b"), "</a> & ]]> 'µ'");
        let other = Element::parse(b"<a><c/><b>&#65;<![CDATA[<]]>\xB5</b></a>").unwrap();
        assert_eq!(other.text_at("b"), "A<µ");
    }

    #[test]
    fn broken_and_bottomless_documents_are_refused() {
        for text in ["", "</a>", "<a><b></a>", &"<a>".repeat(100_000)] {
            assert!(Element::parse(text.as_bytes()).is_err());
        }
    }
}

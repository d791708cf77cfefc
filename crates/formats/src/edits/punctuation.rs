//! TOML as editors save it and as web pages hand it over.

use regex::{Captures, Regex};
use std::sync::LazyLock;

/// What has to be made plain, and what has to be passed over. A string may never end.
const TOKENS: &str = r#"(?xs)
    \# [^\n]*
    | """ (?: \\.? | [^\\] )*? (?: """ | \z )
    | ''' .*? (?: ''' | \z )
    | " (?: \\.? | [^\\"] )* "?
    | ' [^']* '?
    | [“„”] (?<quoted> [^“”"\n]* ) [“”]
    # A web page or a word processor puts these where TOML takes only a plain space.
    | (?<space> [[\s\u200B\u2060\uFEFF]&&[:^ascii:]] )"#;
static TOKEN: LazyLock<Regex> = LazyLock::new(|| Regex::new(TOKENS).expect("the pattern is valid"));

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    1 + before.filter(|&byte| byte == b'\n').count()
}

/// Makes spaces and quotation marks plain, except within strings and comments.
pub fn plain_punctuation(text: &str) -> String {
    if text.is_ascii() {
        return text.into();
    }
    let plain = |token: &Captures<'_>| match token.name("quoted") {
        Some(inside) => format!("\"{}\"", inside.as_str()),
        None if token.name("space").is_some() => " ".into(),
        None => token[0].to_owned(),
    };
    TOKEN.replace_all(text, plain).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pasted_punctuation_becomes_plain_and_users_text_stays() {
        let pasted = "mains\u{A0}=\u{202F}50 # it's “50”\nnotes = \"a\u{A0}\\\"“b”\"\nepoch = “2s”";
        let plain = "mains = 50 # it's “50”\nnotes = \"a\u{A0}\\\"“b”\"\nepoch = \"2s\"";
        assert_eq!(plain_punctuation(pasted), plain);
        let long = "a = \"\"\"\"\u{A0}\n\\\"\"\"\u{A0}\"\"\"\nb = ''''\u{A0}'''\nc = „";
        assert_eq!(
            plain_punctuation(&format!("{long}x“")),
            long.replace('„', "\"x\"")
        );
        assert_eq!(plain_punctuation("a = 'é\\"), "a = 'é\\");
    }
}

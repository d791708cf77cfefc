//! TOML as editors save it and as web pages hand it over.

/// Spaces that a web page or a word processor puts where TOML takes only a plain one.
fn is_unusual_space(character: char) -> bool {
    !character.is_ascii()
        && (character.is_whitespace() || "\u{200B}\u{2060}\u{FEFF}".contains(character))
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    1 + before.filter(|&byte| byte == b'\n').count()
}

/// Makes spaces and quotation marks plain, except within strings and comments.
pub fn plain_punctuation(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        if matches!(first, '“' | '„' | '”')
            && let Some(end) = after.find(['“', '”', '"', '\n'])
            && let (inside, closing) = after.split_at(end)
            && let Some(after) = closing.strip_prefix(['“', '”'])
        {
            plain += &format!("\"{inside}\"");
            rest = after;
            continue;
        }
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest),
            _ => first.len_utf8(),
        };
        plain += if is_unusual_space(first) {
            " "
        } else {
            &rest[..length]
        };
        rest = &rest[length..];
    }
    plain
}

/// The bytes of the string with which `text` begins, or all of them if it never ends.
fn string_length(text: &str) -> usize {
    let is_long = text.starts_with("\"\"\"") || text.starts_with("'''");
    let quote = &text.as_bytes()[..if is_long { 3 } else { 1 }];
    let mut at = quote.len();
    while let Some(rest) = text.as_bytes().get(at..).filter(|it| !it.is_empty()) {
        if rest.starts_with(quote) {
            return at + quote.len();
        }
        let is_escape = rest[0] == b'\\' && quote[0] == b'"';
        at += 1 + usize::from(is_escape);
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pasted_punctuation_becomes_plain_and_users_text_stays() {
        let pasted = "mains\u{A0}=\u{202F}50 # it's “50”\nnotes = \"a\u{A0}\\\"“b”\"\nepoch = “2s”";
        let plain = "mains = 50 # it's “50”\nnotes = \"a\u{A0}\\\"“b”\"\nepoch = \"2s\"";
        assert_eq!(plain_punctuation(pasted), plain);
        assert_eq!(plain_punctuation("a = 'é\\"), "a = 'é\\");
    }
}

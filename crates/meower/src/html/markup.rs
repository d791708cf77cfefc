//! Pieces of HTML.

use meower_model::printable;

/// Appends formatted text to a `String`.
macro_rules! put {
    ($to:expr, $($text:tt)*) => {{
        use std::fmt::Write as _;
        // Writing to a String cannot fail.
        let _ = write!($to, $($text)*);
    }};
}
pub(crate) use put;

/// Text that stays text in an element or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => put!(escaped, "&#{};", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// As [`escape`], with the middle left out beyond `length` characters. Names often differ only in
/// how they end.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    let excess = text.chars().count().saturating_sub(length);
    if excess == 0 {
        return escape(text);
    }
    let head: String = text.chars().take(length / 2).collect();
    let tail: String = text.chars().skip(length / 2 + excess + 1).collect();
    escape(&format!("{head}…{tail}"))
}

/// A name or a marker's text, whole unless it is longer than any that people read.
pub(crate) fn clipped(text: &str) -> String {
    shortened(text, 200)
}

/// A file's name, with line breaks allowed between its words.
pub(crate) fn breakable(name: &str) -> String {
    escape(name).replace('_', "_<wbr>").replace('/', "/<wbr>")
}

/// About how wide a text is in the widest of the usual fonts.
pub(crate) fn text_ems(text: &str) -> f64 {
    let ems = |character: char| match character {
        ' ' | '.' | ',' | ':' | '-' | 'i' | 'l' | 'I' | 'f' | 't' | 'r' => 0.4,
        'm' | 'w' | 'M' | 'W' | '%' | '\u{1100}'.. => 1.0,
        'A'..='Z' => 0.72,
        _ => 0.64,
    };
    text.chars().map(ems).sum()
}

/// Names, each with its value in plain text. Those without a value are left out.
pub(crate) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    let item = |(name, value): (&str, Option<String>)| {
        let name = escape(name);
        let value = shortened(&value?, 2000);
        Some(format!("<div><dt>{name}</dt><dd>{value}</dd></div>"))
    };
    let items: String = facts.into_iter().filter_map(item).collect();
    format!("<dl>{items}</dl>")
}

/// A paragraph of small print, in HTML.
pub(crate) fn note(html: &str) -> String {
    format!("<p class=\"note\">{html}</p>")
}

/// A whole page. Its policy forbids scripts and every request, so it is inert and works offline.
pub(crate) fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\
         <link rel=\"icon\" href=\"data:,\"><title>{}</title>\n<style>{}</style></head>\n\
         <body><main>{body}<footer>Made by meower-analyze {}. Not a medical device.</footer></main></body></html>\n",
        escape(title),
        include_str!("style.css"),
        crate::VERSION,
    )
}

/// Panels of which one shows at a time, each as its label and its content, both HTML.
/// `group` must be unique on the page.
pub(crate) fn tabs(group: &str, panels: impl IntoIterator<Item = (String, String)>) -> String {
    let mut html = String::from("<div class=\"tabs\">");
    for (index, (label, content)) in panels.into_iter().enumerate() {
        let checked = if index == 0 { " checked" } else { "" };
        put!(
            html,
            "<input type=\"radio\" name=\"{group}\" id=\"{group}-{index}\"{checked}>\
             <label for=\"{group}-{index}\">{label}</label><div class=\"panel\">{content}</div>\n"
        );
    }
    html + "</div>"
}

/// A key to colours, each with its name in HTML.
pub(crate) fn legend<'a>(entries: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let entry =
        |(colour, name)| format!("<span><i style=\"background:{colour}\"></i>{name}</span>");
    let entries = String::from_iter(entries.into_iter().map(entry));
    if entries.is_empty() {
        return entries;
    }
    format!("<div class=\"legend\">{entries}</div>")
}

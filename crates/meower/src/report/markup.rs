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

/// As [`escape`], cut to `length` characters.
pub(crate) fn clipped(text: &str, length: usize) -> String {
    let kept = String::from_iter(text.chars().take(length.saturating_sub(1)));
    match text.chars().nth(length) {
        Some(_) => escape(&kept) + "…",
        None => escape(text),
    }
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
    format!("<div class=\"legend\">{entries}</div>")
}

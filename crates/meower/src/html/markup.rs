//! The page, and the small pieces of HTML that many sections have.

use maud::{DOCTYPE, Markup, PreEscaped, Render, html};
use meower_model::printable;

/// It forbids scripts and every request, so a page is inert and works offline.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

/// A text without its middle beyond `length` characters. Names often differ only in how they end.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    let excess = text.chars().count().saturating_sub(length);
    if excess == 0 {
        return text.into();
    }
    let head: String = text.chars().take(length / 2).collect();
    let tail: String = text.chars().skip(length / 2 + excess + 1).collect();
    format!("{head}…{tail}")
}

/// A name or a marker's text, whole unless it is longer than any that people read.
pub(crate) fn clipped(text: &str) -> String {
    shortened(text, 200)
}

/// About how wide a text is in the widest of the usual fonts.
pub(super) fn text_ems(text: &str) -> f64 {
    let ems = |character: char| match character {
        ' ' | '.' | ',' | ':' | '-' | 'i' | 'l' | 'I' | 'f' | 't' | 'r' => 0.4,
        'm' | 'w' | 'M' | 'W' | '%' | '\u{1100}'.. => 1.0,
        'A'..='Z' => 0.72,
        _ => 0.64,
    };
    printable(text).chars().map(ems).sum()
}

/// Names, each with its value. Those without a value are left out.
pub(crate) fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Option<String>)>) -> Markup {
    html! {
        dl {
            @for (name, value) in facts {
                @if let Some(value) = value { div { dt { (name) } dd { (shortened(&value, 2000)) } } }
            }
        }
    }
}

/// A whole page.
pub(crate) fn page(title: &str, mut body: Markup) -> String {
    // Control characters mean nothing to HTML, but would reorder a label or act on a terminal.
    body.0 = printable(&body.0);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (printable(title)) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                main {
                    (body)
                    footer { "Made by meower-analyze " (crate::VERSION) ". Not a medical device." }
                }
            }
        }
    };
    page.into_string()
}

/// Panels of which one shows at a time, each with its label. `group` must be unique on the page.
pub(crate) fn tabs(group: &str, panels: Vec<(&str, Markup)>) -> Markup {
    html! {
        div.tabs {
            @for (index, (label, content)) in panels.into_iter().enumerate() {
                input type="radio" name=(group) id={ (group) "-" (index) } checked[index == 0];
                label for={ (group) "-" (index) } { (clipped(label)) }
                div.panel { (content) }
            }
        }
    }
}

/// A key to colours, each with its name, or nothing if there are none.
pub(crate) fn legend<'a>(entries: impl IntoIterator<Item = (&'a str, impl Render)>) -> Markup {
    let mut entries = entries.into_iter().peekable();
    html! {
        @if entries.peek().is_some() {
            div.legend {
                @for (colour, name) in entries { span { i style={ "background:" (colour) } {} (name) } }
            }
        }
    }
}

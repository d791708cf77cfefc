//! Text for people.

/// Text from a file or a user, with control characters escaped so that no terminal acts on them.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A number of things, such as `1 gap` or `2 gaps`.
pub fn count(number: impl TryInto<u64>, thing: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {thing}"),
        number => format!("{number} {thing}s"),
    }
}

/// The first few names, and how many more there are.
pub fn listed(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const MOST: usize = 8;
    let names = Vec::from_iter(names.into_iter().map(|name| name.as_ref().to_owned()));
    match names.len().checked_sub(MOST) {
        Some(more @ 2..) => format!("{} and {more} more", names[..MOST].join(", ")),
        _ => names.join(", "),
    }
}

/// `a, b and c`.
pub fn joined<T: std::borrow::Borrow<str>>(items: &[T]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => {
            format!("{} and {}", most.join(", "), last.borrow())
        }
        _ => items.concat(),
    }
}

/// No recording lasts ten years, and sums of such times cannot overflow.
const LONGEST_SECONDS: f64 = 10.0 * 365.0 * 86_400.0;

/// Seconds from `90`, `90s`, `250ms`, `5m`, `8h` or `1h30m`. Zero is allowed.
pub fn parse_seconds(text: &str) -> Result<f64, String> {
    let wrong = || "give a time such as 90, 90s, 250ms, 5m, 8h or 1h30m".to_owned();
    let mut rest = text.trim();
    let mut seconds = None;
    while !rest.is_empty() {
        let (number, after) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && c != '.')
                .unwrap_or(rest.len()),
        );
        let (unit, after) = after.split_at(
            after
                .find(|c: char| c.is_ascii_digit())
                .unwrap_or(after.len()),
        );
        let size = match unit.trim().to_ascii_lowercase().as_str() {
            // `1h30` could mean minutes or seconds.
            "" if seconds.is_none() && after.is_empty() => 1.0,
            "ms" => 1e-3,
            "s" => 1.0,
            "m" | "min" => 60.0,
            "h" => 3600.0,
            _ => return Err(wrong()),
        };
        *seconds.get_or_insert(0.0) += number.parse::<f64>().map_err(|_| wrong())? * size;
        rest = after;
    }
    seconds
        .filter(|&seconds| seconds <= LONGEST_SECONDS)
        .ok_or_else(wrong)
}

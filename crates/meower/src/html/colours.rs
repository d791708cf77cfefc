//! Colours that colour-blind readers can tell apart, and small pictures made of them.

use base64::{Engine, prelude::BASE64_STANDARD};
use maud::{Markup, html};

/// Okabe and Ito's palette for categories, without its pale yellow.
const CATEGORIES: [&str; 7] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000",
];

/// How many categories have a colour of their own.
pub(crate) const DISTINCT: usize = CATEGORIES.len();

/// For a signal that stands alone.
pub(crate) const FIRST: &str = CATEGORIES[0];

/// For a signal that cannot be trusted.
pub(crate) const FAULT: &str = CATEGORIES[5];

/// For categories that have no colour of their own.
pub(super) const OTHER: &str = "#8a93a0";

/// What lies behind a picture where it has no value.
pub(crate) const NOTHING: &str = "#d9dde3";

/// Points along viridis, whose lightness rises steadily.
const RAMP: [[u8; 3]; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

/// Points along ColorBrewer's RdBu, from blue below zero to red above it.
const SIGNED_RAMP: [[u8; 3]; 9] = [
    [33, 102, 172],
    [67, 147, 195],
    [146, 197, 222],
    [209, 229, 240],
    [247, 247, 247],
    [253, 219, 199],
    [244, 165, 130],
    [214, 96, 77],
    [178, 24, 43],
];

/// Shades in a picture. More would not be seen, and would compress worse.
const SHADES: u8 = 64;

/// The colours come round again beyond [`DISTINCT`].
pub(crate) fn category(index: usize) -> &'static str {
    CATEGORIES[index % DISTINCT]
}

/// The ramp as a key, with what its ends mean.
pub(crate) fn ramp_key(low: &str, high: &str) -> Markup {
    let stops = RAMP.map(|[red, green, blue]| format!("rgb({red},{green},{blue})"));
    let style = format!("background:linear-gradient(90deg,{})", stops.join(","));
    html! { div.ramp { (low) i style=(style) {} (high) } }
}

/// A PNG as a `data:` address. Values from 0 to 1 run along the ramp, and NaN is transparent.
pub(crate) fn picture(width: usize, height: usize, value: impl Fn(usize, usize) -> f64) -> String {
    picture_along(&RAMP, width, height, value)
}

/// The same for values from -1 to 1, with white at 0.
pub(super) fn signed_picture(
    width: usize,
    height: usize,
    value: impl Fn(usize, usize) -> f64,
) -> String {
    picture_along(&SIGNED_RAMP, width, height, |x, y| {
        (value(x, y) + 1.0) / 2.0
    })
}

fn picture_along(
    ramp: &[[u8; 3]],
    width: usize,
    height: usize,
    value: impl Fn(usize, usize) -> f64,
) -> String {
    let top = f64::from(SHADES - 1);
    let shade = |at: usize| match value(at % width, at / width) {
        value if value.is_nan() => 0,
        value => 1 + (value.clamp(0.0, 1.0) * top).round() as u8,
    };
    let pixels: Vec<u8> = (0..width * height).map(shade).collect();
    let mut palette = vec![0; 3];
    for shade in 0..SHADES {
        let along = f64::from(shade) / top * (ramp.len() - 1) as f64;
        let from = (along as usize).min(ramp.len() - 2);
        for (low, high) in ramp[from].into_iter().zip(ramp[from + 1]) {
            let rise = f64::from(high) - f64::from(low);
            palette.push((f64::from(low) + rise * (along - from as f64)).round() as u8);
        }
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_trns(vec![0]);
    encoder.set_filter(png::Filter::NoFilter);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels));
    // Only an empty picture fails, and an empty address shows as just that.
    written.map_or(String::new(), |()| {
        format!("data:image/png;base64,{}", BASE64_STANDARD.encode(bytes))
    })
}

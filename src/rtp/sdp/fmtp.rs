//! The text of an `a=fmtp` line.

use super::extensions::is_extension_parameter;

/// The names and values of `fmtp`, without spaces or quotes around them.
///
/// Semicolons belong between them, but commas and spaces will do. Whatever comes before the first name is passed over,
/// so the line may still have its `a=fmtp:111`.
pub fn pairs(mut fmtp: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || take_pair(&mut fmtp))
}

#[inline(never)]
fn take_pair<'a>(text: &mut &'a str) -> Option<(&'a str, &'a str)> {
    let (before, rest) = text.split_once('=')?;
    let (_, name) = split_last_word(before);
    // An extension's value is free text, and so is one in quotes.
    let is_free_text = is_extension_parameter(name) || rest.trim_ascii_start().starts_with('"');
    let end = rest.find(|c| c == ';' || (c == '=' && !is_free_text)).unwrap_or(rest.len());
    let mut value = &rest[..end];
    if rest[end..].starts_with('=') {
        value = split_last_word(value).0;
    }
    *text = &rest[value.len()..];
    let value =
        if is_free_text { value } else { value.trim_end_matches(|c: char| c == ',' || c.is_ascii_whitespace()) };
    Some((name, value.trim_ascii().trim_matches('"')))
}

/// What comes before the name that ends `text`, and that name.
#[inline(never)]
fn split_last_word(text: &str) -> (&str, &str) {
    let text = text.trim_ascii_end();
    let before = text.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "-_.".contains(c));
    text.split_at(before.len())
}

//! Characters that word processors and web pages put in the place of plain ones.

/// What the character is called, and what to do about it.
pub(crate) fn lookalike(c: char) -> Option<(&'static str, &'static str)> {
    Some(match c {
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("non-breaking space", "use a plain space"),
        '\u{2018}' | '\u{2019}' => ("curly quote", "use '"),
        '\u{201c}' | '\u{201d}' => ("curly quote", "use \""),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => ("typographic dash", "use -"),
        '\u{200b}'..='\u{200d}' | '\u{2060}' => ("zero-width space", "delete it"),
        '\u{feff}' => ("byte order mark", "delete it"),
        _ if c.is_whitespace() && !c.is_ascii() => ("Unicode space", "use a plain space"),
        _ => return None,
    })
}

/// Adds to a complaint about `text` a note on the first such character there, which the reader cannot see.
pub fn note_lookalike(complaint: String, text: &str) -> String {
    match text.chars().find_map(|c| Some((c as u32, lookalike(c)?))) {
        Some((code, (name, advice))) => format!("{complaint}\nnote: there is a {name} (U+{code:04X}); {advice}"),
        None => complaint,
    }
}

//! Turns the bytes of a file, however it was saved, into UTF-8 with line feeds.

/// Decodes UTF-8, UTF-16 or UTF-32. Anything else is read as Windows-1252 or, in comments, Shift-JIS.
pub fn decode(bytes: Vec<u8>) -> String {
    let mut text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] => decode_utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => decode_utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..=0xff, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..=0xff, ..] => decode_utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| decode_legacy(error.as_bytes())),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    let has_only_carriage_returns = !text.contains('\n') && text.contains('\r');
    if has_only_carriage_returns { text.replace('\r', "\n") } else { text }
}

/// If not, [`decode`] has to guess the code page.
pub fn is_unicode(bytes: &[u8]) -> bool {
    bytes.contains(&0) || std::str::from_utf8(bytes).is_ok()
}

fn decode_utf16(bytes: &[u8], read: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(read);
    char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn decode_utf32(bytes: &[u8], read: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(read);
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn decode_legacy(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let mut text = String::with_capacity(bytes.len() + 64);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match std::str::from_utf8(line) {
            Ok(line) => text.push_str(line),
            Err(_) => decode_legacy_line(line, &mut text),
        }
    }
    text
}

/// The second byte of a Shift-JIS character can be a backslash, which must not join two lines.
fn decode_legacy_line(line: &[u8], text: &mut String) {
    let mut after_lead_byte = false;
    for &byte in line {
        text.push(match byte {
            b'\\' if after_lead_byte => char::REPLACEMENT_CHARACTER,
            0x91 => '\u{2018}',
            0x92 => '\u{2019}',
            0x93 => '\u{201c}',
            0x94 => '\u{201d}',
            0x96 => '\u{2013}',
            0x97 => '\u{2014}',
            0x80..0xa0 => char::REPLACEMENT_CHARACTER,
            _ => char::from(byte),
        });
        after_lead_byte = !after_lead_byte && matches!(byte, 0x81..=0x9f | 0xe0..=0xfc);
    }
}

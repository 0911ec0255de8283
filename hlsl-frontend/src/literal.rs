//! The values of number, character and string literals.

use crate::ast::{ExprKind, FloatSuffix, IntSuffix};

/// An [`ExprKind::Int`] or [`ExprKind::Float`], or what is wrong with the spelling.
pub(crate) fn number(text: &str) -> Result<ExprKind, String> {
    let bytes = text.as_bytes();
    let (radix, prefix) = match bytes {
        [digit] => return Ok(ExprKind::Int { value: (digit - b'0').into(), suffix: IntSuffix::None, decimal: true }),
        [b'0', b'x' | b'X', ..] => (16, 2),
        [b'0', b'b' | b'B', ..] => (2, 2),
        _ => (10, 0),
    };
    let is_digit = |byte: &&u8| if radix == 16 { byte.is_ascii_hexdigit() } else { byte.is_ascii_digit() };
    let end = prefix + bytes[prefix..].iter().take_while(is_digit).count();
    if radix == 10 && matches!(bytes.get(end), Some(b'.' | b'e' | b'E')) {
        return float(text);
    }
    if radix == 16 && matches!(bytes.get(end), Some(b'.' | b'p' | b'P')) {
        return float(text);
    }
    let (digits, suffix) = (&text[prefix..end], &text[end..]);
    let radix = if radix == 10 && digits.len() > 1 && digits.starts_with('0') { 8 } else { radix };
    let suffix = match suffix {
        "" => IntSuffix::None,
        "u" | "U" => IntSuffix::U,
        _ => match suffix.to_ascii_lowercase().as_str() {
            "l" => IntSuffix::L,
            "ul" | "lu" => IntSuffix::UL,
            "ll" => IntSuffix::LL,
            "ull" | "llu" => IntSuffix::ULL,
            "f" | "h" if radix != 16 && radix != 2 => return float(text),
            _ => return Err(format!("invalid suffix '{suffix}' on integer constant")),
        },
    };
    match u64::from_str_radix(digits, radix) {
        Ok(value) => Ok(ExprKind::Int { value, suffix, decimal: radix == 10 }),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
            Err("integer literal is too large to be represented in any integer type".into())
        }
        Err(_) => Err(format!("invalid digit in the base {radix} constant '{text}'")),
    }
}

fn float(text: &str) -> Result<ExprKind, String> {
    let (digits, suffix) = match text.as_bytes().last() {
        Some(b'F') if text.ends_with("#INF") => (text, FloatSuffix::None),
        Some(b'f' | b'F') => (&text[..text.len() - 1], FloatSuffix::F),
        Some(b'h' | b'H') => (&text[..text.len() - 1], FloatSuffix::H),
        Some(b'l' | b'L') => (&text[..text.len() - 1], FloatSuffix::L),
        _ => (text, FloatSuffix::None),
    };
    let value = if digits == "1.#INF" {
        Some(f64::INFINITY)
    } else {
        digits.parse().ok().or_else(|| hexadecimal_float(digits))
    };
    value.map(|value| ExprKind::Float { value, suffix }).ok_or_else(|| format!("invalid floating constant '{text}'"))
}

/// `0x1.8p-3`.
fn hexadecimal_float(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.strip_prefix('0')?.strip_prefix(['x', 'X'])?.split_once(['p', 'P'])?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * i32::from(u8::try_from(fraction.len()).ok()?);
    // In two steps, since the power alone may be out of range.
    Some(digits as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}

/// Appends what stands between the quotes of `quoted`, with its escapes resolved.
pub(crate) fn unescape(quoted: &str, out: &mut String) {
    let mut rest = &quoted[1..quoted.len() - 1];
    while let Some((plain, escape)) = rest.split_once('\\') {
        out.push_str(plain);
        let (value, len) = escape_value(escape);
        out.push(value);
        rest = &escape[len..];
    }
    out.push_str(rest);
}

/// The character that the text after a backslash denotes, and how many bytes say so.
fn escape_value(text: &str) -> (char, usize) {
    let coded = |skip: usize, radix: u32, most: usize| {
        let digits = text[skip..].chars().take(most).map_while(|c| c.to_digit(radix));
        let (code, len) = digits.fold((0, skip), |(code, len), digit| (code * radix + digit, len + 1));
        (char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER), len)
    };
    match text.chars().next() {
        Some('0'..='7') => coded(0, 8, 3),
        Some('x') => coded(1, 16, 2),
        Some('u') => coded(1, 16, 4),
        Some('n') => ('\n', 1),
        Some('t') => ('\t', 1),
        Some('r') => ('\r', 1),
        Some('a') => ('\x07', 1),
        Some('b') => ('\x08', 1),
        Some('f') => ('\x0c', 1),
        Some('v') => ('\x0b', 1),
        Some(other) => (other, other.len_utf8()),
        None => ('\\', 0),
    }
}

pub(crate) fn character(quoted: &str) -> Result<u8, String> {
    let mut text = String::new();
    unescape(quoted, &mut text);
    let code = text.parse::<char>().ok().and_then(|c| u8::try_from(c).ok());
    code.ok_or_else(|| "a character constant must hold one character".into())
}

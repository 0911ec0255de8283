//! Dependencies as a rule that Make and Ninja read.

/// The rule `target: files`, or the name that such a rule cannot hold.
pub fn depfile<'a>(target: &'a str, files: impl IntoIterator<Item = &'a str>) -> Result<String, &'a str> {
    let mut rule = escape(target)? + ":";
    for file in files {
        rule += " \\\n  ";
        rule += &escape(file)?;
    }
    Ok(rule + "\n")
}

fn escape(name: &str) -> Result<String, &str> {
    let mut escaped = String::with_capacity(name.len());
    let mut backslashes = 0;
    for (index, c) in name.char_indices() {
        match c {
            '\n' | '\r' => return Err(name),
            ' ' | '\t' | '#' => escaped.extend(std::iter::repeat_n('\\', backslashes + 1)),
            ':' if !(cfg!(windows) && index == 1) => escaped.push('\\'),
            '$' => escaped.push('$'),
            _ => {}
        }
        backslashes = if c == '\\' { backslashes + 1 } else { 0 };
        escaped.push(c);
    }
    if backslashes > 0 { Err(name) } else { Ok(escaped) }
}

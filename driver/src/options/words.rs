//! Response files, and text split into words.

use super::OptionsError;

const DEEPEST: usize = 16;
const MOST_WORDS: usize = 1 << 20;

/// Splits at white space outside double quotes. As on Windows, a backslash escapes only a quote.
pub fn split_words(text: &str) -> Vec<String> {
    let (mut words, mut word, mut in_quotes) = (Vec::new(), None::<String>, false);
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            _ if c.is_ascii_whitespace() && !in_quotes => words.extend(word.take()),
            '"' => {
                in_quotes = !in_quotes;
                word.get_or_insert_default();
            }
            '\\' => {
                let run = 1 + std::iter::from_fn(|| chars.next_if_eq(&'\\')).count();
                let before_quote = chars.peek() == Some(&'"');
                let word = word.get_or_insert_default();
                word.extend(std::iter::repeat_n('\\', if before_quote { run / 2 } else { run }));
                word.extend(chars.next_if(|_| before_quote && run % 2 == 1));
            }
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

/// Replaces each `@file` by the words of that file.
pub fn expand_response_files(args: Vec<String>) -> Result<Vec<String>, OptionsError> {
    let mut words = Vec::with_capacity(args.len());
    expand(args, 0, &mut words).map(|()| words)
}

fn expand(args: Vec<String>, depth: usize, words: &mut Vec<String>) -> Result<(), OptionsError> {
    for arg in args {
        let Some(path) = arg.strip_prefix('@') else {
            words.push(arg);
            continue;
        };
        if depth == DEEPEST || words.len() > MOST_WORDS {
            return Err(format!("response files nest too deeply at '{path}'").into());
        }
        let bytes = std::fs::read(path).map_err(|error| format!("cannot read '{path}': {error}"))?;
        expand(split_words(&hlslc_frontend::decode(bytes)), depth + 1, words)?;
    }
    Ok(())
}

//! Reads ShaderMake's `.cfg`: a shader a line, as in `lit.hlsl -T ps -E main -D SHADOWS={0,1}`.

use hlslc::internal::{note_lookalike, split_words};

use super::Arguments;
use super::job::{Plan, Shader, escape, stem};

pub fn plan(text: &str, arguments: &Arguments) -> Result<Plan, String> {
    let mut plan = Plan::new(arguments, None);
    // Whether each open conditional holds.
    let mut conditions: Vec<bool> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let words: Vec<String> = split_words(line).into_iter().take_while(|word| !word.starts_with("//")).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let read = match words.as_slice() {
            [] => Ok(()),
            [directive, rest @ ..] if directive.starts_with('#') => {
                conditional(directive, rest, &mut conditions, arguments)
            }
            _ if conditions.contains(&false) => Ok(()),
            [file, rest @ ..] => shader(file, rest, &mut plan, arguments),
        };
        read.map_err(|why| note_lookalike(format!("line {number}: {why}"), line))?;
    }
    if conditions.is_empty() { Ok(plan) } else { Err("an #endif is missing".into()) }
}

fn conditional(
    directive: &str,
    rest: &[&str],
    conditions: &mut Vec<bool>,
    arguments: &Arguments,
) -> Result<(), String> {
    let is_defined = |name: &str| arguments.defines.iter().any(|define| define.split('=').next() == Some(name));
    match (directive, rest) {
        ("#if", [value @ ("0" | "1")]) => conditions.push(*value == "1"),
        ("#ifdef", [name]) => conditions.push(is_defined(name)),
        ("#ifndef", [name]) => conditions.push(!is_defined(name)),
        ("#else" | "#endif", []) => {
            let holds = conditions.pop().ok_or_else(|| format!("{directive} without #if"))?;
            conditions.extend((directive == "#else").then_some(!holds));
        }
        _ => return Err("expected #if 0, #if 1, #ifdef NAME, #ifndef NAME, #else or #endif".into()),
    }
    Ok(())
}

/// The values that `{a,b}` within `text` stands for.
fn alternatives(text: &str) -> Vec<String> {
    match text.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?))) {
        Some((before, (list, after))) => list.split(',').map(|value| format!("{before}{value}{after}")).collect(),
        None => vec![text.to_owned()],
    }
}

fn shader(file: &str, words: &[&str], plan: &mut Plan, arguments: &Arguments) -> Result<(), String> {
    let (mut stage, mut entry_points, mut model) = (None, "main", arguments.shader_model.as_str());
    let (mut folder, mut suffix, mut optimization, mut defines) = (None, "", None, Vec::new());
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let short = word.split_at_checked(2).filter(|_| !word.starts_with("--"));
        let (flag, joined) = short.or_else(|| word.split_once('=')).unwrap_or((word, ""));
        let value =
            if joined.is_empty() { words.next().ok_or_else(|| format!("'{word}' needs a value"))? } else { joined };
        match flag {
            "-T" | "--profile" => stage = Some(value),
            "-E" | "--entryPoint" => entry_points = value,
            "-m" | "--shaderModel" => model = value,
            "-o" | "--output" => folder = Some(value),
            "-s" | "--outputSuffix" => suffix = value,
            "-O" | "--optimization" => optimization = Some(format!("-O{value}")),
            "-D" | "--define" if value.contains(|c: char| c.is_whitespace() && !c.is_ascii()) => {
                return Err(format!("'{value}' is one word, though it looks like several"));
            }
            "-D" | "--define" => {
                let (name, values) = value.split_once('=').unwrap_or((value, "1"));
                defines.push((name.to_owned(), alternatives(values)));
            }
            _ => return Err(format!("unknown option '{word}'")),
        }
    }
    let profile = format!("{}_{model}", stage.ok_or("the profile (-T) is missing")?);
    let path = match folder {
        Some(folder) => format!("{folder}/{}", stem(file.rsplit(['/', '\\']).next().unwrap_or(file))),
        None => stem(file).to_owned(),
    };
    let default_targets = ["dxil".to_owned()];
    for target in if arguments.targets.is_empty() { &default_targets[..] } else { &arguments.targets } {
        for entry_point in alternatives(entry_points) {
            let name = if entry_point == "main" {
                format!("{path}{suffix}")
            } else {
                format!("{path}_{}{suffix}", escape(&entry_point))
            };
            let flags = ["-T".to_owned(), profile.clone(), "-E".to_owned(), entry_point]
                .into_iter()
                .chain(optimization.clone());
            plan.add(Shader { file, name, target, flags: flags.collect(), defines: &defines }, arguments)?;
        }
    }
    Ok(())
}

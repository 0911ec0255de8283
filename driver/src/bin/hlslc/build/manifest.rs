//! Reads `shaders.toml`.

use std::collections::BTreeMap;

use hlslc::internal::note_lookalike;
use serde::Deserialize;
use toml::Value;

use super::Arguments;
use super::job::{Plan, Shader, escape, stem};

const VERSION: i64 = 1;

#[derive(Deserialize)]
struct Versioned {
    version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Manifest {
    #[serde(rename = "version")]
    _version: i64,
    output: Option<String>,
    targets: Option<Vec<String>>,
    #[serde(default)]
    include: Vec<String>,
    #[serde(default)]
    flags: Vec<String>,
    #[serde(default)]
    target_flags: BTreeMap<String, Vec<String>>,
    #[serde(default)]
    shader: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    file: String,
    name: Option<String>,
    /// For a library or a lone `main`.
    profile: Option<String>,
    /// Each entry point and its profile.
    #[serde(default)]
    entries: BTreeMap<String, String>,
    targets: Option<Vec<String>>,
    #[serde(default)]
    flags: Vec<String>,
    #[serde(default)]
    defines: BTreeMap<String, Value>,
}

pub fn plan(text: &str, arguments: &Arguments) -> Result<Plan, String> {
    let explain = |error: toml::de::Error| {
        let line = error.span().and_then(|span| text.lines().nth(text.get(..span.start)?.matches('\n').count()));
        note_lookalike(error.to_string().trim_end().to_owned(), line.unwrap_or_default())
    };
    match toml::from_str::<Versioned>(text).map_err(explain)?.version {
        Some(VERSION) => {}
        Some(other) => {
            return Err(format!("this is version {other} of the format; this hlslc reads version {VERSION}"));
        }
        None => return Err(format!("the first line must be 'version = {VERSION}'")),
    }
    let manifest: Manifest = toml::from_str(text).map_err(explain)?;
    let mut plan = Plan::new(arguments, manifest.output.as_deref());
    let default_targets = vec!["dxil".to_owned()];
    for entry in &manifest.shader {
        let Entry { file, name, profile, entries, .. } = entry;
        if profile.is_some() != entries.is_empty() {
            return Err(format!("'{file}' needs either 'profile' or 'entries'"));
        }
        let defines = entry.defines.iter().map(|(name, value)| Ok((name.clone(), values(name, value)?)));
        let defines = &defines.collect::<Result<Vec<_>, String>>()?;
        let given = Some(&arguments.targets).filter(|targets| !targets.is_empty());
        let targets = given.or(entry.targets.as_ref()).or(manifest.targets.as_ref()).unwrap_or(&default_targets);
        let named = entries.iter().map(|(entry_point, profile)| (Some(entry_point), profile));
        for (entry_point, profile) in profile.iter().map(|profile| (None, profile)).chain(named) {
            let suffix = entry_point.map(|entry_point| format!(".{}", escape(entry_point))).unwrap_or_default();
            for target in targets {
                let mut flags = vec!["-T".to_owned(), profile.clone()];
                flags.extend(entry_point.into_iter().flat_map(|entry_point| ["-E".to_owned(), entry_point.clone()]));
                flags.extend(manifest.include.iter().flat_map(|folder| ["-I".to_owned(), folder.replace('\\', "/")]));
                flags.extend(
                    manifest
                        .flags
                        .iter()
                        .chain(manifest.target_flags.get(target).into_iter().flatten())
                        .chain(&entry.flags)
                        .cloned(),
                );
                let name = format!("{}{suffix}", name.as_deref().unwrap_or(stem(file)));
                plan.add(Shader { file, name, target, flags, defines }, arguments)?;
            }
        }
    }
    Ok(plan)
}

fn values(name: &str, value: &Value) -> Result<Vec<String>, String> {
    let spell = |value: &Value| match value {
        Value::String(text) => Ok(text.clone()),
        Value::Boolean(holds) => Ok(u8::from(*holds).to_string()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(format!("{number:?}")),
        _ => Err(format!("the macro '{name}' must be a number, a string, a boolean or a list of those")),
    };
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(spell).collect()
}

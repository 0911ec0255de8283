//! `IDxcCompilerArgs`, and lists of arguments as callers pass them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::ids;
use crate::com::*;
use crate::foreign::{Array, Text, WideChar, WideText, to_wide};

/// `DxcDefine`.
#[repr(C)]
pub struct Define {
    name: WideText,
    value: WideText,
}

pub fn words(arguments: &Array<WideText>, count: u32) -> Com<Vec<String>> {
    Ok(required(arguments.with_len(count as usize))?.iter().filter_map(WideText::get).collect())
}

pub fn define_words(defines: &Array<Define>, count: u32) -> Com<Vec<String>> {
    let mut words = Vec::new();
    for define in required(defines.with_len(count as usize))? {
        let value = define.value.get().map(|value| format!("={value}")).unwrap_or_default();
        words.extend(["-D".to_owned(), required(define.name.get())? + &value]);
    }
    Ok(words)
}

/// The words for the parameters that the older interfaces take apart from the arguments.
pub fn leading_words(name: &WideText, entry_point: Option<String>, profile: Option<String>) -> Vec<String> {
    let is_given = |text: &String| !text.is_empty();
    let flags = [("-E", entry_point), ("-T", profile)].into_iter();
    let flags = flags.filter_map(|(flag, value)| Some([flag.to_owned(), value.filter(is_given)?]));
    name.get().filter(is_given).into_iter().chain(flags.flatten()).collect()
}

#[derive(Default)]
struct List {
    strings: Vec<Vec<WideChar>>,
    pointers: Vec<*const WideChar>,
}

#[derive(Default)]
pub struct Arguments(Mutex<List>);

impl Arguments {
    fn list(&self) -> MutexGuard<'_, List> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn extend(&self, words: Vec<String>) {
        let mut list = self.list();
        for wide in words.iter().map(|word| to_wide(word)) {
            list.pointers.push(wide.as_ptr());
            list.strings.push(wide);
        }
    }
}

impl Class for Arguments {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] =
            [interface!(Arguments, [ids::ARGUMENTS], [pointers, count, add, add_utf8, add_defines])];
        &INTERFACES
    }
}

extern "system" fn pointers(this: &Face<Arguments>) -> *const *const WideChar {
    this.list().pointers.as_ptr()
}

extern "system" fn count(this: &Face<Arguments>) -> u32 {
    this.list().pointers.len() as u32
}

extern "system" fn add(this: &Face<Arguments>, arguments: Array<WideText>, count: u32) -> HResult {
    guard(|| words(&arguments, count).map(|words| this.extend(words)))
}

extern "system" fn add_utf8(this: &Face<Arguments>, arguments: Array<Text>, count: u32) -> HResult {
    guard(|| {
        let words = required(arguments.with_len(count as usize))?.iter().map(|word| word.to_str().map(str::to_owned));
        required(words.collect()).map(|words| this.extend(words))
    })
}

extern "system" fn add_defines(this: &Face<Arguments>, defines: Array<Define>, count: u32) -> HResult {
    guard(|| define_words(&defines, count).map(|words| this.extend(words)))
}

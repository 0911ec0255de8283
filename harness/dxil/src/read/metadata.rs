//! The module's metadata, as a tree that is walked by position.

use super::module::{Module, Value, ValueId};
use crate::Result;

const METADATA_BLOCK: u64 = 15;

enum Item {
    Text(String),
    Value(ValueId),
    Node(Vec<Option<usize>>),
    DebugInformation,
}

pub struct Metadata<'a> {
    module: &'a Module,
    items: Vec<Item>,
    named: Vec<(String, Item)>,
}

/// A place in the tree. Whatever is missing or null reads as empty.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    metadata: &'a Metadata<'a>,
    item: Option<&'a Item>,
}

impl<'a> Metadata<'a> {
    pub fn read(module: &'a Module) -> Result<Metadata<'a>> {
        let (mut items, mut named, mut name) = (Vec::new(), Vec::new(), String::new());
        for record in module.block.records_in(METADATA_BLOCK) {
            let ids = record.fields.iter().map(|&id| id as usize);
            match record.code {
                1 => items.push(Item::Text(record.text(0))),
                2 => items.push(Item::Value(record.index(1)?)),
                3 | 5 => items.push(Item::Node(ids.map(|id| id.checked_sub(1)).collect())),
                4 => name = record.text(0),
                10 => named.push((std::mem::take(&mut name), Item::Node(ids.map(Some).collect()))),
                6 => {}
                _ => items.push(Item::DebugInformation),
            }
        }
        Ok(Metadata { module, items, named })
    }

    pub fn named(&self, name: &str) -> Node<'_> {
        Node { metadata: self, item: self.named.iter().find(|(own, _)| own == name).map(|(_, item)| item) }
    }
}

impl<'a> Node<'a> {
    fn children(self) -> &'a [Option<usize>] {
        if let Some(Item::Node(children)) = self.item { children } else { &[] }
    }

    pub fn at(self, index: usize) -> Node<'a> {
        let id = self.children().get(index).copied().flatten();
        Node { item: id.and_then(|id| self.metadata.items.get(id)), ..self }
    }

    pub fn iter(self) -> impl Iterator<Item = Node<'a>> {
        (0..self.children().len()).map(move |index| self.at(index))
    }

    /// What follows `tag` in a list of tags and values.
    pub fn tagged(self, tag: u32) -> Node<'a> {
        let position = (0..self.children().len()).step_by(2).find(|&index| self.at(index).number() == tag);
        position.map_or(Node { item: None, ..self }, |index| self.at(index + 1))
    }

    pub fn is_present(self) -> bool {
        self.item.is_some()
    }

    pub fn text(self) -> &'a str {
        if let Some(Item::Text(text)) = self.item { text } else { "" }
    }

    pub fn value_id(self) -> Option<ValueId> {
        if let Item::Value(id) = self.item? { Some(*id) } else { None }
    }

    pub fn value(self) -> Option<&'a Value> {
        self.metadata.module.values.0.get(self.value_id()?)
    }

    pub fn number(self) -> u32 {
        self.value_id().and_then(|id| self.metadata.module.values.bits(id).ok()).unwrap_or(0) as u32
    }
}

//! The typed tree, which is the checker's output. `program[id]` is a node and `program[list]` a slice.
//!
//! In a program without errors:
//! - Names, overloads and templates are resolved, and operators on structs are calls.
//! - Every conversion is a node, and no reachable expression has a literal type.
//! - No function reachable from an entry point or export is recursive.
//! - Operands are evaluated from left to right, except that an assignment evaluates its value first.

mod attribute;
mod decl;
mod expr;
mod stmt;

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub use attribute::*;
pub use decl::*;
pub use expr::*;
pub use stmt::*;

use crate::types::Types;

/// Consecutive ids in one of the program's pools.
#[derive(Clone, Copy, Debug)]
pub struct List<T> {
    start: u32,
    len: u32,
    element: PhantomData<T>,
}

impl<T: Copy> List<T> {
    pub const EMPTY: Self = Self { start: 0, len: 0, element: PhantomData };

    pub fn append(pool: &mut Vec<T>, items: &[T]) -> Self {
        let start = pool.len() as u32;
        pool.extend_from_slice(items);
        Self { start, len: items.len() as u32, element: PhantomData }
    }

    pub fn len(self) -> usize {
        self.len as usize
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}

pub struct Program {
    pub types: Types,
    pub exprs: Vec<Expr>,
    pub stmts: Vec<Stmt>,
    pub expr_lists: Vec<ExprId>,
    pub stmt_lists: Vec<StmtId>,
    /// Globals, parameters and locals.
    pub variables: Vec<Variable>,
    /// In the order of their first declarations.
    pub functions: Vec<Function>,
    /// Every variable that is not a parameter or an ordinary local, in the order of declaration.
    pub globals: Vec<VariableId>,
    pub buffers: Vec<Buffer>,
    pub subobjects: Vec<Subobject>,
    /// The function named by the options; `None` for a library.
    pub entry: Option<FunctionId>,
}

macro_rules! ids {
    ($($id:ident: $node:ty => $pool:ident,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Program {
            type Output = $node;

            #[inline]
            fn index(&self, id: $id) -> &$node {
                &self.$pool[id.index()]
            }
        }

        impl IndexMut<$id> for Program {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$pool[id.index()]
            }
        }
    )*};
}

ids! {
    ExprId: Expr => exprs,
    StmtId: Stmt => stmts,
    VariableId: Variable => variables,
    FunctionId: Function => functions,
    BufferId: Buffer => buffers,
}

impl Index<List<ExprId>> for Program {
    type Output = [ExprId];

    #[inline]
    fn index(&self, list: List<ExprId>) -> &[ExprId] {
        &self.expr_lists[list.start as usize..][..list.len()]
    }
}

impl Index<List<StmtId>> for Program {
    type Output = [StmtId];

    #[inline]
    fn index(&self, list: List<StmtId>) -> &[StmtId] {
        &self.stmt_lists[list.start as usize..][..list.len()]
    }
}

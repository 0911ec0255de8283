//! Typed ids and lists, and the arenas that they index.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use super::*;

/// A node of the tree. `Option<Id<T>>` takes four bytes too.
pub struct Id<T>(NonZeroU32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    /// A dense index, for side tables.
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> fmt::Debug for Id<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.index())
    }
}

/// Consecutive nodes of one arena.
#[derive(Clone, Copy, Debug)]
pub struct List<T> {
    start: u32,
    len: u32,
    element: PhantomData<fn() -> T>,
}

impl<T> List<T> {
    pub const EMPTY: Self = Self { start: 0, len: 0, element: PhantomData };

    pub fn len(self) -> usize {
        self.len as usize
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

/// What the tree has an arena for.
pub trait Node: Copy {
    fn arena(ast: &Ast) -> &[Self];
    fn arena_mut(ast: &mut Ast) -> &mut Vec<Self>;
}

macro_rules! arenas {
    ($($field:ident: $node:ty,)*) => {
        /// A parsed translation unit.
        #[derive(Default)]
        pub struct Ast {
            /// The declarations at file scope, in order.
            pub top_level: List<DeclId>,
            $($field: Vec<$node>,)*
        }

        $(impl Node for $node {
            #[inline]
            fn arena(ast: &Ast) -> &[Self] {
                &ast.$field
            }

            #[inline]
            fn arena_mut(ast: &mut Ast) -> &mut Vec<Self> {
                &mut ast.$field
            }
        })*
    };
}

arenas! {
    exprs: Expr,
    stmts: Stmt,
    decls: Decl,
    types: Type,
    expr_lists: ExprId,
    stmt_lists: StmtId,
    decl_lists: DeclId,
    type_lists: TypeId,
    variables: Variable,
    functions: Function,
    segments: Segment,
    template_args: TemplateArg,
    template_params: TemplateParam,
    attributes: Attribute,
    annotations: Annotation,
    enumerators: Enumerator,
    idents: Ident,
}

impl Ast {
    /// An empty tree with room for what so many tokens usually become, since growing would copy it.
    pub(crate) fn for_tokens(tokens: usize) -> Self {
        Self {
            exprs: Vec::with_capacity(tokens / 2),
            stmts: Vec::with_capacity(tokens / 12),
            decls: Vec::with_capacity(tokens / 12),
            types: Vec::with_capacity(tokens / 7),
            expr_lists: Vec::with_capacity(tokens / 6),
            stmt_lists: Vec::with_capacity(tokens / 12),
            decl_lists: Vec::with_capacity(tokens / 12),
            variables: Vec::with_capacity(tokens / 12),
            functions: Vec::with_capacity(tokens / 64),
            ..Self::default()
        }
    }

    #[inline]
    pub fn add<T: Node>(&mut self, node: T) -> Id<T> {
        let arena = T::arena_mut(self);
        let id = NonZeroU32::MIN.saturating_add(arena.len() as u32);
        arena.push(node);
        Id(id, PhantomData)
    }

    #[inline]
    pub fn add_list<T: Node>(&mut self, nodes: &[T]) -> List<T> {
        let arena = T::arena_mut(self);
        let start = arena.len() as u32;
        arena.extend_from_slice(nodes);
        List { start, len: nodes.len() as u32, element: PhantomData }
    }

    /// How many nodes of a kind there are, to size a side table.
    pub fn count<T: Node>(&self) -> usize {
        T::arena(self).len()
    }
}

impl<T: Node> Index<Id<T>> for Ast {
    type Output = T;

    #[inline]
    fn index(&self, id: Id<T>) -> &T {
        &T::arena(self)[id.index()]
    }
}

impl<T: Node> IndexMut<Id<T>> for Ast {
    #[inline]
    fn index_mut(&mut self, id: Id<T>) -> &mut T {
        &mut T::arena_mut(self)[id.index()]
    }
}

impl<T: Node> Index<List<T>> for Ast {
    type Output = [T];

    #[inline]
    fn index(&self, list: List<T>) -> &[T] {
        &T::arena(self)[list.start as usize..][..list.len as usize]
    }
}

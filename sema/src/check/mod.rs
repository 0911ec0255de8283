//! The checker. Declarations are checked in order; function bodies wait until the end of the file, and
//! each sees only what was declared before it. Templates are checked when they are instantiated, and
//! the functions of included files when they are called: most of an engine's headers is unused.

mod argument_order;
mod call_graph;
mod decls;
mod entry;
mod exprs;
mod flow;
mod names;
mod node;
mod stmt;

use hlslc_frontend::ast::{self, Ast};
use hlslc_frontend::{Diagnostic, Loc, Preprocessed, SourceMap, Symbols};
use rustc_hash::FxHashMap;

use crate::types::LeafMeter;
use crate::*;
use decls::{EnumInfo, FunctionInfo, RecordInfo, Templates};
use names::{ScopeId, Scopes};

/// How deeply expressions, statements, types and instantiations may nest, all counted together.
const MAX_NESTING: u32 = 8192;
const MAX_TEMPLATE_DEPTH: u32 = 256;
const MAX_INSTANCES: usize = 1 << 14;
/// How many expressions templates, default arguments and flattening may add to those of the source.
const MAX_ADDED_EXPRESSIONS: usize = 1 << 20;
/// The most scalars, or empty structs, in one type.
const MAX_LEAVES: u32 = 1 << 22;
/// The most fields in one struct, with those of the structs in it.
const MAX_MEMBERS: u32 = 1 << 16;
const MAX_TYPE_DEPTH: u32 = 256;

/// Checks a translation unit. The program is sound only if no error was added to the diagnostics of `unit`.
pub fn check(ast: &Ast, unit: &mut Preprocessed, options: &Options) -> Program {
    let mut checker = Checker::new(ast, unit, options);
    checker.declare_builtin_structs();
    checker.declare_all(ast.top_level);
    checker.check_entry_points();
    checker.check_queued_bodies();
    checker.check_call_graph();
    checker.settle_written_variables();
    checker.order_arguments();
    if checker.types().meter.is_spent() {
        checker.stop_at_leaf_limit(checker.program.exprs.last().map_or(Loc::default(), |last| last.loc));
    }
    if cfg!(debug_assertions) && !checker.diagnostics.iter().any(Diagnostic::is_error) {
        checker.program.verify();
    }
    checker.program
}

/// Where names are looked up and declared.
#[derive(Clone, Copy)]
struct Context {
    scope: ScopeId,
    /// Bindings of namespaces from this number on are not declared yet.
    horizon: u32,
    /// Locals below this number belong to another context.
    first_local: u32,
    /// The first local of the innermost block, inside a function body.
    block: Option<u32>,
    function: Option<FunctionId>,
    buffer: Option<BufferId>,
    trace: Option<TraceId>,
}

#[derive(Clone, Copy)]
struct TraceId(u32);

/// One instantiation on the way to the code being checked.
struct Trace {
    name: hlslc_frontend::Symbol,
    loc: Loc,
    parent: Option<TraceId>,
    depth: u32,
    /// What the template could see where it was defined.
    horizon: u32,
}

struct Checker<'a> {
    ast: &'a Ast,
    symbols: &'a mut Symbols,
    sources: &'a SourceMap,
    options: &'a Options<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    program: Program,
    scopes: Scopes,
    context: Context,
    /// By `StructId`.
    records: Vec<RecordInfo>,
    enums: FxHashMap<TypeId, EnumInfo>,
    /// The type that each record or enum declaration last defined.
    declared_types: FxHashMap<ast::DeclId, TypeId>,
    /// By `FunctionId`.
    functions: Vec<FunctionInfo>,
    templates: Templates,
    /// The `typedef` that a variable was declared with, for messages.
    type_aliases: FxHashMap<VariableId, hlslc_frontend::Symbol>,
    traces: Vec<Trace>,
    queued_bodies: Vec<FunctionId>,
    /// Tables in included files, which are checked when they are first used.
    deferred_initializers: FxHashMap<VariableId, (ast::ExprId, Context)>,
    /// The calls that initializers of globals make.
    global_calls: Vec<(FunctionId, Loc)>,
    /// A variable, and the `this` of a method that is called on it.
    receivers: Vec<(VariableId, VariableId)>,
    call_sites: Vec<argument_order::CallSite>,
    body: stmt::BodyState,
    has_ignored_vulkan: bool,
    expression_limit: usize,
    nesting: u32,
    errors: u32,
    /// A limit was passed: nothing more is checked or reported.
    stopped: bool,
}

impl<'a> Checker<'a> {
    fn new(ast: &'a Ast, unit: &'a mut Preprocessed, options: &'a Options<'a>) -> Self {
        let Preprocessed { symbols, sources, diagnostics, .. } = unit;
        let program = Program {
            types: Types::new(options.row_major),
            exprs: Vec::with_capacity(ast.count::<ast::Expr>()),
            stmts: Vec::with_capacity(ast.count::<ast::Stmt>()),
            expr_lists: Vec::new(),
            stmt_lists: Vec::new(),
            variables: Vec::with_capacity(ast.count::<ast::Variable>()),
            functions: Vec::with_capacity(ast.count::<ast::Function>()),
            globals: Vec::new(),
            buffers: Vec::new(),
            subobjects: Vec::new(),
            entry: None,
        };
        Self {
            scopes: Scopes::new(symbols.count(), ast.count::<ast::Decl>()),
            ast,
            symbols,
            sources,
            options,
            diagnostics,
            program,
            context: Context {
                scope: ScopeId::GLOBAL,
                horizon: u32::MAX,
                first_local: 0,
                block: None,
                function: None,
                buffer: None,
                trace: None,
            },
            records: Vec::new(),
            enums: FxHashMap::default(),
            declared_types: FxHashMap::default(),
            functions: Vec::with_capacity(ast.count::<ast::Function>()),
            templates: Templates::default(),
            type_aliases: FxHashMap::default(),
            traces: Vec::new(),
            queued_bodies: Vec::new(),
            deferred_initializers: FxHashMap::default(),
            global_calls: Vec::new(),
            receivers: Vec::new(),
            call_sites: Vec::new(),
            body: stmt::BodyState::default(),
            // Conversions and the like take a few nodes for each that is written.
            expression_limit: 3 * ast.count::<ast::Expr>() + MAX_ADDED_EXPRESSIONS,
            has_ignored_vulkan: false,
            nesting: 0,
            errors: 0,
            stopped: false,
        }
    }

    fn types(&self) -> &Types {
        &self.program.types
    }

    fn text(&self, symbol: hlslc_frontend::Symbol) -> &str {
        self.symbols.text(symbol)
    }

    /// In HLSL 202x a literal has a type of its own, as in C.
    fn has_typed_literals(&self) -> bool {
        self.options.language_version > 2021
    }

    fn is_2021(&self) -> bool {
        self.options.language_version >= 2021
    }

    /// Runs `action` in `scope`, outside any function, with every declaration so far in view.
    fn in_scope<T>(&mut self, scope: ScopeId, action: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context;
        let first_local = self.scopes.local_count();
        self.context = Context { scope, horizon: u32::MAX, first_local, block: None, function: None, ..outer };
        let result = action(self);
        self.context = outer;
        result
    }

    /// Runs `action` one level deeper, or returns `None` once a limit has been passed.
    #[inline]
    fn nested<T>(&mut self, loc: Loc, action: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.is_past_limits(loc) {
            return None;
        }
        self.nesting += 1;
        let result = action(self);
        self.nesting -= 1;
        Some(result)
    }

    #[inline]
    fn is_past_limits(&mut self, loc: Loc) -> bool {
        if self.nesting >= MAX_NESTING
            || self.program.exprs.len() > self.expression_limit
            || self.types().meter.is_spent()
        {
            self.stop_at_size_limit(loc);
        }
        self.stopped
    }

    #[cold]
    fn stop_at_size_limit(&mut self, loc: Loc) {
        if self.nesting >= MAX_NESTING {
            self.stop(loc, format!("this code passes the nesting limit of {MAX_NESTING} levels"));
        } else if self.types().meter.is_spent() {
            self.stop_at_leaf_limit(loc);
        } else {
            self.stop(
                loc,
                format!("expanding this code passes the limit of {MAX_ADDED_EXPRESSIONS} added expressions"),
            );
        }
    }

    #[cold]
    fn stop_at_leaf_limit(&mut self, loc: Loc) {
        if !std::mem::replace(&mut self.stopped, true) {
            let message = format!("converting large types passes the limit of {} scalars in all", LeafMeter::LIMIT);
            self.diagnostics.push(Diagnostic::error(loc, message));
        }
    }

    #[cold]
    fn stop(&mut self, loc: Loc, message: String) {
        self.error(loc, message);
        self.stopped = true;
    }

    #[cold]
    fn report(&mut self, mut diagnostic: Diagnostic) {
        const TRACE_STEPS_SHOWN: usize = 8;
        // Past that limit no two types compare as alike, so the diagnostic may be false.
        if self.types().meter.is_spent() {
            self.stop_at_leaf_limit(diagnostic.loc);
        }
        if self.stopped {
            return;
        }
        let steps = std::iter::successors(self.context.trace, |id| self.traces[id.0 as usize].parent);
        for step in steps.take(TRACE_STEPS_SHOWN).map(|id| &self.traces[id.0 as usize]) {
            diagnostic = diagnostic.with_label(step.loc, format!("in '{}', instantiated here", self.text(step.name)));
        }
        self.errors += u32::from(diagnostic.is_error() && diagnostic.flag.is_none());
        self.stopped = self.errors as usize >= hlslc_frontend::limits::ERRORS;
        self.diagnostics.push(diagnostic);
    }

    #[cold]
    fn error(&mut self, loc: Loc, message: impl Into<String>) {
        self.report(Diagnostic::error(loc, message));
    }

    #[cold]
    fn warn(&mut self, flag: &'static str, loc: Loc, message: impl Into<String>) {
        self.report(Diagnostic::warning(flag, loc, message));
    }

    /// An error that `-Wno-FLAG` turns off: the program stays sound.
    #[cold]
    fn optional_error(&mut self, flag: &'static str, loc: Loc, message: impl Into<String>) {
        self.report(Diagnostic { flag: Some(flag), ..Diagnostic::error(loc, message) });
    }

    /// Runs `action` with its diagnostics dropped, and returns `None` if any was an error.
    fn attempt<T>(&mut self, action: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (reported, errors) = (self.diagnostics.len(), self.errors);
        let result = action(self);
        if self.stopped {
            return None;
        }
        let failed = self.errors > errors;
        self.diagnostics.truncate(reported);
        self.errors = errors;
        result.filter(|_| !failed)
    }
}

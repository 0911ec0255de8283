use hlslc_frontend::ast::*;
use hlslc_frontend::{Preprocessed, parse};

use crate::{messages, unit_with};

struct Tree(Ast, Preprocessed);

fn tree(source: &str) -> Tree {
    let mut unit = unit_with(source, &[]);
    Tree(parse(&mut unit, 2021, None).ast, unit)
}

impl Tree {
    fn path(&self, path: Path) -> String {
        let segment = |segment: &Segment| {
            let count = segment.args.map(|args| format!("<{}>", args.len()));
            format!("{}{}", self.1.symbols.text(segment.name.symbol), count.unwrap_or_default())
        };
        self.0[path].iter().map(segment).collect::<Vec<_>>().join("::")
    }

    /// An expression with all its parentheses. A list of template arguments shows as its length.
    fn show(&self, expr: ExprId) -> String {
        let text = |symbol| self.1.symbols.text(symbol);
        let list = |list: List<ExprId>| self.0[list].iter().map(|&item| self.show(item)).collect::<Vec<_>>().join(", ");
        match self.0[expr].kind {
            ExprKind::Name(name) => text(name).into(),
            ExprKind::Path(path) => self.path(path),
            ExprKind::Int { value, .. } => value.to_string(),
            ExprKind::Float { value, .. } => format!("{value:?}"),
            ExprKind::Unary(op, a) => format!("({}{})", text(op.symbol()), self.show(a)),
            ExprKind::Binary(op, a, b) => format!("({} {} {})", self.show(a), text(op.symbol()), self.show(b)),
            ExprKind::Assign(_, a, b) => format!("({} = {})", self.show(a), self.show(b)),
            ExprKind::Conditional { condition, then, otherwise } => {
                format!("({} ? {} : {})", self.show(condition), self.show(then), self.show(otherwise))
            }
            ExprKind::Call { callee, args } => format!("{}({})", self.show(callee), list(args)),
            ExprKind::Member { base, name } => format!("{}.{}", self.show(base), text(name)),
            ExprKind::MemberPath { base, path } => format!("{}.{}", self.show(base), self.path(path)),
            ExprKind::Cast { value, .. } => format!("cast({})", self.show(value)),
            ExprKind::Construct { args, .. } => format!("construct({})", list(args)),
            other => format!("{other:?}"),
        }
    }

    fn names(&self) -> Vec<&str> {
        let name = |&decl: &DeclId| match self.0[decl].kind {
            DeclKind::Variable(id) => Some(self.0[id].name),
            DeclKind::Function(id) => Some(self.0[id].name),
            _ => None,
        };
        self.0[self.0.top_level].iter().filter_map(name).map(|name| self.1.symbols.text(name.symbol)).collect()
    }
}

/// How `expression` is read after `declarations`.
fn reading(declarations: &str, expression: &str) -> String {
    let tree = tree(&format!("{declarations} int last = {expression};"));
    assert_eq!(messages(&tree.1), [""; 0]);
    let DeclKind::Variable(last) = tree.0[*tree.0[tree.0.top_level].last().unwrap()].kind else {
        panic!("no variable")
    };
    tree.show(tree.0[last].init.unwrap())
}

#[test]
fn operators_bind_as_in_c() {
    assert_eq!(reading("", "a - b - c * -d << 1 & e == f || g"), "(((((a - b) - (c * (-d))) << 1) & (e == f)) || g)");
    assert_eq!(reading("", "a = b ? c : d ? e : f = g"), "(a = (b ? c : (d ? e : (f = g))))");
}

#[test]
fn literals_can_be_swizzled() {
    assert_eq!(
        reading("", "f(1.xx, 1.5.xy, 2..r, .5e1f, 0x1e+1, 017, 1.#INF, 0x1.8p-1f)"),
        "f(1.xx, 1.5.xy, 2.0.r, 5.0, (30 + 1), 15, inf, 0.75)"
    );
}

#[test]
fn parentheses_make_a_cast_only_around_a_type() {
    assert_eq!(reading("struct T {};", "(T) - a"), "cast((-a))");
    assert_eq!(messages(&tree("void f() { float (a) = 1; float(a) + 1; }").1), [""; 0]);
    assert_eq!(reading("int T;", "(T) - a"), "(T - a)");
    assert_eq!(reading("void f() { typedef int T; }", "(T) - a"), "(T - a)");
    assert_eq!(reading("namespace n { struct T {}; }", "(n::T) - a + (T) - a"), "((cast((-a)) + T) - a)");
    assert_eq!(reading("struct T {}; enum class E { T };", "(E::T) - a"), "(E::T - a)");
    assert_eq!(reading("", "(float2(a, b)) + (const float[2])a"), "(construct(a, b) + cast(a))");
}

#[test]
fn angle_brackets_hold_arguments_only_after_a_template() {
    assert_eq!(reading("template <int A, int B> int f(int);", "g(f<1, (2 > 1)>(3))"), "g(f<2>(3))");
    assert_eq!(reading("", "g(f < 1, 2 > (3))"), "g((f < 1), (2 > 3))");
    assert_eq!(reading("", "b.Load<vector<float, 2>>(0) + (v.x < float(1))"), "(b.Load<1>(0) + (v.x < construct(1)))");
}

#[test]
fn contextual_modifiers_are_also_names() {
    let tree = tree(
        "struct triangle {}; triangle sample; precise float line; void f(sample float point, triangle indices) { sample = line; }",
    );
    assert_eq!((messages(&tree.1).len(), tree.names()), (0, vec!["sample", "line", "f"]));
}

#[test]
fn effects_are_skipped_with_warnings() {
    let tree = tree(
        "float a <string s = \"x\";> = 1; sampler b = sampler_state { F = 1; }; BlendState c { }; technique10 t { pass { } } int d;",
    );
    assert_eq!(tree.names(), ["a", "b", "d"]);
    assert!(
        tree.1.diagnostics.len() == 4
            && tree.1.diagnostics.iter().all(|warning| warning.flag == Some("effects-syntax"))
    );
}

#[test]
fn parsing_goes_on_after_errors() {
    let tree = tree(
        "int a = 1 +;\nvoid f() {\n if (x y) { z; }\n int *p;\n return\u{a0}1;\n}\nstruct S { int m; }\nint b\nint c = \u{201c}x;",
    );
    let expected = [
        "1: expected an expression, found ';'",
        "3: expected '=', found ')'",
        "4: pointers are unsupported in HLSL",
        "5: non-breaking space (U+00A0) in code; use a plain space",
        "7: expected ';'",
        "8: expected ';'",
        "9: curly quote (U+201C) in code; use \"",
    ];
    assert_eq!(messages(&tree.1), expected);
    assert_eq!(tree.names(), ["a", "f", "b", "c"]);
}

#[test]
fn only_unreachable_definitions_of_headers_are_left_out() {
    let header = "int leaf() { return 1; } int used() { return leaf(); } int dead2() { return 1; } int dead() : S { return dead2(); }
        int named() { return 1; } int initial() { return 1; } static int g = initial(); int entry() { return kept[0]; }
        static const int2 table[] = { int2(1, 2) }; static const int kept[1] = { 1 }; static const int calls[] = { initial() };";
    let mut unit =
        unit_with("#include \"h\"\n[patchconstantfunc(\"na\" \"med\")] int own() { return used(); }", &[("h", header)]);
    let tree = Tree(parse(&mut unit, 2021, Some("entry")).ast, unit);
    assert_eq!(tree.names(), ["leaf", "used", "named", "initial", "g", "entry", "kept", "calls", "own"]);
}

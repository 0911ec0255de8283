//! A whole program, with its inputs.

use hlslc_test_model::{Binding, Buffer, Format, Pipeline, Register, ResourceKind, VulkanBinding, Work};

use super::dice::Dice;
use super::expression::{Pure, Scope, convert, literal};
use super::recipe::{Recipe, Step};
use super::statement::{Context, Procedure, checksum, initializer};
use super::types::{Access, BOOL, Palette, Type, UINT, Variable, Vector};

const GROUPS: usize = 2;
const RECORDS: usize = 4;
/// More than any type of a program takes.
const LARGEST_TYPE: usize = 8192;

const PRELUDE: &str = "\
#ifndef NOINLINE
#define NOINLINE [noinline]
#endif
#ifdef PLAIN_EXITS
#define AT_EXIT(statement)
#else
#define AT_EXIT(statement) statement
#endif
#ifdef __AMDGPU__
[WholeWave] uint SumOrZero(bool active, uint x) { return WaveActiveSum(active ? x : 0u); }
#define SUM_OF_WAVE(x) WholeWaveCall(SumOrZero, x)
#else
#define SUM_OF_WAVE(x) WaveActiveSum(x)
#endif
uint Mix(uint sum, uint x) { return (sum ^ sum >> 15) * 16777619u + x; }
uint Mix(uint sum, uint2 x) { return Mix(sum, x.x + x.y * 31u); }
uint Mix(uint sum, uint3 x) { return Mix(sum, x.xy + x.zz * uint2(961u, 0u)); }
uint Mix(uint sum, uint4 x) { return Mix(sum, x.xy + x.zw * 961u); }
RWStructuredBuffer<uint> Out : register(u0);
RWByteAddressBuffer Totals : register(u1);
RWStructuredBuffer<int> Signed : register(u2);
StructuredBuffer<uint> Words : register(t4);
ByteAddressBuffer Bytes : register(t5);
groupshared uint Mailbox[THREADS], Cells[THREADS], Tallies[6];
static uint thread, place, trace;
struct Fields {
    uint low : 5; int middle : 9; uint high : 18;
    uint Joined() { return low + 3u * high; }
    uint Next() { return ++high; }
};
static Fields fields;
static uint history[20];
template<typename T> T Larger(T a, T b) { return select(a > b, a, b); }
void Split(uint x, out uint low, out int high) { low = x & 0xffffu; high = (int)x >> 16; }
";

pub struct Program {
    pub source: String,
    pub inputs: Pipeline,
    pub uses_waves: bool,
    /// Whether it may pass a struct with a `row_major` member as `inout`. DXC then reads that member as column-major.
    pub misleads_dxc: bool,
    /// The widths of its scalars.
    pub widths: Vec<u8>,
}

fn variable(path: &str, ty: Type, access: Access) -> Variable {
    Variable { path: path.to_owned(), ty, access }
}

fn members(dice: &mut Dice, prefix: &str, types: &[Type]) -> String {
    let member = |(index, ty): (usize, &Type)| {
        let order = if matches!(ty, Type::Matrix { .. }) && dice.one_in(2) { "row_major " } else { "" };
        format!(" {order}{};", ty.declare(&format!("{prefix}{index}")))
    };
    types.iter().enumerate().map(member).collect()
}

/// Declares variables, and adds them to the scope.
fn locals(dice: &mut Dice, count: usize, scope: &mut Scope) -> (String, Vec<Variable>) {
    let (mut text, mut made, outer) = (String::new(), Vec::new(), scope.clone());
    for index in 0..count {
        let ty = if index < 8 { scope.palette.any(dice, 2) } else { Type::Vector(scope.palette.scalar(dice).of(4)) };
        let path = format!("v{index}");
        text += &format!("    {} = {};\n", ty.declare(&path), initializer(&ty, |vector| outer.value(dice, vector, 0)));
        made.push(Variable { path, ty, access: Access::Mutable });
    }
    // A copy of input memory, which an optimizer may read in place.
    let original = dice.pick(&outer.variables);
    if original.access == Access::Raw {
        text += &format!("    {} = {};\n", original.ty.declare("copied"), original.path);
        scope.variables.extend([0; 2].map(|_| Variable { path: "copied".into(), ..original.clone() }));
    }
    // Twice, so that they are chosen more often than the globals.
    scope.variables.extend(made.iter().chain(&made).cloned());
    (text, made)
}

/// The body of a function, which ends by returning a checksum of its variables as a `result`.
fn function_body(dice: &mut Dice, mut context: Context, steps: &[Step], result: Vector) -> String {
    let (declarations, own) = locals(dice, 2, &mut context.scope);
    let sums: String = own.iter().map(|variable| checksum("sum", &variable.path, &variable.ty)).collect();
    let value = convert(&format!("(({})(sum >> 3))", UINT.of(result.length)), UINT, result);
    context.exit = Some(format!("return {};", context.scope.value(dice, result, 1)));
    format!(
        "{{\n    uint sum = 1u;\n{declarations}{}    {}\n    return {value};\n}}\n",
        context.block(steps),
        sums.replace('\n', " ")
    )
}

fn maybe_noinline(dice: &mut Dice) -> &'static str {
    if dice.one_in(4) { "NOINLINE " } else { "" }
}

impl Program {
    pub fn new(recipe: &Recipe) -> Program {
        let dice = &mut Dice(recipe.seed);
        let (palette, threads, uses_waves) = (Palette::new(dice), *dice.pick(&[4, 8, 24, 40, 64, 72]), dice.one_in(2));
        let inputs = inputs(&mut dice.fork(), threads * GROUPS, recipe.variables + 1);
        let mut source = format!("#define THREADS {threads}\n{PRELUDE}");
        let (mut scope, globals) = declare_globals(dice, &palette, &mut source);
        let context = Context {
            scope: scope.clone(),
            procedures: &[],
            exit: None,
            has_effects: false,
            uses_waves,
            is_uniform: false,
            can_break: false,
            can_continue: false,
            nesting: 0,
        };
        let functions = [pure_function(dice, context.clone(), &recipe.functions[0], &mut source)];
        scope.functions = &functions;
        scope.variables.extend(globals.iter().cloned());
        let (context, mut procedures) = (Context { scope, has_effects: true, ..context }, Vec::new());
        for steps in &recipe.functions[1..] {
            let procedure = procedure(dice, Context { procedures: &procedures, ..context.clone() }, steps, &mut source);
            procedures.push(procedure);
        }
        source +=
            &entry_point(dice, Context { procedures: &procedures, is_uniform: true, ..context }, recipe, &globals);
        let mut parameters = procedures.iter().flat_map(|procedure| &procedure.parameters);
        let misleads_dxc = parameters.any(|(ty, is_inout)| *is_inout && ty.has_struct())
            && source.lines().any(|line| line.starts_with("struct") && line.contains("row_major"));
        let widths = palette.scalars.iter().map(|scalar| scalar.width).collect();
        Program { source, inputs, uses_waves, misleads_dxc, widths }
    }
}

/// Gives a scope with what cannot change, and the variables that can.
fn declare_globals<'a>(dice: &mut Dice, palette: &'a Palette, source: &mut String) -> (Scope<'a>, Vec<Variable>) {
    for ty in &palette.structs {
        if let Type::Struct { name, members: types } = ty {
            *source += &format!("struct {name} {{{} }};\n", members(dice, "m", types));
        }
    }
    let constants = Vec::from_iter((0..1 + dice.below(5)).map(|_| palette.any(dice, 1)));
    let (record, table, global, loaded) =
        (&palette.structs[1], palette.any(dice, 2), palette.any(dice, 2), palette.vector(dice));
    let loaded = if loaded.scalar == BOOL { UINT.of(loaded.length) } else { loaded };
    let mut literals = |ty| initializer(ty, |vector| format!("({vector}){}", literal(dice, vector.scalar)));
    *source += &format!("static const {} = {};\n", table.declare("table"), literals(&table));
    *source += &format!("static {} = {};\n", global.declare("global"), literals(&global));
    *source += &format!("cbuffer Constants : register(b7) {{{} }};\n", members(dice, "c", &constants));
    *source += "StructuredBuffer<S1> Records : register(t6);\nRWStructuredBuffer<S0> Own : register(u3);\n";
    let (word, slot) = (Type::Vector(UINT.of(1)), palette.vector(dice));
    *source += &format!("groupshared {slot} Slots[THREADS];\n");
    let mut variables = vec![
        variable("thread", word.clone(), Access::ReadOnly),
        variable("Words[place % 64u]", word.clone(), Access::ReadOnly),
        variable("table", table, Access::ReadOnly),
        variable(&format!("Records[place % {RECORDS}u]"), record.clone(), Access::Raw),
        variable(&format!("Bytes.Load<{loaded}>(thread * 8u)"), Type::Vector(loaded), Access::Raw),
    ];
    variables
        .extend(constants.into_iter().enumerate().map(|(index, ty)| variable(&format!("c{index}"), ty, Access::Raw)));
    let mutable =
        [("global", global), ("Own[place]", palette.structs[0].clone()), ("Slots[thread]", Type::Vector(slot))];
    (Scope { palette, variables, functions: &[] }, mutable.map(|(path, ty)| variable(path, ty, Access::Mutable)).into())
}

fn pure_function(dice: &mut Dice, mut context: Context, steps: &[Step], source: &mut String) -> Pure {
    let palette = context.scope.palette;
    let function = Pure {
        name: "Pure".into(),
        parameters: vec![palette.vector(dice), palette.vector(dice)],
        result: palette.vector(dice),
    };
    let Pure { name, parameters, result } = &function;
    for (index, &ty) in parameters.iter().enumerate() {
        context.scope.variables.push(variable(&format!("p{index}"), Type::Vector(ty), Access::Mutable));
    }
    *source += &format!("{}{result} {name}({} p0, {} p1) ", maybe_noinline(dice), parameters[0], parameters[1]);
    *source += &function_body(&mut dice.fork(), context, steps, *result);
    function
}

fn procedure(dice: &mut Dice, mut context: Context, steps: &[Step], source: &mut String) -> Procedure {
    let (name, first) = (format!("Work{}", context.procedures.len()), context.scope.palette.any(dice, 1));
    // Two parameters of one type let a caller pass the same variable twice.
    let parameters =
        vec![(first.clone(), true), (first, dice.one_in(2)), (context.scope.palette.any(dice, 1), dice.one_in(2))];
    let mut declarations = Vec::new();
    for (index, (ty, is_inout)) in parameters.iter().enumerate() {
        let own = variable(&format!("p{index}"), ty.clone(), Access::Mutable);
        declarations.push(format!("{}{}", if *is_inout { "inout " } else { "" }, ty.declare(&own.path)));
        context.scope.variables.extend([own.clone(), own]);
    }
    *source += &format!("{}uint {name}({}) ", maybe_noinline(dice), declarations.join(", "));
    *source += &function_body(&mut dice.fork(), context, steps, UINT.of(1));
    Procedure { name, parameters }
}

fn entry_point(dice: &mut Dice, mut context: Context, recipe: &Recipe, globals: &[Variable]) -> String {
    let returns_early = dice.one_in(4);
    let Type::Vector(slot) = globals[2].ty else { unreachable!("the shared variable is a vector") };
    let (declarations, own) = locals(dice, recipe.variables, &mut context.scope);
    let out = |index: usize| format!("Out[place * {}u + {index}u]", own.len() + 1);
    context.exit = returns_early.then(|| format!("{} = trace; return;", out(0)));
    let store = |(index, variable): (usize, &Variable)| {
        let sums = checksum("sum", &variable.path, &variable.ty).replace('\n', " ");
        format!("    {{ uint sum = 0u; {sums}{} = sum; }}\n", out(index + 1))
    };
    let stores: String = own.iter().enumerate().map(store).collect();
    let sums: String = globals.iter().map(|variable| checksum("trace", &variable.path, &variable.ty)).collect();
    let tallies = "GroupMemoryBarrierWithGroupSync(); trace = Mix(trace, Tallies[thread % 6u]);";
    format!(
        "[numthreads(THREADS, 1, 1)]
void main(uint index : SV_GroupIndex, uint3 id : SV_DispatchThreadID) {{
    thread = index; place = id.x; Cells[thread] = 0u; Slots[thread] = ({slot})1; Own[place] = (S0)0;
    if (thread == 0u) for (uint k = 0u; k < 6u; ++k) Tallies[k] = 0x55555555u;
    GroupMemoryBarrierWithGroupSync();
{declarations}{}{stores}    {}{}
    {} = trace;
    Own[place] = (S0)1;
}}
",
        context.block(&recipe.main),
        sums.replace('\n', " "),
        if returns_early { "" } else { tallies },
        out(0),
    )
}

/// The buffers, with the three that hold results first.
fn inputs(dice: &mut Dice, threads: usize, words_of_thread: usize) -> Pipeline {
    // Each pair of bytes is the top of a normal float of any width, so conversions keep its value.
    let mut normal =
        |size: usize| Vec::from_iter((0..size / 2).flat_map(|_| (dice.bits() as u16 & 0x83ff | 0x3c00).to_le_bytes()));
    let [bytes, records, constants] = [1024, RECORDS * LARGEST_TYPE, 5 * LARGEST_TYPE].map(&mut normal);
    let words = Vec::from_iter((0..64).flat_map(|_| (dice.bits() as u32 >> dice.pick(&[0, 0, 16, 28])).to_le_bytes()));
    let (structured, raw) = (
        |writable| ResourceKind::StructuredBuffer { writable },
        |writable| ResourceKind::ByteAddressBuffer { writable },
    );
    let resources = [
        ("Out", structured(true), vec![0; 4 * threads * words_of_thread]),
        ("Totals", raw(true), vec![0x55; 32 * (threads + 1)]),
        ("Signed", structured(true), vec![0; 4 * threads]),
        ("Own", structured(true), vec![0; threads * 1024]),
        ("Words", structured(false), words),
        ("Bytes", raw(false), bytes),
        ("Records", structured(false), records),
        ("Constants", ResourceKind::ConstantBuffer, constants),
    ];
    let mut pipeline = Pipeline { work: Work::Dispatch([GROUPS as u32, 1, 1]), ..Pipeline::default() };
    for (index, (name, kind, bytes)) in (0..).zip(resources) {
        pipeline.buffers.push(Buffer::new(name, Format::Hex32, bytes));
        let (register, vulkan) =
            (Some(Register { index, space: 0 }), Some(VulkanBinding { set: 0, binding: index, counter_binding: None }));
        pipeline.bindings.push(Binding {
            kind,
            resource: index as usize,
            register,
            count: 1,
            vulkan,
            heap: None,
            has_counter: false,
        });
    }
    pipeline
}

//! Reads a module.

use rustc_hash::FxHashMap;

use super::data::{Text, read_field};
use super::declarations::Header;
use super::reader::Reader;
use super::{FLAGS, VERSION, immediate_name};
use crate::{
    Control, ControlId, DataType, Error, Flags, Function, Inst, InstId, Module, Op, Operand, Prototype, Region,
    RegionId, ShaderModel, Type, Value, verify,
};

const MAX_NESTING: usize = 512;

/// Reads and verifies a module.
pub fn parse(text: &str) -> Result<Module, Error> {
    let reader = &mut Reader::new(text);
    reader.expect("ir")?;
    if reader.parsed::<u32>()? != VERSION {
        return Err(reader.error(format_args!("only version {VERSION} can be read")));
    }
    let Header { model, is_library, native_16bit } = Header::read(reader)?;
    let mut module = Module { model: ShaderModel { minor: model }, is_library, native_16bit, ..Module::default() };
    while !reader.peek().is_empty() {
        match reader.word() {
            "type" => {
                let ty = DataType::read(reader)?;
                if matches!(
                    ty,
                    DataType::Vector(_, 1025..)
                        | DataType::Matrix { rows: 5.., .. }
                        | DataType::Matrix { columns: 5.., .. }
                ) {
                    return Err(reader.error("this type is too large"));
                }
                if module.data_types.add(ty).0 != reader.data_types {
                    return Err(reader.error("this type is declared twice"));
                }
                reader.data_types += 1;
            }
            "resource" => _ = module.resources.push(Text::read(reader)?),
            "variable" => _ = module.variables.push(Text::read(reader)?),
            "record" => _ = module.records.push(Text::read(reader)?),
            "constant" => _ = module.spec_constants.push(Text::read(reader)?),
            "subobject" => module.subobjects.push(Text::read(reader)?),
            "string" => module.strings.push(Text::read(reader)?),
            "entry" => module.entry_points.push(Text::read(reader)?),
            "function" => {
                let function = Function::new(Prototype::read(reader)?);
                let mut parser = Parser { reader, function, values: FxHashMap::default(), labels: Vec::new() };
                parser.region(Function::BODY)?;
                module.functions.push(parser.function);
            }
            word => return Err(reader.error(format_args!("'{word}' begins no declaration"))),
        }
    }
    verify(&module)?;
    Ok(module)
}

/// The type of a literal that is not followed by one.
pub fn implied_type(literal: &str) -> Type {
    match literal {
        "true" | "false" => Type::Bool,
        _ if literal.contains('.') => Type::F32,
        _ => Type::I32,
    }
}

struct Parser<'r, 't> {
    reader: &'r mut Reader<'t>,
    function: Function,
    values: FxHashMap<&'t str, Value>,
    labels: Vec<(&'t str, InstId)>,
}

/// The name of a new value, and its type if that is written.
fn definition<'t>(reader: &mut Reader<'t>) -> Result<(&'t str, Option<Type>), Error> {
    reader.expect("%")?;
    Ok((reader.word(), annotation(reader)?))
}

fn annotation(reader: &mut Reader<'_>) -> Result<Option<Type>, Error> {
    reader.eat_here(":").then(|| Type::read(reader)).transpose()
}

impl Parser<'_, '_> {
    fn region(&mut self, region: RegionId) -> Result<(), Error> {
        if self.reader.eat("(") {
            for (name, ty) in self.reader.list(")", definition)? {
                self.values.insert(name, self.function.add_param(region, ty.unwrap_or(Type::I32)));
            }
        }
        self.reader.expect("{")?;
        while !self.reader.eat("}") {
            let inst = self.instruction()?;
            self.function.regions[region].insts.push(inst);
        }
        Ok(())
    }

    fn instruction(&mut self) -> Result<InstId, Error> {
        let results = if self.reader.peek().starts_with('%') { self.reader.list("=", definition)? } else { Vec::new() };
        let name = self.reader.word();
        let op = Op::ALL.iter().copied().find(|op| op.name() == name);
        let op = op.ok_or_else(|| self.reader.error(format_args!("'{name}' is no operation")))?;
        let ty = if self.reader.eat_here(".") { Type::read(self.reader)? } else { Type::I32 };
        let imm = self.immediate(op)?;
        let mut args = Vec::new();
        while !self.reader.at_end_of_line()
            && !["!", "{", "(", "}", "cases=", "hint="].iter().any(|end| self.reader.peek().starts_with(end))
        {
            args.push(self.operand()?);
        }
        let mut flags = Flags::NONE;
        while self.reader.eat_here("!") {
            let name = self.reader.word();
            flags =
                flags | FLAGS.iter().find(|flag| flag.1 == name).ok_or_else(|| self.reader.error("unknown flag"))?.0;
        }
        let id = self.function.add_inst(Inst::new(op, ty, imm, flags, 0), &args);
        if op.is_construct() {
            self.regions(ControlId(imm))?;
        }
        // An open-ended list of results comes first, so the fixed ones are counted from the end.
        let signature = op.info().results;
        let types = results.iter().enumerate().map(|(index, &(_, written))| {
            match signature.len().checked_sub(results.len() - index).map(|position| signature[position]) {
                Some(Operand::Is(fixed)) => fixed,
                _ => written.unwrap_or(ty),
            }
        });
        let values = self.function.set_results(id, types);
        self.values.extend(results.iter().map(|&(name, _)| name).zip(values));
        Ok(id)
    }

    fn immediate(&mut self, op: Op) -> Result<u32, Error> {
        if op.is_construct() || matches!(op, Op::Exit | Op::Continue | Op::Repeat) {
            self.reader.expect("@")?;
            let label = self.reader.word();
            if op.is_construct() {
                self.labels.push((label, self.function.insts.next_id()));
                return Ok(self.function.controls.push(Control::default()).0);
            }
            let target = self.labels.iter().rfind(|open| open.0 == label);
            return target.map(|open| open.1.0).ok_or_else(|| self.reader.error(format_args!("@{label} is not open")));
        }
        if !self.reader.eat_here("[") {
            return Ok(0);
        }
        let word = self.reader.word();
        let named =
            || (0..).map_while(|imm| immediate_name(op, imm)).position(|name| name == word).map(|imm| imm as u32);
        let imm = word
            .parse()
            .ok()
            .or_else(named)
            .ok_or_else(|| self.reader.error(format_args!("'{word}' is no immediate")))?;
        self.reader.expect("]")?;
        Ok(imm)
    }

    fn regions(&mut self, control: ControlId) -> Result<(), Error> {
        if self.labels.len() > MAX_NESTING {
            return Err(self.reader.error(format_args!("constructs are nested more than {MAX_NESTING} deep")));
        }
        self.function.controls[control].cases = read_field(self.reader, "cases")?;
        self.function.controls[control].hint = read_field(self.reader, "hint")?;
        while self.reader.peek().starts_with(['(', '{']) {
            let region = self.function.regions.push(Region::default());
            self.function.controls[control].regions.push(region);
            self.region(region)?;
        }
        self.labels.pop();
        Ok(())
    }

    fn operand(&mut self) -> Result<Value, Error> {
        if self.reader.eat("%") {
            let name = self.reader.word();
            return self
                .values
                .get(name)
                .copied()
                .ok_or_else(|| self.reader.error(format_args!("%{name} is not defined")));
        }
        let literal = self.reader.literal();
        let ty = annotation(self.reader)?.unwrap_or(implied_type(literal));
        let bits = match (literal.strip_prefix("0x"), ty) {
            _ if literal == "undef" => return Ok(Value::undef(ty)),
            (Some(digits), _) => u64::from_str_radix(digits, 16).ok(),
            (_, Type::Bool) => literal.parse::<bool>().ok().map(u64::from),
            (_, Type::F32) => literal.parse::<f32>().ok().map(|number| number.to_bits().into()),
            (_, Type::F16 | Type::F64) => literal.parse().ok().map(|number| ty.encode_float(number)),
            _ => literal.parse::<i128>().ok().map(|number| number as u64),
        };
        let bits = bits.ok_or_else(|| self.reader.error(format_args!("'{literal}' is no operand")))?;
        Ok(self.function.constant(ty, bits))
    }
}

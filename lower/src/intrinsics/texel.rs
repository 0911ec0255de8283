//! Loads and stores of textures and typed buffers.

use hlslc_ir::{Op, Type, Value, Values};
use hlslc_sema::intrinsics::Intrinsic::*;
use hlslc_sema::{Access, Object, ObjectKind, Scalar, TypeId};
use smallvec::{SmallVec, smallvec};

use super::math::with_bits;
use super::{Call, NOTHING};
use crate::place::TexelPlace;
use crate::{Lowerer, Scalars, Target};

/// `values`, then as many absent operands as make `count`.
pub(super) fn padded(values: &[Value], count: usize, ty: Type) -> impl Iterator<Item = Value> {
    values.iter().copied().chain(std::iter::repeat(Value::undef(ty))).take(count)
}

impl Lowerer<'_> {
    pub(super) fn texture_method(&mut self, call: Call, object: Object, handle: Value) -> Option<Scalars> {
        match (call.intrinsic, object.kind) {
            (Load, _) => Some(self.load_method(call, object, handle)),
            (GetSamplePosition, _) => Some(self.plain(Op::SamplePosition, 0, Some(handle), call.args)),
            (SubpassLoad, _) => {
                let (level, coordinates) =
                    (call.args.first().map(|&sample| self.scalar(sample)), smallvec![self.b.u32(0); 2]);
                Some(self.load_texel(&TexelPlace { object, handle, coordinates, level, first: 0 }))
            }
            (_, ObjectKind::Texture(dimension, _)) => self.sample(call, object, dimension, handle),
            _ => None,
        }
    }

    fn load_method(&mut self, call: Call, object: Object, handle: Value) -> Scalars {
        let mut args = call.args.iter();
        let mut next = |this: &mut Self| args.next().map(|&arg| this.value(arg)).unwrap_or_default();
        let mut coordinates = next(self);
        let level = match object.kind {
            ObjectKind::Texture(dimension, _) if dimension.is_multisampled() => next(self).pop(),
            ObjectKind::Texture(_, Access::Read) => coordinates.pop(),
            _ => None,
        };
        let offsets =
            if matches!(object.kind, ObjectKind::Texture(_, Access::Read)) { next(self) } else { Scalars::new() };
        let results = self.fetch(&TexelPlace { object, handle, coordinates, level, first: 0 }, &offsets);
        self.write_status(args.next(), &[results.at(4)]);
        self.texel_from_channels(object.element, results)
    }

    /// All scalars of the element.
    pub fn load_texel(&mut self, texel: &TexelPlace) -> Scalars {
        let results = self.fetch(texel, &[]);
        self.texel_from_channels(texel.object.element, results)
    }

    fn fetch(&mut self, texel: &TexelPlace, offsets: &[Value]) -> Values {
        let mut args: SmallVec<[Value; 8]> = smallvec![texel.handle, self.level(texel)];
        args.extend(padded(&texel.coordinates, 3, Type::I32).chain(padded(offsets, 3, Type::I32)));
        self.b.emit(Op::TextureLoad, self.channel_type(texel.object.element), 0, &args)
    }

    pub fn store_texel(&mut self, texel: &TexelPlace, values: &[Value]) {
        let ty = self.channel_type(texel.object.element);
        let mut args: SmallVec<[Value; 9]> = smallvec![texel.handle];
        args.extend(padded(&texel.coordinates, 3, Type::I32).chain([self.level(texel)]));
        for &value in values {
            // A store must write every channel.
            let value = if value.is_undef() { self.b.constant(self.b.ty(value), 0) } else { value };
            match self.b.ty(value) {
                own if own == ty => args.push(value),
                Type::F64 => args.extend(self.b.emit(Op::SplitDouble, ty, 0, &[value])),
                Type::I64 => {
                    let high = with_bits(&mut self.b, Op::LShr, value, 32);
                    args.extend([value, high].map(|word| self.b.convert(Op::Trunc, ty, word)));
                }
                _ => args.push(self.cast(value, false, ty, false)),
            }
        }
        args.truncate(9);
        self.b.emit(Op::TextureStore, ty, 0, &args);
    }

    /// The mip level or the sample, which is zero if the texture has them and the access names none.
    fn level(&mut self, texel: &TexelPlace) -> Value {
        texel.level.unwrap_or_else(|| match texel.object.kind {
            ObjectKind::Texture(dimension, access) if access == Access::Read || dimension.is_multisampled() => {
                self.b.u32(0)
            }
            _ => NOTHING,
        })
    }

    /// Outside Vulkan, a 64-bit component takes two 32-bit channels.
    pub(super) fn channel_type(&self, element: TypeId) -> Type {
        match self.ir_type(self.texel_scalar(element)) {
            Type::I64 | Type::F64 if self.options.target != Target::Spirv => Type::I32,
            Type::Bool => Type::I32,
            ty => ty,
        }
    }

    pub(super) fn texel_from_channels(&mut self, element: TypeId, results: Values) -> Scalars {
        let (scalar, mut channels) = (self.texel_scalar(element), results.take(4));
        let (ty, count) = (self.ir_type(scalar), self.types.leaf_count(element));
        let mut component = || {
            let low = channels.next()?;
            Some(match scalar {
                _ if self.b.ty(low).bits() >= ty.bits() => self.narrow_from_memory(low, scalar),
                Scalar::Double => self.b.op(Op::MakeDouble, &[low, channels.next()?]),
                _ => {
                    let [low, high] = [low, channels.next()?].map(|word| self.b.convert(Op::ZExt, ty, word));
                    let high = with_bits(&mut self.b, Op::Shl, high, 32);
                    self.b.binary(Op::Or, low, high)
                }
            })
        };
        (0..count).map(|_| component().unwrap_or(Value::undef(ty))).collect()
    }
}

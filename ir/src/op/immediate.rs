//! The enumerations that instructions carry in `imm`: store with `as u32`, read with `from_imm`.

macro_rules! immediate {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($(#[$variant_doc])* $variant),*
        }

        impl $name {
            pub const ALL: &[$name] = &[$($name::$variant),*];

            pub fn from_imm(imm: u32) -> Self {
                Self::ALL[imm as usize]
            }
        }
    };
}
pub(super) use immediate;

immediate!(AtomicOp { Add, And, Or, Xor, SMin, SMax, UMin, UMax, Exchange, CompareExchange });

immediate! {
    /// `Min` and `Max` are those of floats and signed integers.
    WaveOp { Sum, Product, Min, Max, UMin, UMax, And, Or, Xor }
}

immediate!(QuadSwap { X, Y, Diagonal });

immediate!(Packing { Truncate, ClampUnsigned, ClampSigned });

/// The bits of a barrier: which memory it orders, among which threads, and whether the group waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrier(pub u32);

impl Barrier {
    pub const UAV: u32 = 1;
    pub const SHARED: u32 = 2;
    pub const NODE_INPUT: u32 = 4;
    pub const NODE_OUTPUT: u32 = 8;
    pub const GROUP_SYNC: u32 = 0x10;
    pub const GROUP_SCOPE: u32 = 0x20;
    pub const DEVICE_SCOPE: u32 = 0x40;
    /// Written with shader model 6.8's `Barrier`, not as one of the six older functions.
    pub const GENERAL: u32 = 0x100;

    pub fn has(self, bits: u32) -> bool {
        self.0 & bits != 0
    }
}

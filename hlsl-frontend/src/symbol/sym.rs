//! The predefined symbols: punctuation, keywords, and names that the compiler looks for.
#![allow(non_upper_case_globals)]

use super::Symbol;

macro_rules! symbols {
    (spelled { $($constant:ident $text:literal)* } named { $($name:ident)* }) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($constant,)* $($name,)* }
        $(pub const $constant: Symbol = Symbol::from_index(Index::$constant as usize);)*
        $(pub const $name: Symbol = Symbol::from_index(Index::$name as usize);)*
        pub(super) const SPELLINGS: &[&str] = &[$($text,)* $(stringify!($name),)*];
        pub(super) const JOINED: &str = concat!($($text,)* $(stringify!($name),)*);
    };
}

symbols! {
    spelled {
        EMPTY ""
        L_PAREN "(" R_PAREN ")" L_BRACKET "[" R_BRACKET "]" L_BRACE "{" R_BRACE "}" COMMA "," SEMICOLON ";"
        COLON ":" COLON_COLON "::" QUESTION "?" DOT "." ELLIPSIS "..." ARROW "->" HASH "#" HASH_HASH "##"
        PLUS "+" MINUS "-" STAR "*" SLASH "/" PERCENT "%" AMP "&" PIPE "|" CARET "^" TILDE "~" BANG "!"
        LESS "<" GREATER ">" LESS_EQ "<=" GREATER_EQ ">=" EQ_EQ "==" BANG_EQ "!=" AMP_AMP "&&" PIPE_PIPE "||"
        SHL "<<" SHR ">>" PLUS_PLUS "++" MINUS_MINUS "--" EQ "=" PLUS_EQ "+=" MINUS_EQ "-=" STAR_EQ "*="
        SLASH_EQ "/=" PERCENT_EQ "%=" AMP_EQ "&=" PIPE_EQ "|=" CARET_EQ "^=" SHL_EQ "<<=" SHR_EQ ">>="
        ZERO "0" ONE "1"

        // Keywords, from `BREAK` to `WHILE`.
        BREAK "break" CASE "case" CBUFFER "cbuffer" CLASS "class" COLUMN_MAJOR "column_major" CONST "const"
        CENTROID "centroid" CONTINUE "continue" DEFAULT "default" DISCARD "discard" DO "do" ELSE "else" ENUM "enum"
        EXPORT "export" EXTERN "extern" FALSE "false" FOR "for" GROUPSHARED "groupshared" IF "if" IN "in"
        INLINE "inline" INOUT "inout" INTERFACE "interface" LINEAR "linear" NAMESPACE "namespace"
        NOINTERPOLATION "nointerpolation" NOPERSPECTIVE "noperspective" OPERATOR "operator" OUT "out"
        PACKOFFSET "packoffset" REGISTER "register" RETURN "return" ROW_MAJOR "row_major"
        SAMPLER_STATE "sampler_state" SIZEOF "sizeof" SNORM "snorm" STATIC "static" STRUCT "struct"
        SWITCH "switch" TBUFFER "tbuffer" TEMPLATE "template" THIS "this" TRUE "true" TYPEDEF "typedef"
        TYPENAME "typename" UNIFORM "uniform" UNORM "unorm" UNSIGNED "unsigned" USING "using" VOID "void"
        VOLATILE "volatile"
        // Of them, those that C++ has and HLSL only reserves, from `AUTO` to `VIRTUAL`.
        AUTO "auto" CATCH "catch" CHAR "char" CONST_CAST "const_cast" DELETE "delete" DYNAMIC_CAST "dynamic_cast"
        EXPLICIT "explicit" FRIEND "friend" GOTO "goto" LONG "long" MUTABLE "mutable" NEW "new" PRIVATE "private"
        PROTECTED "protected" PUBLIC "public" REINTERPRET_CAST "reinterpret_cast" SHORT "short" SIGNED "signed"
        STATIC_CAST "static_cast" THROW "throw" TRY "try" UNION "union" VIRTUAL "virtual"
        WHILE "while"

        // Words with a meaning in some places only.
        PRECISE "precise" SAMPLE "sample" CENTER "center" SHARED "shared" GLOBALLYCOHERENT "globallycoherent"
        REORDERCOHERENT "reordercoherent" POINT "point" LINE "line" LINEADJ "lineadj" TRIANGLE "triangle"
        TRIANGLEADJ "triangleadj" INDICES "indices" VERTICES "vertices" PRIMITIVES "primitives" PAYLOAD "payload"
        READ "read" WRITE "write" TECHNIQUE "technique" TECHNIQUE10 "technique10" TECHNIQUE11 "technique11"
        STATIC_ASSERT "_Static_assert" CPP_STATIC_ASSERT "static_assert"
        DECLTYPE "__decltype" CONSTEXPR "constexpr" GLOBALS "$Globals"

        // The preprocessor's words.
        DEFINE "define" DEFINED "defined" ELIF "elif" ENDIF "endif" ERROR "error" IFDEF "ifdef" IFNDEF "ifndef"
        INCLUDE "include" PRAGMA "pragma" UNDEF "undef" WARNING "warning" VA_ARGS "__VA_ARGS__"
        FILE_MACRO "__FILE__" LINE_MACRO "__LINE__" COUNTER_MACRO "__COUNTER__" PRAGMA_OPERATOR "_Pragma"
        HAS_INCLUDE "__has_include" HAS_FEATURE "__has_feature" HAS_EXTENSION "__has_extension"
        HAS_ATTRIBUTE "__has_attribute" HAS_BUILTIN "__has_builtin"
    }
    named {
        hlsl vk std main

        // Built-in templates, from `vector` to `SubpassInputMS`.
        vector matrix Buffer RWBuffer StructuredBuffer RWStructuredBuffer AppendStructuredBuffer
        ConsumeStructuredBuffer ConstantBuffer TextureBuffer Texture1D Texture1DArray Texture2D Texture2DArray
        Texture2DMS Texture2DMSArray Texture3D TextureCube TextureCubeArray RWTexture1D RWTexture1DArray
        RWTexture2D RWTexture2DArray RWTexture2DMS RWTexture2DMSArray RWTexture3D RasterizerOrderedBuffer
        RasterizerOrderedStructuredBuffer RasterizerOrderedTexture1D RasterizerOrderedTexture1DArray
        RasterizerOrderedTexture2D RasterizerOrderedTexture2DArray RasterizerOrderedTexture3D FeedbackTexture2D
        FeedbackTexture2DArray InputPatch OutputPatch PointStream LineStream TriangleStream RayQuery
        DispatchNodeInputRecord RWDispatchNodeInputRecord GroupNodeInputRecords RWGroupNodeInputRecords
        ThreadNodeInputRecord RWThreadNodeInputRecord NodeOutput NodeOutputArray ThreadNodeOutputRecords
        GroupNodeOutputRecords SubpassInput SubpassInputMS

        // Other built-in types, from `ByteAddressBuffer` to `string`.
        ByteAddressBuffer RWByteAddressBuffer RasterizerOrderedByteAddressBuffer SamplerState
        SamplerComparisonState sampler RaytracingAccelerationStructure RayDesc
        BuiltInTriangleIntersectionAttributes EmptyNodeInput EmptyNodeOutput EmptyNodeOutputArray
        StateObjectConfig GlobalRootSignature LocalRootSignature SubobjectToExportsAssociation
        RaytracingShaderConfig RaytracingPipelineConfig RaytracingPipelineConfig1 TriangleHitGroup
        ProceduralPrimitiveHitGroup SAMPLER_FEEDBACK_MIN_MIP SAMPLER_FEEDBACK_MIP_REGION_USED RAY_FLAG
        COMMITTED_STATUS CANDIDATE_TYPE string
    }
}

; The same functions as in functions.hlsl, for wave32.

define amdgpu_gfx i32 @Leaf(i32 %x, i32 %y) {
  %product = mul i32 %x, %y
  %eighth = lshr i32 %x, 3
  %result = add i32 %product, %eighth
  ret i32 %result
}

define amdgpu_gfx i32 @Loop(i32 %x, i32 %y) {
entry:
  br label %loop
loop:
  %bits = phi i32 [%x, %entry], [%rest, %loop]
  %sum = phi i32 [%y, %entry], [%result, %loop]
  %triple = mul i32 %sum, 3
  %result = add i32 %triple, %bits
  %less = sub i32 %bits, 1
  %rest = and i32 %bits, %less
  %done = icmp eq i32 %rest, 0
  br i1 %done, label %end, label %loop
end:
  ret i32 %result
}

define amdgpu_gfx i32 @Nested(i32 %x, i32 %y) {
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %x, i32 %y)
  %result = add i32 %leaf, %x
  ret i32 %result
}

define amdgpu_gfx i32 @NestedTwice(i32 %x, i32 %y) {
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %x, i32 %y)
  %again = call amdgpu_gfx i32 @Leaf(i32 %leaf, i32 %x)
  %result = add i32 %again, %y
  ret i32 %result
}

define amdgpu_gfx i32 @EarlyExit(i32 %x, i32 %y) {
  %nonzero = icmp ne i32 %y, 0
  %lanes = call i32 @llvm.amdgcn.ballot.i32(i1 %nonzero)
  %none = icmp eq i32 %lanes, 0
  br i1 %none, label %early, label %work
early:
  ret i32 %x
work:
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %x, i32 %y)
  %result = add i32 %leaf, %x
  ret i32 %result
}

define amdgpu_gfx i32 @Pressure(i32 %x, i32 %y) {
entry:
  %one = insertelement <48 x i32> poison, i32 %x, i32 0
  %xs = shufflevector <48 x i32> %one, <48 x i32> poison, <48 x i32> zeroinitializer
  %steps = call <48 x i32> @llvm.stepvector.v48i32()
  %first = add <48 x i32> %xs, %steps
  %count = and i32 %y, 3
  br label %loop
loop:
  %v = phi <48 x i32> [%first, %entry], [%next, %loop]
  %left = phi i32 [%count, %entry], [%fewer, %loop]
  %square = mul <48 x i32> %v, %v
  %next = add <48 x i32> %square, %xs
  %fewer = sub i32 %left, 1
  %done = icmp eq i32 %left, 0
  br i1 %done, label %end, label %loop
end:
  %factor = insertelement <48 x i32> poison, i32 %y, i32 0
  %factors = shufflevector <48 x i32> %factor, <48 x i32> poison, <48 x i32> zeroinitializer
  %products = mul <48 x i32> %next, %factors
  %result = call i32 @llvm.vector.reduce.xor.v48i32(<48 x i32> %products)
  ret i32 %result
}

define amdgpu_gfx i32 @PressureAcrossCall(i32 %x, i32 %y) {
entry:
  %one = insertelement <48 x i32> poison, i32 %x, i32 0
  %xs = shufflevector <48 x i32> %one, <48 x i32> poison, <48 x i32> zeroinitializer
  %steps = call <48 x i32> @llvm.stepvector.v48i32()
  %first = add <48 x i32> %xs, %steps
  %count = and i32 %y, 3
  br label %loop
loop:
  %v = phi <48 x i32> [%first, %entry], [%next, %loop]
  %left = phi i32 [%count, %entry], [%fewer, %loop]
  %square = mul <48 x i32> %v, %v
  %next = add <48 x i32> %square, %xs
  %fewer = sub i32 %left, 1
  %done = icmp eq i32 %left, 0
  br i1 %done, label %end, label %loop
end:
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %x, i32 %y)
  %factor = insertelement <48 x i32> poison, i32 %leaf, i32 0
  %factors = shufflevector <48 x i32> %factor, <48 x i32> poison, <48 x i32> zeroinitializer
  %products = mul <48 x i32> %next, %factors
  %result = call i32 @llvm.vector.reduce.xor.v48i32(<48 x i32> %products)
  ret i32 %result
}

define amdgpu_gfx_whole_wave i32 @WholeLeaf(i1 %active, i32 %x, i32 %y) {
  %own = select i1 %active, i32 %x, i32 7
  %fifth = call i32 @llvm.amdgcn.readlane.i32(i32 %own, i32 5)
  %result = add i32 %fifth, %y
  ret i32 %result
}

define amdgpu_gfx_whole_wave i32 @WholeNested(i1 %active, i32 %x, i32 %y) {
  %own = select i1 %active, i32 %x, i32 7
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %own, i32 %own)
  %fifth = call i32 @llvm.amdgcn.readlane.i32(i32 %leaf, i32 5)
  %result = add i32 %fifth, %y
  ret i32 %result
}

define amdgpu_gfx_whole_wave i32 @WholeEarlyExit(i1 %active, i32 %x, i32 %y) {
  %own = select i1 %active, i32 %y, i32 0
  %nonzero = icmp ne i32 %own, 0
  %lanes = call i32 @llvm.amdgcn.ballot.i32(i1 %nonzero)
  %none = icmp eq i32 %lanes, 0
  br i1 %none, label %early, label %work
early:
  ret i32 %x
work:
  %leaf = call amdgpu_gfx i32 @Leaf(i32 %own, i32 %own)
  %result = add i32 %leaf, %x
  ret i32 %result
}

define amdgpu_gfx_whole_wave i32 @WholePressure(i1 %active, i32 %x, i32 %y) {
entry:
  %own = select i1 %active, i32 %y, i32 0
  %one = insertelement <48 x i32> poison, i32 %x, i32 0
  %xs = shufflevector <48 x i32> %one, <48 x i32> poison, <48 x i32> zeroinitializer
  %steps = call <48 x i32> @llvm.stepvector.v48i32()
  %first = add <48 x i32> %xs, %steps
  %count = and i32 %own, 3
  br label %loop
loop:
  %v = phi <48 x i32> [%first, %entry], [%next, %loop]
  %left = phi i32 [%count, %entry], [%fewer, %loop]
  %square = mul <48 x i32> %v, %v
  %next = add <48 x i32> %square, %xs
  %fewer = sub i32 %left, 1
  %done = icmp eq i32 %left, 0
  br i1 %done, label %end, label %loop
end:
  %factor = insertelement <48 x i32> poison, i32 %own, i32 0
  %factors = shufflevector <48 x i32> %factor, <48 x i32> poison, <48 x i32> zeroinitializer
  %products = mul <48 x i32> %next, %factors
  %result = call i32 @llvm.vector.reduce.xor.v48i32(<48 x i32> %products)
  ret i32 %result
}

define amdgpu_gfx i32 @CallsWhole(i32 %x, i32 %y) {
  %whole = call i32 (ptr, ...) @llvm.amdgcn.call.whole.wave.i32.p0(ptr @WholeLeaf, i32 %x, i32 %y)
  %product = mul i32 %whole, %x
  %result = add i32 %product, %y
  ret i32 %result
}

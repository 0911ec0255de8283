// Kernels that choose their own successor. After each dispatch the host reads a handle from State, and launches the
// kernel that it names, until the handle is zero.
//   hlslc -T lib_6_6 next_kernel.hlsl -target gfx1100 -Fo next_kernel.hsaco

// The next kernel's handle, then a number on its Collatz way to 1.
RWByteAddressBuffer State : register(u0);
static const uint NextOffset = 0, NumberOffset = 8;

[shader("compute")] [numthreads(1, 1, 1)] void Halve();
[shader("compute")] [numthreads(1, 1, 1)] void Triple();

void Continue(uint number)
{
    uint64_t next = number % 2 == 0 ? KernelHandle(Halve) : KernelHandle(Triple);
    State.Store<uint64_t>(NextOffset, number == 1 ? 0 : next);
    State.Store(NumberOffset, number);
}

[shader("compute")] [numthreads(1, 1, 1)]
void Start() { Continue(State.Load(NumberOffset)); }

[shader("compute")] [numthreads(1, 1, 1)]
void Halve() { Continue(State.Load(NumberOffset) / 2); }

[shader("compute")] [numthreads(1, 1, 1)]
void Triple() { Continue(State.Load(NumberOffset) * 3 + 1); }

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using CsdCompute.Kernels;
using CsdCompute.Kernels.Lanes;

namespace CsdCompute.Devices;

/// <summary>Runs kernels on the calling thread, with lanes of <paramref name="width"/> doubles.</summary>
internal sealed unsafe class CpuExecutor(int width) : Executor
{
    private const int CacheLine = 64;

    // Pages that no hit touches cost no memory.
    private long* findings = (long*)NativeMemory.Alloc(2 + Capacity, sizeof(long));
    private void* scratch;
    private nuint scratchBytes;

    public CpuExecutor()
        : this(WidestLane)
    {
    }

    /// <summary>Vector512.IsHardwareAccelerated is false on some Xeons whose AVX-512 still wins, so ask for the instruction set.</summary>
    public static int WidestLane => Avx512F.IsSupported ? 8 : Avx2.IsSupported ? 4 : 2;

    public static string InstructionSet => WidestLane switch { 8 => "AVX-512", 4 => "AVX2", _ => AdvSimd.IsSupported ? "NEON" : "SSE2" };

    public override string Name => "cpu";

    public override double SecondsPerShare => 0.01;

    public override Findings Run<TKernel>(TKernel kernel, double[] constants, int items, double steps)
    {
        nuint bytes = (nuint)kernel.Scratch * (nuint)(width * sizeof(double));
        if (bytes > scratchBytes)
        {
            scratch = NativeMemory.AlignedRealloc(scratch, bytes, CacheLine);
            scratchBytes = bytes;
        }
        findings[0] = findings[1] = 0;
        switch (width)
        {
            case 8: Run<TKernel, Lane8>(kernel, constants, items); break;
            case 4: Run<TKernel, Lane4>(kernel, constants, items); break;
            case 2: Run<TKernel, Lane2>(kernel, constants, items); break;
            default: Run<TKernel, Lane1>(kernel, constants, items); break;
        }
        return new(new ReadOnlySpan<long>(findings + 2, (int)Math.Min(findings[0], Capacity)).ToArray(), findings[1], findings[0] > Capacity);
    }

    public override void Dispose()
    {
        NativeMemory.AlignedFree(scratch);
        NativeMemory.Free(findings);
        scratch = findings = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run<TKernel, T>(TKernel kernel, double[] constants, int items)
        where TKernel : unmanaged, IKernel
        where T : unmanaged, ILane<T>
    {
        fixed (double* table = constants)
        {
            CpuMemory<T> memory = new((T*)scratch, table, findings);
            for (int item = 0; item < items && findings[0] <= Capacity; item += T.Width) kernel.Run<T, CpuMemory<T>>(memory, item);
        }
    }
}

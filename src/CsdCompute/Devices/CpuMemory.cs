using System.Runtime.CompilerServices;
using CsdCompute.Kernels;
using CsdCompute.Kernels.Lanes;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace CsdCompute.Devices;

/// <summary>A kernel's memory on the CPU. <paramref name="findings"/> is the number of hits, the tally, and then the hits.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct CpuMemory<T>(T* scratch, double* constants, long* findings) : IMemory<T, CpuMemory<T>>
    where T : unmanaged, ILane<T>
{
    public T this[int index]
    {
        [MethodImpl(AggressiveInlining)]
        get => scratch[index];
        [MethodImpl(AggressiveInlining)]
        set => scratch[index] = value;
    }

    [MethodImpl(AggressiveInlining)]
    public CpuMemory<T> From(int index) => new(scratch + index, constants, findings);

    [MethodImpl(AggressiveInlining)]
    public double GetLane(int index, int lane) => ((double*)(scratch + index))[lane];

    [MethodImpl(AggressiveInlining)]
    public void SetLane(int index, int lane, double value) => ((double*)(scratch + index))[lane] = value;

    [MethodImpl(AggressiveInlining)]
    public double Constant(int index) => constants[index];

    [MethodImpl(AggressiveInlining)]
    public void Report(long hit)
    {
        if (findings[0] < Executor.Capacity) findings[2 + findings[0]] = hit;
        findings[0]++;
    }

    [MethodImpl(AggressiveInlining)]
    public void Tally(int count) => findings[1] += count;
}

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace CsdCompute;

/// <summary>
/// The host's inner loops. They use pairs of doubles and no fused operations on every processor,
/// so that reported values are the same to the last bit wherever a run is made or merged.
/// </summary>
internal static class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ReadOnlySpan<Vector128<double>> xs = MemoryMarshal.Cast<double, Vector128<double>>(x), ys = MemoryMarshal.Cast<double, Vector128<double>>(y[..x.Length]);
        Vector128<double> sum = default;
        for (int i = 0; i < xs.Length; i++) sum += xs[i] * ys[i];
        return sum[0] + sum[1] + (x.Length % 2 == 1 ? x[^1] * y[x.Length - 1] : 0);
    }

    /// <summary>y += factor x</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(Span<double> y, ReadOnlySpan<double> x, double factor)
    {
        Span<Vector128<double>> ys = MemoryMarshal.Cast<double, Vector128<double>>(y);
        ReadOnlySpan<Vector128<double>> xs = MemoryMarshal.Cast<double, Vector128<double>>(x[..y.Length]);
        for (int i = 0; i < ys.Length; i++) ys[i] += xs[i] * factor;
        if (y.Length % 2 == 1) y[^1] += x[y.Length - 1] * factor;
    }

    public static void Scale(Span<double> x, double factor)
    {
        foreach (ref double entry in x) entry *= factor;
    }
}

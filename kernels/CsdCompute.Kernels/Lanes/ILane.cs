namespace CsdCompute.Kernels.Lanes;

/// <summary>
/// A few doubles computed in step, each belonging to a problem of its own. Devices disagree about
/// comparisons with NaN, so kernels keep their values finite.
/// </summary>
internal interface ILane<T>
    where T : struct, ILane<T>
{
    static abstract int Width { get; }

    static abstract implicit operator T(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator -(T a);

    /// <summary>a b + c, fused where the device can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    static abstract T Sqrt(T a);

    static abstract T Abs(T a);

    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    /// <summary>The branch <c>a &lt; b ? then : otherwise</c>, lane by lane.</summary>
    static abstract T IfLess(T a, T b, T then, T otherwise);

    /// <summary>One bit for each lane in which a &lt; b.</summary>
    static abstract int LanesLess(T a, T b);
}

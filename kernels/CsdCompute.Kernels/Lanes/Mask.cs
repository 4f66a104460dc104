namespace CsdCompute.Kernels.Lanes;

/// <summary>Branches as arithmetic. A condition is 1 in the lanes where it holds, and 0 in the others.</summary>
internal static class Mask
{
    [MethodImpl(AggressiveInlining)]
    public static T Where<T>(T condition, T then, T otherwise)
        where T : struct, ILane<T> => T.IfLess(condition, 0.5, otherwise, then);

    [MethodImpl(AggressiveInlining)]
    public static T Less<T>(T a, T b)
        where T : struct, ILane<T> => T.IfLess(a, b, 1, 0);

    [MethodImpl(AggressiveInlining)]
    public static bool Any<T>(T condition)
        where T : struct, ILane<T> => T.LanesLess(0.5, condition) != 0;

    [MethodImpl(AggressiveInlining)]
    public static T Clamp<T>(T value, T least, T most)
        where T : struct, ILane<T> => T.Min(T.Max(value, least), most);

    /// <summary>A soft condition: 0 up to <paramref name="from"/> and 1 from <paramref name="to"/> on, with no kink between.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Ramp<T>(T value, T from, T to)
        where T : struct, ILane<T>
    {
        T share = Clamp((value - from) / (to - from), 0, 1);
        return share * share * (3 - share - share);
    }

    [MethodImpl(AggressiveInlining)]
    public static T Blend<T>(T share, T then, T otherwise)
        where T : struct, ILane<T> => T.MultiplyAdd(share, then - otherwise, otherwise);
}

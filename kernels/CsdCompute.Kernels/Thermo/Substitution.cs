namespace CsdCompute.Kernels.Thermo;

/// <summary>
/// Successive substitution, with a leap along the dominant eigenvector at every fourth step (Crowe and Nishio, 1975).
/// A leap that raises the objective is taken back, and the next is shorter. Its scratch holds the last change and the point to go back to.
/// </summary>
internal struct Substitution<T, TMemory>
    where T : struct, ILane<T>
    where TMemory : struct, IMemory<T, TMemory>
{
    public const int MostSteps = 2000;

    /// <summary>A squared change below this is the end, from which there is no leap.</summary>
    public const double Converged = 1e-22;

    private T objective, leapt, caution;
    private int steps;

    /// <summary>Moves the open lanes' u towards <paramref name="next"/>. Returns the squared length of the change, over the components that the feed has.</summary>
    [MethodImpl(AggressiveOptimization)]
    public T Step(int n, TMemory feed, TMemory u, TMemory next, T value, T open, TMemory scratch)
    {
        T squared = 0, along = 0, back = T.IfLess(objective + 1e-13, value, leapt, 0);
        for (int i = 0; i < n; i++)
        {
            T change = T.IfLess(0, feed[i], next[i] - u[i], 0);
            squared = T.MultiplyAdd(change, change, squared);
            if (steps > 0) along = T.MultiplyAdd(change, scratch[i], along);
            scratch[i] = change;
        }
        steps++;
        T factor = (steps & 3) != 0 ? 0 : T.IfLess(T.IfLess(squared, Converged, along, squared), along, T.Min(squared / T.Max(along - squared, 1e-300), 1 / T.Sqrt(squared + 1e-30)), 0);
        caution = T.IfLess(back, 0.5, caution * (1 - leapt * 0.5), T.Min(caution * 4 + 3, 1000));
        factor /= 1 + caution;
        for (int i = 0; i < n; i++)
        {
            u[i] = T.IfLess(open, 0.5, u[i], T.IfLess(back, 0.5, T.MultiplyAdd(factor, scratch[i], next[i]), scratch[n + i]));
            scratch[n + i] = next[i];
        }
        objective = value;
        leapt = T.IfLess(0, factor, 1, 0);
        return squared + back;
    }
}

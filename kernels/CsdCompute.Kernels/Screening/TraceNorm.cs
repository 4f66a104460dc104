namespace CsdCompute.Kernels.Screening;

/// <summary>The average loss: is the trace of K's input block within the limit?</summary>
/// <remarks>
/// With s = noise + |b|², v = R b on the inputs, c = bᵢ·bⱼ and w = vᵢ·vⱼ, a pair lowers the trace by
/// (|vᵢ|² sⱼ + |vⱼ|² sᵢ − 2 c w) / (sᵢ sⱼ − c²). That reaches the excess Δ when sᵢ rⱼ + rᵢ sⱼ + c (Δ c / 2 − w) ≥ 0,
/// where r = |v|² / 2 − Δ s / 4. The table's lines are b, v, s and r.
/// </remarks>
internal readonly struct TraceNorm : ILossNorm
{
    [MethodImpl(AggressiveInlining)]
    public static void Prepare<T, TMemory>(in Posterior shape, ref Prefix<T, TMemory> prefix)
        where T : struct, ILane<T>
        where TMemory : struct, IMemory<T, TMemory>
    {
        T trace = 0;
        for (int k = shape.Disturbances; k < shape.Order; k++)
        {
            TMemory column = prefix.Root.From(Posterior.Column(k));
            for (int i = shape.Disturbances; i <= k; i++) trace = T.MultiplyAdd(column[i], column[i], trace);
        }
        prefix.Excess = trace - prefix.Limit;
        prefix.Sensitivity = (trace + prefix.Limit) * (2 * shape.Direction);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Complete<T, TMemory>(
        in Posterior shape, in Prefix<T, TMemory> prefix, TMemory table, Quad<T, TMemory> noise, Quad<T, TMemory> length, Quad<T, TMemory> slack)
        where T : struct, ILane<T>
        where TMemory : struct, IMemory<T, TMemory>
    {
        int order = shape.Order, stride = prefix.Stride;
        TMemory line = table.From(order * stride);
        Quad<T, TMemory> gain = default;
        for (int i = shape.Disturbances; i < order; i++, line = line.From(stride))
        {
            Quad<T, TMemory> v = default;
            for (int k = i; k < order; k++) v.Add(Quad<T, TMemory>.Load(table.From(k * stride)), prefix.Root[Posterior.Column(k) + i]);
            v.Store(line);
            gain.Add(v, v);
        }
        length.Add(noise, 1);
        length.Store(line);
        Quad<T, TMemory> r = gain.Times(0.5);
        r.Add(length, prefix.Excess * -0.25);
        r.Add(slack, prefix.Sensitivity);
        r.Store(line.From(stride));
    }

    [MethodImpl(AggressiveOptimization)]
    public static void TestPairs<T, TMemory>(in Posterior shape, in Prefix<T, TMemory> prefix, TMemory memory, in Pairs pairs)
        where T : struct, ILane<T>
        where TMemory : struct, IMemory<T, TMemory>
    {
        int order = shape.Order, inputs = shape.Inputs, stride = prefix.Stride, end = pairs.ColumnTo;
        T half = prefix.Excess * -0.5;
        for (int i = pairs.RowFrom; i < pairs.RowTo; i += 4)
        {
            int first = Math.Max(i + 1, pairs.ColumnFrom);
            TMemory rows = prefix.Table.From(i - pairs.RowFrom), columns = prefix.Table.From(pairs.ColumnSlot + first - pairs.ColumnFrom);
            for (int j = first; j < end; j++, columns = columns.From(1))
            {
                TMemory row = rows, column = columns;
                Quad<T, TMemory> c = default;
                for (int k = order; k > 0; k--, row = row.From(stride), column = column.From(stride)) c.Add(Quad<T, TMemory>.Load(row), column[0]);
                Quad<T, TMemory> w = c.Times(half);
                for (int k = inputs; k > 0; k--, row = row.From(stride), column = column.From(stride)) w.Add(Quad<T, TMemory>.Load(row), column[0]);
                Quad<T, TMemory> shortfall = Quad<T, TMemory>.Load(row).Times(-column[stride]);
                shortfall.Add(Quad<T, TMemory>.Load(row.From(stride)), -column[0]);
                shortfall.Add(c, w);
                if (T.LanesLess(shortfall.Smallest(), 0) != 0) pairs.ReportBelow(memory, shortfall, 0, i, j);
            }
        }
    }
}

namespace CsdCompute.Kernels.Screening;

/// <summary>The last two members of the subsets under one prefix: every i &lt; j with i among the rows and j among the columns.</summary>
internal struct Pairs
{
    /// <summary>A hit packs four numbers: the item, the tail's earlier members as bits counted from the pool's end, i and j.</summary>
    public const int IndexBits = 14, MiddleShift = 2 * IndexBits, MiddleBits = 16, ItemShift = MiddleShift + MiddleBits;

    public int RowFrom, RowTo, ColumnFrom, ColumnTo;

    /// <summary>Where the first column's candidate stands in the item's table. The first row's stands at 0.</summary>
    public int ColumnSlot;

    /// <summary>The first lane's item and the tail's earlier members, packed.</summary>
    public long Prefix;

    /// <summary>The scratch index of each lane's lowest valid i.</summary>
    public const int FirstValid = 0;

    /// <summary>Reports those of the four pairs from (i, j) to (i + 3, j) whose value is below the bar.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly void ReportBelow<T, TMemory>(TMemory memory, Quad<T, TMemory> values, T bar, int i, int j)
        where T : struct, ILane<T>
        where TMemory : struct, IMemory<T, TMemory>
    {
        Report<T, TMemory>(memory, T.LanesLess(values.A, bar), i, j);
        Report<T, TMemory>(memory, T.LanesLess(values.B, bar), i + 1, j);
        Report<T, TMemory>(memory, T.LanesLess(values.C, bar), i + 2, j);
        Report<T, TMemory>(memory, T.LanesLess(values.D, bar), i + 3, j);
    }

    /// <summary>Reports the pair (i, j) for the given lanes, leaving out the padding that whole tiles and lanes bring.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly void Report<T, TMemory>(TMemory memory, int lanes, int i, int j)
        where T : struct, ILane<T>
        where TMemory : struct, IMemory<T, TMemory>
    {
        if (lanes == 0 || i >= j || i >= RowTo) return;
        lanes &= T.LanesLess(memory[FirstValid], i + 1);
        for (int lane = 0; lane < T.Width; lane++)
        {
            if ((lanes >> lane & 1) != 0) memory.Report(Prefix + ((long)lane << ItemShift) + (i << IndexBits) + j);
        }
    }
}

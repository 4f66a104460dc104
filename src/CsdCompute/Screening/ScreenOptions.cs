namespace CsdCompute;

/// <summary>What to rank structures by.</summary>
public enum Criterion
{
    /// <summary>The smallest worst loss first.</summary>
    Worst,

    /// <summary>The smallest average loss first.</summary>
    Average,

    /// <summary>The largest minimum singular value of the scaled gains first.</summary>
    MinSingularValue,
}

/// <summary>How to search. Every method gives the same rows.</summary>
public enum SearchMethod
{
    /// <summary>The quickest for each size.</summary>
    Auto,

    /// <summary>Test every subset.</summary>
    Exhaustive,
}

/// <summary>The options of <see cref="Csd.Screen"/>.</summary>
public sealed record ScreenOptions : BatchOptions
{
    /// <summary>The number of measurements in a subset. By default, the fewest possible.</summary>
    public int? Size { get; init; }

    /// <summary>If given, every size from <see cref="Size"/> to this is ranked.</summary>
    public int? MaxSize { get; init; }

    /// <summary>The rows for each size, or null for all subsets.</summary>
    public int? Top { get; init; } = 10;

    /// <summary>The criterion.</summary>
    public Criterion RankBy { get; init; }

    /// <summary>The search.</summary>
    public SearchMethod Method { get; init; }

    /// <summary>Measurements that every subset must hold.</summary>
    public IReadOnlyList<string> Require { get; init; } = [];

    /// <summary>Measurements that no subset may hold.</summary>
    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>When to stop searching and return the best so far.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>Where long rankings are sorted.</summary>
    internal string? ScratchFolder { get; init; }
}

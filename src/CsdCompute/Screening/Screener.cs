using CsdCompute.Devices;
using CsdCompute.Runs;

namespace CsdCompute.Screening;

/// <summary>The <c>screen</c> verb.</summary>
internal static class Screener
{
    public const long MostRows = 200_000_000;

    private const double Year = 365 * 86400;

    /// <summary>A ranking that would hold more memory than this is sorted on disk, without the help of a threshold.</summary>
    private const long RankingBytes = 160 << 20;

    public static ScreenResult Run(LinearModel model, ScreenOptions options, CancellationToken cancellation)
    {
        if (options.Top < 1) throw new InputException(Invariant($"--top must be 1 or more, or all, not {options.Top}."));
        if (options.TimeLimit <= TimeSpan.Zero) throw new InputException("--time-limit must be more than zero seconds.");
        DeviceChoice device = DeviceChoice.Parse(options.Device, options.Threads);
        Describer describer = new(model, options.RankBy);
        SubsetSpace[] spaces = ScreenPlan.Spaces(model, describer.Problem, options);
        int top = options.Top ?? int.MaxValue;
        bool spills = options.Top is null || spaces.Sum(space => Math.Min(top, space.Count) * (120.0 + 4 * space.Size)) > RankingBytes;
        RefuseHopeless(spaces, options, spills, device.Threads);

        SizeSearch[] sizes = [.. spaces.Select(space => new SizeSearch(space, spills
            ? new SpilledRanking(space.Size, options.ScratchFolder ?? Path.GetTempPath(), keepsSingular: options.Top is null)
            : new Leaders(top)))];
        try
        {
            using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            if (options.TimeLimit is { TotalDays: < 49 } limit) stop.CancelAfter(limit);
            RunSummary run = new Runner<List<ExhaustiveJob.Counts>>(new ExhaustiveJob(sizes), device, options.Observer).Run(stop.Token);
            if (!run.Complete)
            {
                // More measurements never raise the value, so the full set bounds whatever was not reached.
                double bound = describer.Problem.Value([.. spaces[0].Required.Concat(spaces[0].Candidates).Order()]) * (1 - 1e-9);
                foreach (SizeSearch size in sizes.Where(size => !size.IsFinished)) size.Unexplored = bound;
            }
            return new(sizes.SelectMany(size => describer.Rows(size, top, device.Threads)), run with { Evaluated = sizes.Sum(size => size.Evaluated) },
                sizes.Sum(size => size.Singular), [.. sizes.Select(size => size.Ranking)]);
        }
        catch
        {
            foreach (SizeSearch size in sizes) size.Ranking.Dispose();
            throw;
        }
    }

    private static void RefuseHopeless(SubsetSpace[] spaces, ScreenOptions options, bool spills, int threads)
    {
        double seconds = spaces.Sum(space => ExhaustiveJob.KernelSeconds(space)) / threads, count = spaces.Sum(space => (double)space.Count);
        double digits = spaces.Max(space => Combinations.Digits(space.Candidates.Length, space.Wanted));
        string subsets = count < 1e15 ? Invariant($"{count:N0}") : Invariant($"{(spaces.Length > 1 ? "over " : "")}{Math.Pow(10, digits % 1):0.0}e{(int)digits}");
        if (count > 9e15 || (seconds > Year && options.TimeLimit is null))
        {
            throw new InputException($"enumerating {subsets} subsets would take about {Text.Duration(seconds)} on this machine's CPU. " +
                "Choose a smaller size, or narrow the search with --require and --exclude.");
        }
        if (spills && count > MostRows)
        {
            throw new InputException(Invariant($"--top {options.Top?.ToString(System.Globalization.CultureInfo.InvariantCulture) ?? "all"} would sort {subsets} subsets on disk, beyond the limit of {MostRows:N0}. Ask for fewer rows, such as --top 10000."));
        }
        seconds += spaces.Sum(space => (spills ? space.Count : Math.Min(options.Top!.Value, space.Count)) * ExhaustiveJob.RowSeconds(space)) / threads;
        if (seconds > 600) options.Observer?.Note($"{subsets} subsets will take about {Text.Duration(seconds)} on this machine's CPU.");
    }
}

using CommandLine;
using CsdCompute.Cli.Output;
using CsdCompute.Runs;

namespace CsdCompute.Cli.Verbs;

[Verb("screen", HelpText = "Rank the subsets of a model's measurements, each with its best combination.")]
internal sealed class ScreenVerb : BatchVerb
{
    [Value(0, MetaName = "MODEL", Required = true, HelpText = "A linear model.")]
    public string Model { get; init; } = "";

    [Option("size", MetaValue = "N", HelpText = "Measurements in a subset: 3, or 2..6. By default, one for each input.")]
    public string? Size { get; init; }

    [Option("top", Default = "10", MetaValue = "N", HelpText = "Rows for each size, or all.")]
    public string Top { get; init; } = "";

    [Option("rank", Default = "worst", MetaValue = "BY", HelpText = "worst or average loss, or msv for the minimum singular value rule.")]
    public string Rank { get; init; } = "";

    [Option("method", Default = "auto", MetaValue = "NAME", HelpText = "auto or exhaustive.")]
    public string Method { get; init; } = "";

    [Option("require", MetaValue = "A,B", HelpText = "Measurements that every subset must hold.")]
    public IEnumerable<string> Require { get; init; } = [];

    [Option("exclude", MetaValue = "A,B", HelpText = "Measurements that no subset may hold.")]
    public IEnumerable<string> Exclude { get; init; } = [];

    [Option("time-limit", MetaValue = "SECONDS", HelpText = "Stop then, with the best so far and a bound.")]
    public string? TimeLimit { get; init; }

    public override ExitStatus Run(Terminal terminal, CancellationToken cancellation)
    {
        string[] sizes = Size?.Split("..", 2) ?? [];
        ScreenOptions options = new()
        {
            Size = sizes.Length > 0 ? Arguments.Integer("size", sizes[0]) : null,
            MaxSize = sizes.Length > 1 ? Arguments.Integer("size", sizes[1]) : null,
            Top = Top.Equals("all", StringComparison.OrdinalIgnoreCase) ? null : Arguments.Integer("top", Top),
            RankBy = Arguments.Choice("rank", Rank, ("worst", Criterion.Worst), ("average", Criterion.Average), ("msv", Criterion.MinSingularValue)),
            Method = Arguments.Choice("method", Method, ("auto", SearchMethod.Auto), ("exhaustive", SearchMethod.Exhaustive)),
            Require = Arguments.Names(Require),
            Exclude = Arguments.Names(Exclude),
            TimeLimit = TimeLimit is null ? null : TimeSpan.FromSeconds(Math.Clamp(Arguments.Number("time-limit", TimeLimit), 0, 1e9)),
            Device = Device,
            Threads = ThreadCount,
        };
        LinearModel model = LoadModel(Model, terminal);
        using RunFolder folder = ClaimFolder(model.Name);
        using ScreenResult result = terminal.Watch(observer =>
            Csd.Screen(model, options with { Observer = observer, ScratchFolder = folder.Path }, cancellation));
        RankingReport.Write(model, result, Record(result.Run), folder, terminal, Json, cancellation);
        return !result.Run.Complete && cancellation.IsCancellationRequested ? ExitStatus.Interrupted : ExitStatus.Done;
    }
}

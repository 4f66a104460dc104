namespace CsdCompute.Tests.Flowsheets;

/// <summary>What the tests of flowsheets share.</summary>
public abstract class Cycles : IDisposable
{
    protected static readonly string Prico = Example("prico.toml"), Smr = Example("smr.toml");

    private protected Scratch Scratch { get; } = new();

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Example(string name) => File.ReadAllText(Repository.Example(name));

    /// <summary>The text with each old part, which must be there, replaced by the new one after it.</summary>
    protected static string Edit(string text, params string[] changes) => changes.Chunk(2).Aggregate(text, (edited, change) =>
    {
        Assert.Contains(change[0], edited);
        return edited.Replace(change[0], change[1]);
    });

    private protected Outcome Run(string verb, string flowsheet, params string[] options) => Scratch.Csd([verb, Scratch.Write("flowsheet.toml", flowsheet), "--json", .. options]);

    protected Dictionary<string, double> Solve(string flowsheet, string verb = "simulate", params (string Name, double Value)[] set) =>
        Run(verb, flowsheet, [.. set.SelectMany(pair => new[] { "--set", FormattableString.Invariant($"{pair.Name}={pair.Value:R}") })]).Rows.DistinctBy(row => row.Text("name")).ToDictionary(row => row.Text("name")!, row => row.Number("value"));
}

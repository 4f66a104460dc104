using CommandLine;
using CsdCompute.Cli.Output;

namespace CsdCompute.Cli.Verbs;

/// <summary>What all verbs that write a run folder share.</summary>
internal abstract class WritingVerb : IVerb
{
    [Option("out", MetaValue = "DIR", HelpText = "The run folder. By default, the first free results/<name>-<verb>-<n>.")]
    public string? Out { get; init; }

    [Option("overwrite", HelpText = "Replace the run that --out already holds.")]
    public bool Overwrite { get; init; }

    [Option("json", HelpText = "Print the run and its rows as JSON, and nothing else.")]
    public bool Json { get; init; }

    [Option("csv", HelpText = "Write the rows to results.csv too.")]
    public bool Csv { get; init; }

    public abstract ExitStatus Run(Terminal terminal, CancellationToken cancellation);
}

using System.Reflection;
using System.Text.Json.Nodes;
using CommandLine;
using CsdCompute.Cli.Output;
using CsdCompute.Formats;
using CsdCompute.Runs;

namespace CsdCompute.Cli.Verbs;

/// <summary>What all verbs that write a run folder share.</summary>
internal abstract class ComputingVerb : IVerb
{
    protected const string HoldHelp = "Close these loops first, as in \"F3\", and work on what is left of the model.";

    private readonly List<InputFile> inputs = [];
    private readonly List<string> warnings = [];

    [Option("out", MetaValue = "DIR", HelpText = "The run folder. By default, the first free results/<name>-<verb>-<n>.")]
    public string? Out { get; init; }

    [Option("overwrite", HelpText = "Replace the run that --out already holds.")]
    public bool Overwrite { get; init; }

    [Option("json", HelpText = "Print the run and its rows as JSON, and nothing else.")]
    public bool Json { get; init; }

    private string Name => Arguments.NameOf(GetType());

    public abstract ExitStatus Run(Terminal terminal, CancellationToken cancellation);

    protected InputFile Read(string path)
    {
        inputs.Add(InputFile.Read(path));
        return inputs[^1];
    }

    protected LinearModel LoadModel(string path, string? hold, Terminal terminal)
    {
        LinearModel model = LinearModel.Load(Read(path));
        Warn(path, model.Warnings, terminal);
        if (hold is null) return model;
        model = InputException.At("--hold", () => model.Hold(hold));
        terminal.Note($"The held loops use up {Text.List(model.Reduction!.Spent)}, and leave {Text.List(model.Inputs)}.");
        return model;
    }

    protected void Warn(string path, IEnumerable<string> found, Terminal terminal)
    {
        foreach (string warning in found)
        {
            warnings.Add($"{path}: {warning}");
            terminal.Warn(warnings[^1]);
        }
    }

    protected RunFolder ClaimFolder(string name) => RunFolder.Claim(Out, Overwrite, name, Name);

    /// <summary>The options are recorded as they were typed, or as they default.</summary>
    protected JsonObject Record(RunSummary run)
    {
        JsonObject options = [];
        foreach (PropertyInfo property in GetType().GetProperties().Where(property => property.DeclaringType != typeof(ComputingVerb)))
        {
            if (property.GetCustomAttribute<OptionAttribute>() is not OptionAttribute option) continue;
            options[option.LongName.Replace('-', '_')] = property.GetValue(this) switch
            {
                IEnumerable<string> values => RunRecord.List(values),
                bool flag => flag,
                var text => (string?)text,
            };
        }
        return RunRecord.Create(Name, options, inputs, run with { Warnings = [.. warnings, .. run.Warnings] });
    }
}

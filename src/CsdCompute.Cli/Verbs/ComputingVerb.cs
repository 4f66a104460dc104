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

    protected const string StructureHelp = "Controlled variables, as in \"F3; F100 - 6.27*F2\". Repeat it to compare several.";

    protected const string FromHelp = "Take the structures from this run folder, such as one of screen or combine.";

    private readonly List<InputFile> inputs = [];
    private readonly List<string> warnings = [];

    [Option("out", MetaValue = "DIR", HelpText = "The run folder. By default, the first free results/<name>-<verb>-<n>.")]
    public string? Out { get; init; }

    [Option("overwrite", HelpText = "Replace the run that --out already holds.")]
    public bool Overwrite { get; init; }

    [Option("json", HelpText = "Print the run and its rows as JSON, and nothing else.")]
    public bool Json { get; init; }

    [Option("set", MetaValue = "NAME=VALUE", HelpText = "On a plant: a parameter, a disturbance's nominal value, a variable's start, or an input to fix. On an exchanger: any value. Repeatable.")]
    public IEnumerable<string> Set { get; init; } = [];

    private string Name => Arguments.NameOf(GetType());

    public abstract ExitStatus Run(Terminal terminal, CancellationToken cancellation);

    protected InputFile Read(string path)
    {
        inputs.Add(InputFile.Read(path));
        return inputs[^1];
    }

    protected PlantModel LoadPlant(string path, Terminal terminal) => LoadPlant(Read(path), terminal);

    protected PlantModel LoadPlant(InputFile file, Terminal terminal)
    {
        if (Path.GetExtension(file.Path).Equals(".json", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException($"{file.Path}: {Name} needs a plant with its equations, not a linear model. 'csd example evaporator.toml' shows one.");
        }
        Dictionary<string, double> values = [];
        foreach ((string name, string value) in Set.Select(text => Arguments.Assignment("set", text, "NAME=VALUE")))
        {
            if (!values.TryAdd(name, Arguments.Number("set", value))) throw new InputException($"--set gives {name} twice. Keep one.");
        }
        PlantModel plant = PlantModel.Load(file, values);
        Warn(file.Path, plant.Warnings, terminal);
        return plant;
    }

    /// <summary>A linear model, or a plant linearised at its optimum.</summary>
    protected LinearModel LoadModel(InputFile file, string? hold, Terminal terminal)
    {
        if (!file.IsToml && Set.Any()) throw new InputException($"--set changes a plant, but {file.Path} is a linear model.");
        LinearModel model = file.IsToml ? Csd.Linearize(LoadPlant(file, terminal)) : LinearModel.Load(file);
        if (!file.IsToml) Warn(file.Path, model.Warnings, terminal);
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

    /// <summary>The structures that were typed, and then those of an earlier run.</summary>
    protected IEnumerable<string> Gather(IEnumerable<string> typed, string? from) =>
        from is null ? typed : [.. typed, .. InputException.At($"--from {from}", () => EarlierRun.Structures(from, Read))];

    protected RunFolder ClaimFolder(string name) => RunFolder.Claim(Out, Overwrite, name, Name);

    /// <summary>The options are recorded as they were typed, or as they default.</summary>
    protected JsonObject Record(RunSummary run)
    {
        JsonObject options = [];
        foreach (PropertyInfo property in GetType().GetProperties().Where(property => property.Name is not (nameof(Out) or nameof(Overwrite) or nameof(Json))))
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

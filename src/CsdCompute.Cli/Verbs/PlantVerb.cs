using CommandLine;

namespace CsdCompute.Cli.Verbs;

/// <summary>What the verbs that need a plant's equations share.</summary>
internal abstract class PlantVerb : ComputingVerb
{
    [Value(0, MetaName = "PLANT", Required = true, HelpText = "A plant file.")]
    public string Plant { get; init; } = "";
}

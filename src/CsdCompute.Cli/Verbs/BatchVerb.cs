using CommandLine;

namespace CsdCompute.Cli.Verbs;

/// <summary>What all verbs that run kernels share.</summary>
internal abstract class BatchVerb : ComputingVerb
{
    [Option("device", Default = "auto", MetaValue = "NAME", HelpText = "auto, cpu, cuda or opencl; cuda:1 names one GPU.")]
    public string Device { get; init; } = "";

    [Option("threads", MetaValue = "N", HelpText = "CPU threads. By default, one for each core.")]
    public string? Threads { get; init; }

    protected int? ThreadCount => Threads is null ? null : Arguments.Integer("threads", Threads);
}

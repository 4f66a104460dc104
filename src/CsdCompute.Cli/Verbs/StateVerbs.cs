using System.Diagnostics;
using CommandLine;
using CsdCompute.Cli.Output;
using CsdCompute.Formats;
using CsdCompute.Plants;
using CsdCompute.Runs;

namespace CsdCompute.Cli.Verbs;

/// <summary>The verbs whose result is one steady state.</summary>
internal abstract class StateVerb : PlantVerb
{
    public sealed override ExitStatus Run(Terminal terminal, CancellationToken cancellation)
    {
        PlantModel plant = LoadPlant(Plant, terminal);
        using RunFolder folder = ClaimFolder(plant.Name);
        Stopwatch clock = Stopwatch.StartNew();
        PlantState state = Solve(plant, folder);
        StateReport.Write(state, Record(new() { Seconds = clock.Elapsed.TotalSeconds, Evaluated = 1 }), folder, terminal, Json);
        return ExitStatus.Done;
    }

    protected abstract PlantState Solve(PlantModel plant, RunFolder folder);
}

[Verb("simulate", HelpText = "Solve a plant's steady state for given inputs.")]
internal sealed class SimulateVerb : StateVerb
{
    protected override PlantState Solve(PlantModel plant, RunFolder folder) => Csd.Simulate(plant);
}

[Verb("optimize", HelpText = "Find a plant's economic optimum, with its active constraints.")]
internal sealed class OptimizeVerb : StateVerb
{
    protected override PlantState Solve(PlantModel plant, RunFolder folder) => Csd.Optimize(plant);
}

[Verb("linearize", HelpText = "Write a plant's exact linear model at its optimum, as model.json in the run folder.")]
internal sealed class LinearizeVerb : StateVerb
{
    protected override PlantState Solve(PlantModel plant, RunFolder folder)
    {
        OperatingPoint optimum = new Optimiser(plant).Run();
        ModelJson.Write(optimum.Linearise(), folder.Create(ModelFile.Name));
        return States.Describe(optimum);
    }
}

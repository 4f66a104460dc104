using System.Text.Json;
using CsdCompute.Devices;
using CsdCompute.Tests.Screening;

namespace CsdCompute.Tests.Devices;

/// <summary>Whole runs on a GPU. Faults are injected through the simulator, in a process of their own.</summary>
[Collection(nameof(Gpus))]
public sealed class GpuRunTests(Gpus gpus) : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SkippableTheory]
    [InlineData(Gpu.Cuda)]
    [InlineData(Gpu.OpenCL)]
    public void FindsTheExpectedSubsets(string kind)
    {
        gpus.First(kind);
        ScreenOptions options = new() { Device = kind, Method = SearchMethod.Exhaustive, Size = 2, MaxSize = 10, Top = 3 };
        using ScreenResult onGpu = Csd.Screen(Repository.Model("evaporator"), options), onCpu = Csd.Screen(Repository.Model("evaporator"), options with { Device = "cpu" });
        Assert.StartsWith(kind, onGpu.Run.Device);
        Assert.Equal(onCpu.Rows.Select(row => (row.Structure, row.WorstLoss)), onGpu.Rows.Select(row => (row.Structure, row.WorstLoss)));
        Assert.Equal(onCpu.Singular, onGpu.Singular);

        // Leaving out fifty sensors that are in neither winner makes the billion subsets few enough for a simulator.
        string[] losers = [.. Enumerable.Range(1, 28).Concat(Enumerable.Range(30, 22)).Select(i => $"y{i}")];
        ReferenceValueTests.Check("wide-100", new() { Device = kind, Method = SearchMethod.Exhaustive, Exclude = losers }, mostPicks: 6);
    }

    [SkippableTheory]
    [InlineData(Gpu.Cuda)]
    [InlineData(Gpu.OpenCL)]
    public void BranchAndBoundAndCombineGiveTheCpusRows(string kind)
    {
        gpus.First(kind);
        string[] Rows(string device) => [.. Csd.Combine(Repository.Model("evaporator"), new() { Device = device }).Rows
            .Concat(Csd.Screen(Repository.Model("wide-100"), new() { Device = device, Size = 5, Method = SearchMethod.BranchAndBound }).Rows).Select(row => row.Structure)];
        Assert.Equal(Rows("cpu"), Rows(kind));
    }

    [SkippableFact]
    public void StaysWithinItsInstructionBudget()
    {
        Needs.Simulator();
        Outcome outcome = Screen("4", "cuda", ("CUDA_SIM_STATS", scratch.Path("stats")));
        JsonElement[] launches = [.. File.ReadLines(scratch.Path("stats")).Select(line => JsonDocument.Parse(line).RootElement)];
        double Sum(Func<JsonElement, double> value) => launches.Sum(value);
        static double Get(JsonElement launch, string name) => launch.GetProperty(name).GetDouble();
        Assert.InRange(Sum(launch => Get(launch, "fp64") + Get(launch, "fp64_slow")) / Get(outcome.Run, "evaluated"), 10, 60);
        Assert.InRange(Sum(launch => Get(launch, "instructions")) / Sum(launch => Get(launch, "instructions") / Get(launch, "warp_balance")), 0.8, 1);
    }

    [SkippableFact]
    public void TwoSmallGpusGiveTheCpusRows()
    {
        Needs.Simulator();
        Outcome outcome = Screen("4", "cuda", ("CUDA_SIM_DEVICES", "2"), ("CUDA_SIM_MEMORY_MB", "16"));
        Assert.Contains("cuda:1", outcome.Run.GetProperty("device").GetString());
        Assert.Equal(Screen("4", "cpu").Json.GetProperty("results").GetRawText(), outcome.Json.GetProperty("results").GetRawText());
    }

    [SkippableTheory]
    [InlineData("CUDA_SIM_FAIL_LAUNCH", "1")]
    [InlineData("CUDA_SIM_FAIL_LAUNCH", "9")]
    [InlineData("CUDA_SIM_MEMORY_MB", "1")]
    public void AFailingGpuIsAnErrorIfNamedAndAWarningUnderAuto(string variable, string value)
    {
        Needs.Simulator();
        Outcome named = Screen("4", "cuda", (variable, value));
        Assert.Equal(1, named.Status);
        Assert.Contains("cuda:0", named.Errors);
        Assert.DoesNotContain("   at ", named.Errors);

        // Size 7 is worth a GPU, and the time limit keeps the test short.
        Outcome auto = Screen("7", "auto", (variable, value));
        Assert.StartsWith("cpu", auto.Run.GetProperty("device").GetString());
        Assert.Contains("warning: cuda:0", auto.Errors);
        Assert.NotEmpty(auto.Rows);
    }

    private Outcome Screen(string size, string device, params (string, string)[] environment) => Shell.Run(scratch.Path(""),
        ["dotnet", Shell.Tool, "screen", Repository.Example("wide-100.json"), "--size", size, "--rank", "average", "--method", "exhaustive", "--device", device,
            "--threads", "1", "--json", .. size == "7" ? new[] { "--time-limit", "10" } : []], environment);
}

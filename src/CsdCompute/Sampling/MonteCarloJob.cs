using CsdCompute.Devices;
using CsdCompute.Runs;

namespace CsdCompute.Sampling;

/// <summary>The samples from <paramref name="from"/> up to <paramref name="to"/> under all structures, added to their totals.</summary>
internal sealed class MonteCarloJob(Experiment experiment, long from, long to, Statistics[] totals, Action<Sample>? keep) : IJob<MonteCarloJob.Part>
{
    public long Chunks => (to - from + experiment.ChunkSamples - 1) / experiment.ChunkSamples;

    public string Unit => "solve";

    public double ThreadSeconds => (to - from) * experiment.SecondsPerSample;

    public double LargestShare => keep is null ? double.PositiveInfinity : 100_000;

    public double WorkBefore(long chunk) => (double)Math.Min(to - from, chunk * experiment.ChunkSamples) * totals.Length;

    /// <summary>The known answer is the CPU's, for this job's first samples.</summary>
    public bool PassesCheck(Executor executor)
    {
        using CpuExecutor cpu = new();
        (Statistics expected, Statistics found) = (Trial(cpu), Trial(executor));
        return Math.Abs(expected.Feasible - found.Feasible) <= 1 && (expected.Feasible != found.Feasible || expected.Feasible == 0
            || Math.Abs(expected.Mean - found.Mean) <= 1e-6 * expected.Mean + 0.01 * experiment.Loops.Max(loop => loop.Kernel.CostNoise));
    }

    public void Compile(Executor executor) => Trial(executor);

    public Part Compute(Executor executor, long first, long count, CancellationToken cancellation)
    {
        Part part = new([.. totals.Select(_ => new Statistics())], []);
        long start = from + first * experiment.ChunkSamples;
        experiment.Run(executor, start, Math.Min(to - start, count * experiment.ChunkSamples), (sheet, k) =>
        {
            part.Statistics[k].Add(sheet);
            if (keep is null) return;
            double[][] disturbances = sheet.Disturbances();
            part.Samples.AddRange(sheet.Results().Select((result, i) => new Sample(sheet.Batch.First + i, k, experiment.Loops[k].Structure, result.Outcome, result.Loss, disturbances[i])));
        }, cancellation);
        part.Samples.Sort((a, b) => (a.Number, a.Structure).CompareTo((b.Number, b.Structure)));
        return part;
    }

    public void Merge(Part part)
    {
        foreach ((Statistics total, Statistics more) in totals.Zip(part.Statistics)) total.Add(more);
        foreach (Sample sample in part.Samples) keep!(sample);
    }

    private Statistics Trial(Executor executor)
    {
        Statistics statistics = new();
        statistics.Add(experiment.Close(experiment.Prepare(executor, 0, first: 0, count: 32), experiment.Loops[0]));
        return statistics;
    }

    internal sealed record Part(Statistics[] Statistics, List<Sample> Samples);
}

/// <summary>One sample under one structure, which is given by its place in the list and by its text.</summary>
internal sealed record Sample(long Number, int Structure, string Text, int Outcome, double? Loss, double[] Disturbances);

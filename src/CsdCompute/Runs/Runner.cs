using System.Diagnostics;
using CsdCompute.Devices;

namespace CsdCompute.Runs;

/// <summary>Runs any work on the chosen devices.</summary>
internal sealed class Runner(IWork work, DeviceChoice choice, IRunObserver? observer)
{
    private readonly List<string> warnings = [];
    private readonly Stopwatch clock = new();

    /// <summary>The summary leaves <see cref="RunSummary.Evaluated"/> to the work.</summary>
    public RunSummary Run(CancellationToken cancellation)
    {
        List<string> used = RunOnGpus(choice.FindGpus(work.ThreadSeconds), cancellation);
        if (used.Count == 0 || !(work.IsComplete || cancellation.IsCancellationRequested))
        {
            // Whoever finished the job is named first.
            used.Insert(0, choice.CpuName);
            observer?.Note($"Running on {choice.CpuName}.");
            int threads = (int)Math.Clamp(work.MostWorkers, 1, choice.Threads);
            Workers.Run(Math.Min(threads, 2), OnLanes((executor, _) => work.Compile(executor)), CancellationToken.None);
            Time(threads, OnLanes(work.Drain), cancellation);
        }
        return new() { Device = string.Join(" + ", used), Seconds = clock.Elapsed.TotalSeconds, Complete = work.IsComplete, Warnings = warnings };
    }

    private static Action<int, CancellationToken> OnLanes(Action<Executor, CancellationToken> action) => (_, stop) =>
    {
        using CpuExecutor executor = new();
        action(executor, stop);
    };

    /// <summary>Returns the names of those that took part.</summary>
    private List<string> RunOnGpus(IReadOnlyList<Gpu> gpus, CancellationToken cancellation)
    {
        List<Executor> opened = [], trusted = [];
        try
        {
            foreach (Gpu gpu in gpus)
            {
                Tolerating(() =>
                {
                    opened.Add(gpu.Open());
                    if (!work.PassesCheck(opened[^1])) throw new DeviceException($"{gpu.Name} gave a wrong answer to the known-answer check.");
                    trusted.Add(opened[^1]);
                });
            }
            List<string> names = [.. trusted.Select(executor => executor.Name)];
            if (names.Count > 0)
            {
                observer?.Note($"Running on {string.Join(" + ", names)}.");
                Time(trusted.Count, (index, stop) => Tolerating(() => work.Drain(trusted[index], stop)), cancellation);
            }
            return names;
        }
        finally
        {
            foreach (Executor executor in opened) executor.Dispose();
        }
    }

    /// <summary>Under auto a GPU's failure is a warning. A device that the user named must work.</summary>
    private void Tolerating(Action action)
    {
        try
        {
            action();
        }
        catch (DeviceException error) when (choice.IsAuto)
        {
            string warning = $"{error.Message} Its work goes to the CPU, or to the other GPUs.";
            lock (warnings) warnings.Add(warning);
            observer?.Warn(warning);
        }
    }

    private void Time(int workers, Action<int, CancellationToken> each, CancellationToken cancellation)
    {
        clock.Start();
        Workers.Run(workers, each, cancellation);
        clock.Stop();
    }
}

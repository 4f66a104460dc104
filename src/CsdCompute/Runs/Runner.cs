using System.Diagnostics;
using CsdCompute.Devices;

namespace CsdCompute.Runs;

/// <summary>Runs work on the chosen devices. GPUs, once started and checked, are kept for further work of the same kind.</summary>
internal sealed class Runner(DeviceChoice choice, IRunObserver? observer) : IDisposable
{
    private readonly List<Executor> opened = [], trusted = [];
    private readonly List<string> warnings = [], used = [];
    private readonly Stopwatch clock = new();

    public static RunSummary RunOnce(IWork work, DeviceChoice choice, IRunObserver? observer, CancellationToken cancellation)
    {
        using Runner runner = new(choice, observer);
        return runner.Run(work, cancellation);
    }

    /// <summary>The summary covers all work so far, and leaves <see cref="RunSummary.Evaluated"/> to the caller.</summary>
    public RunSummary Run(IWork work, CancellationToken cancellation)
    {
        if (opened.Count == 0 && warnings.Count == 0) Open(work);
        Executor[] gpus = [.. trusted];
        if (gpus.Length > 0) Time(gpus.Length, (index, stop) => Tolerating(gpus[index], () => work.Drain(gpus[index], stop)), cancellation);
        if (gpus.Length == 0 || !(work.IsComplete || cancellation.IsCancellationRequested))
        {
            int threads = (int)Math.Clamp(work.MostWorkers, 1, choice.Threads);
            if (!used.Contains(choice.CpuName))
            {
                Announce([choice.CpuName]);
                Workers.Run(Math.Min(threads, 2), OnLanes((executor, _) => work.Compile(executor)), CancellationToken.None);
            }
            Time(threads, OnLanes(work.Drain), cancellation);
        }
        return new() { Device = string.Join(" + ", used), Seconds = clock.Elapsed.TotalSeconds, Complete = work.IsComplete, Warnings = [.. warnings] };
    }

    public void Dispose()
    {
        foreach (Executor executor in opened) executor.Dispose();
    }

    private static Action<int, CancellationToken> OnLanes(Action<Executor, CancellationToken> action) => (_, stop) =>
    {
        using CpuExecutor executor = new();
        action(executor, stop);
    };

    private void Open(IWork work)
    {
        foreach (Gpu gpu in choice.FindGpus(work.ThreadSeconds))
        {
            Tolerating(null, () =>
            {
                opened.Add(gpu.Open());
                if (!work.PassesCheck(opened[^1])) throw new DeviceException($"{gpu.Name} gave a wrong answer to the known-answer check.");
                trusted.Add(opened[^1]);
            });
        }
        if (trusted.Count > 0) Announce([.. trusted.Select(executor => executor.Name)]);
    }

    /// <summary>Whoever takes over is named first.</summary>
    private void Announce(string[] names)
    {
        used.InsertRange(0, names);
        observer?.Note($"Running on {string.Join(" + ", names)}.");
    }

    /// <summary>Under auto a GPU's failure is a warning. A device that the user named must work.</summary>
    private void Tolerating(Executor? executor, Action action)
    {
        try
        {
            action();
        }
        catch (DeviceException error) when (choice.IsAuto)
        {
            string warning = $"{error.Message} Its work goes to the CPU, or to the other GPUs.";
            lock (warnings)
            {
                warnings.Add(warning);
                trusted.Remove(executor!);
            }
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

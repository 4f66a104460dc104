using System.Diagnostics;
using CsdCompute.Devices;

namespace CsdCompute.Runs;

/// <summary>Runs any job on the chosen devices.</summary>
internal sealed class Runner<TPartial>(IJob<TPartial> job, DeviceChoice choice, IRunObserver? observer)
{
    private readonly ChunkQueue<TPartial> queue = new(job, observer);
    private readonly List<string> warnings = [];
    private readonly Stopwatch clock = new();

    /// <summary>The summary leaves <see cref="RunSummary.Evaluated"/> to the job.</summary>
    public RunSummary Run(CancellationToken cancellation)
    {
        List<string> used = RunOnGpus(choice.FindGpus(job.ThreadSeconds), cancellation);
        if (used.Count == 0 || !(queue.IsComplete || cancellation.IsCancellationRequested))
        {
            // Whoever finished the job is named first.
            used.Insert(0, choice.CpuName);
            observer?.Note($"Running on {choice.CpuName}.");
            Time((int)Math.Clamp(job.Chunks, 1, choice.Threads), (_, stop) =>
            {
                using CpuExecutor executor = new();
                Drain(executor, stop);
            }, cancellation);
        }
        return new() { Device = string.Join(" + ", used), Seconds = clock.Elapsed.TotalSeconds, Complete = queue.IsComplete, Warnings = warnings };
    }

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
                    if (!job.PassesCheck(opened[^1])) throw new DeviceException($"{gpu.Name} gave a wrong answer to the known-answer check.");
                    trusted.Add(opened[^1]);
                });
            }
            List<string> names = [.. trusted.Select(executor => executor.Name)];
            if (names.Count > 0)
            {
                observer?.Note($"Running on {string.Join(" + ", names)}.");
                Time(trusted.Count, (index, stop) => Tolerating(() => Drain(trusted[index], stop)), cancellation);
            }
            return names;
        }
        finally
        {
            foreach (Executor executor in opened) executor.Dispose();
        }
    }

    /// <summary>Under auto a GPU's failure is a warning. A device that the user named must work.</summary>
    private void Tolerating(Action work)
    {
        try
        {
            work();
        }
        catch (DeviceException error) when (choice.IsAuto)
        {
            string warning = $"{error.Message} Its work goes to the CPU, or to the other GPUs.";
            lock (warnings) warnings.Add(warning);
            observer?.Warn(warning);
        }
    }

    private void Time(int workers, Action<int, CancellationToken> work, CancellationToken cancellation)
    {
        clock.Start();
        Workers.Run(workers, work, cancellation);
        clock.Stop();
    }

    /// <summary>Takes shares that start with one chunk, and grow to suit the executor's speed.</summary>
    private void Drain(Executor executor, CancellationToken cancellation)
    {
        double appetite = 0;
        while (!cancellation.IsCancellationRequested && queue.Take(appetite) is Share share)
        {
            long start = Stopwatch.GetTimestamp();
            try
            {
                queue.Finish(share, job.Compute(executor, share.First, share.End - share.First, cancellation));
            }
            catch (DeviceException)
            {
                queue.GiveBack(share);
                throw;
            }
            appetite = share.Work * Math.Min(4, executor.SecondsPerShare / Stopwatch.GetElapsedTime(start).TotalSeconds);
        }
    }
}

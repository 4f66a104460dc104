using System.Diagnostics;
using CsdCompute.Devices;

namespace CsdCompute.Runs;

/// <summary>Hands out a job's chunks to workers, takes back those that failed, and merges the results in order.</summary>
internal sealed class ChunkQueue<TPartial>(IJob<TPartial> job, IRunObserver? observer) : IWork
{
    private readonly Lock gate = new();
    private readonly SortedList<long, long> open = job.Chunks > 0 ? new() { [0] = job.Chunks } : [];
    private readonly Dictionary<long, (long End, TPartial Part)> waiting = [];
    private readonly double total = job.WorkBefore(job.Chunks);
    private long merged;
    private double done;

    public bool IsComplete => merged == job.Chunks;

    /// <summary>Starting a thread takes about a millisecond.</summary>
    public long MostWorkers => job.ThreadSeconds < 0.001 ? 1 : job.Chunks;

    public double ThreadSeconds => job.ThreadSeconds;

    public bool PassesCheck(Executor executor) => job.PassesCheck(executor);

    public void Compile(Executor executor) => job.Compile(executor);

    /// <summary>The earliest chunks that nobody has, with about this much work in them; or null if there are none.</summary>
    public Share? Take(double work)
    {
        lock (gate)
        {
            if (open.Count == 0) return null;
            long first = open.GetKeyAtIndex(0), limit = open.GetValueAtIndex(0), end = first + 1;
            double before = job.WorkBefore(first);
            for (long above = limit + 1; end + 1 < above;)
            {
                long probe = end + (above - end) / 2;
                if (job.WorkBefore(probe) - before > work) above = probe;
                else end = probe;
            }
            open.RemoveAt(0);
            if (end < limit) open.Add(end, limit);
            return new(first, end, job.WorkBefore(end) - before);
        }
    }

    public void GiveBack(Share share)
    {
        lock (gate) open.Add(share.First, share.End);
    }

    public void Finish(Share share, TPartial part)
    {
        lock (gate)
        {
            waiting.Add(share.First, (share.End, part));
            while (waiting.Remove(merged, out (long End, TPartial Part) next))
            {
                job.Merge(next.Part);
                merged = next.End;
            }
            observer?.Advance(done += share.Work, total, job.Unit);
        }
    }

    /// <summary>Takes shares that start with one chunk, and grow to suit the executor's speed.</summary>
    public void Drain(Executor executor, CancellationToken cancellation)
    {
        double appetite = 0;
        while (!cancellation.IsCancellationRequested && Take(Math.Min(appetite, job.LargestShare)) is Share share)
        {
            long start = Stopwatch.GetTimestamp();
            try
            {
                Finish(share, job.Compute(executor, share.First, share.End - share.First, cancellation));
            }
            catch (DeviceException)
            {
                GiveBack(share);
                throw;
            }
            appetite = share.Work * Math.Min(4, executor.SecondsPerShare / Stopwatch.GetElapsedTime(start).TotalSeconds);
        }
    }
}

/// <summary>The chunks from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal readonly record struct Share(long First, long End, double Work);

namespace CsdCompute.Runs;

/// <summary>Hands out a job's chunks to workers, takes back those that failed, and merges the results in order.</summary>
internal sealed class ChunkQueue<TPartial>(IJob<TPartial> job, IRunObserver? observer)
{
    private readonly Lock gate = new();
    private readonly SortedList<long, long> open = job.Chunks > 0 ? new() { [0] = job.Chunks } : [];
    private readonly Dictionary<long, (long End, TPartial Part)> waiting = [];
    private readonly double total = job.WorkBefore(job.Chunks);
    private long merged;
    private double done;

    /// <summary>Ask once the workers have stopped.</summary>
    public bool IsComplete => merged == job.Chunks;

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
}

/// <summary>The chunks from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal readonly record struct Share(long First, long End, double Work);

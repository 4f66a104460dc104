using CsdCompute.Runs;

namespace CsdCompute.Cli.Output;

/// <summary>Progress with rate and time left: a bar that redraws itself on a screen, and otherwise lines at growing intervals.</summary>
internal sealed class ProgressDisplay(TextWriter errors, bool bar, TimeProvider? time = null) : IRunObserver, IDisposable
{
    private const int Cells = 20;

    private readonly Lock gate = new();
    private readonly TimeProvider clock = time ?? TimeProvider.System;
    private long? start;
    private double due = bar ? 0.2 : 2;
    private int drawn;

    public void Note(string message)
    {
        lock (gate)
        {
            Erase();
            errors.WriteLine(Terminal.Plain(message));
        }
    }

    public void Warn(string message) => Note($"warning: {message}");

    public void Advance(double done, double total, string unit)
    {
        lock (gate)
        {
            double seconds = clock.GetElapsedTime(start ??= clock.GetTimestamp()).TotalSeconds;
            if (seconds < due || done <= 0) return;
            due = seconds + (bar ? 0.1 : Math.Clamp(seconds / 2, 2, 60));
            double share = done / total, rate = done / seconds;
            string status = Invariant($"{Math.Floor(share * 1000) / 10,5:0.0}%  {rate:0.00e0} {unit}s/s  {Text.Duration((total - done) / rate)} left");
            if (!bar)
            {
                errors.WriteLine(status.TrimStart());
                return;
            }
            string line = $"{new string('█', (int)(share * Cells)).PadRight(Cells, '░')} {status}";
            errors.Write($"\r{line.PadRight(drawn)}");
            drawn = Math.Max(drawn, line.Length);
        }
    }

    public void Dispose() => Erase();

    private void Erase()
    {
        if (drawn > 0) errors.Write($"\r{new string(' ', drawn)}\r");
        drawn = 0;
    }
}

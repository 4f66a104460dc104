using System.Runtime.InteropServices;

namespace CsdCompute.Runs;

/// <summary>Rows of numbers, kept on disk as they are computed, so that memory does not grow with them.</summary>
internal sealed class RowLog(string folder, int rowLength) : IDisposable
{
    private readonly FileStream file = new(Path.Combine(folder, "rows.tmp"), FileMode.Create, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);

    public long Count { get; private set; }

    public void Append(double[] rows)
    {
        file.Write(MemoryMarshal.AsBytes(rows.AsSpan()));
        Count += rows.Length / rowLength;
    }

    public double[] Read(long first, int count)
    {
        double[] rows = new double[count * rowLength];
        file.Position = first * rowLength * sizeof(double);
        file.ReadExactly(MemoryMarshal.AsBytes(rows.AsSpan()));
        return rows;
    }

    public IEnumerable<ReadOnlyMemory<double>> InOrder()
    {
        for (long first = 0, most = Math.Max(1, 8192 / rowLength); first < Count; first += most)
        {
            double[] rows = Read(first, (int)Math.Min(most, Count - first));
            for (int at = 0; at < rows.Length; at += rowLength) yield return rows.AsMemory(at, rowLength);
        }
    }

    public void Dispose() => file.Dispose();
}

using Parquet;
using Parquet.Schema;

namespace CsdCompute.Formats;

/// <summary>Streams rows into a Parquet file, one bounded row group at a time.</summary>
internal sealed class ParquetTable<TRow>(Stream stream, IReadOnlyList<Column<TRow>> columns)
{
    private const int GroupWeight = 1 << 17;

    private readonly List<TRow> pending = [];
    private readonly ParquetWriter writer = Wait(() => ParquetWriter.CreateAsync(
        new ParquetSchema(columns.Select(column => (Field)column.Field)), stream, new ParquetOptions { CompressionMethod = CompressionMethod.Snappy }));

    private int weight;

    /// <summary>Adds a row. Its <paramref name="size"/> is about how many hundred bytes it holds on to.</summary>
    public void Add(TRow row, int size = 1)
    {
        pending.Add(row);
        if ((weight += size) >= GroupWeight) Flush();
    }

    /// <summary>Writes the footer, without which the file cannot be read.</summary>
    public void Close()
    {
        if (pending.Count > 0) Flush();
        Task.Run(() => writer.DisposeAsync().AsTask()).GetAwaiter().GetResult();
    }

    /// <summary>Parquet.Net is asynchronous only. On the thread pool it cannot deadlock on a caller's context.</summary>
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    private void Flush() => weight = Wait(async () =>
    {
        using ParquetRowGroupWriter group = writer.CreateRowGroup();
        foreach (Column<TRow> column in columns) await column.WriteAsync(group, pending);
        group.CompleteValidate();
        pending.Clear();
        return 0;
    });
}

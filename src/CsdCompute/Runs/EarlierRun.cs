using System.Text.Json;
using System.Text.Json.Nodes;
using CsdCompute.Formats;
using Parquet;
using Parquet.Schema;

namespace CsdCompute.Runs;

/// <summary>Reads what a finished run left in its folder.</summary>
internal static class EarlierRun
{
    /// <summary>The distinct structures of its rows, each with the loops that the run held.</summary>
    public static string[] Structures(string folder, Func<string, InputFile> read)
    {
        if (!File.Exists(Path.Combine(folder, RunFolder.RecordName))) throw new InputException($"this is not a run folder: it has no {RunFolder.RecordName}.");
        try
        {
            JsonNode? record = JsonNode.Parse(File.ReadAllBytes(Path.Combine(folder, RunFolder.RecordName)));
            if ((int?)record?["format_version"] > RunRecord.FormatVersion) throw new InputException("this run was written by a newer release. Update csd.");
            if ((long?)record?["rows"] > 1_000_000) throw new InputException("this run has over a million rows, beyond the limit. Screen with a smaller --top.");
            string held = (string?)record?["options"]?["hold"] is string loops ? $"{loops.TrimEnd(' ', ';')}; " : "";
            byte[] table = read(Path.Combine(folder, RunFolder.ResultsName)).Bytes;
            string[] structures = [.. Task.Run(() => Column(table, "structure")).GetAwaiter().GetResult().OfType<string>().Distinct().Select(structure => held + structure)];
            return structures.Length > 0 ? structures : throw new InputException("this run has no structures. Name one of screen, combine or evaluate.");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or IOException or InvalidDataException)
        {
            throw new InputException($"this run cannot be read: {error.Message}", error);
        }
    }

    private static async Task<List<string?>> Column(byte[] table, string name)
    {
        await using ParquetReader reader = await ParquetReader.CreateAsync(new MemoryStream(table));
        List<string?> values = [];
        for (int g = 0; g < reader.RowGroupCount && reader.Schema.DataFields.FirstOrDefault(field => field.Name == name) is DataField field; g++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(g);
            string?[] part = new string?[group.RowCount];
            await group.ReadAsync(field, part.AsMemory());
            values.AddRange(part);
        }
        return values;
    }
}

using System.Security.Cryptography;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsdCompute.Formats;

namespace CsdCompute.Runs;

/// <summary>The contents of <c>run.json</c>, which docs/run-folder.md describes.</summary>
internal static class RunRecord
{
    public const int FormatVersion = 1;

    /// <summary>Names and plus signs stay readable. This JSON is never embedded in HTML.</summary>
    public static readonly JsonWriterOptions Style = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, NewLine = "\n" };

    public static string Version => typeof(RunRecord).Assembly.GetName().Version!.ToString(3);

    public static JsonObject Create(string verb, JsonObject options, IEnumerable<InputFile> inputs, RunSummary run) => new()
    {
        ["format_version"] = FormatVersion,
        ["version"] = Version,
        ["verb"] = verb,
        ["options"] = options,
        ["inputs"] = new JsonArray([.. inputs.Select(file => new JsonObject { ["path"] = file.Path, ["sha256"] = Convert.ToHexStringLower(SHA256.HashData(file.Bytes)) })]),
        ["device"] = run.Device,
        ["seconds"] = run.Seconds,
        ["evaluated"] = run.Evaluated,
        ["complete"] = run.Complete,
        ["warnings"] = List(run.Warnings),
    };

    public static JsonArray List(IEnumerable<string> items) => new([.. items.Select(item => JsonValue.Create(item))]);

    /// <summary>The files that a record lists in its own folder, or null if it is not a record of ours.</summary>
    public static string[]? FilesOf(string path)
    {
        try
        {
            return JsonNode.Parse(File.ReadAllBytes(path)) is JsonObject record && record.ContainsKey("format_version") && record.ContainsKey("verb") && record["files"] is JsonArray files
                ? [.. files.Select(file => Path.GetFileName((string?)file ?? "")).Where(name => name is not ("" or "." or ".." or RunFolder.RecordName))]
                : null;
        }
        catch (Exception error) when (error is FileNotFoundException or JsonException or InvalidOperationException)
        {
            return null;
        }
    }
}

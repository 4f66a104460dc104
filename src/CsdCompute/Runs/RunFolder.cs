using System.Text.Json;
using System.Text.Json.Nodes;

namespace CsdCompute.Runs;

/// <summary>
/// Where a run's files go. Each is written under a temporary name, and all take their own names only once the run has succeeded,
/// so no reader sees half a file and a failed run costs nothing that was there.
/// </summary>
internal sealed class RunFolder : IDisposable
{
    public const string RecordName = "run.json", ResultsName = "results.parquet";

    private const string Unfinished = ".partial";

    private readonly Dictionary<string, FileStream> files = [];
    private readonly string[] replaced;
    private readonly List<string> created = [];

    private RunFolder(string path, string[] replaced)
    {
        (Path, this.replaced) = (path, replaced);
        for (string? folder = System.IO.Path.GetFullPath(path); folder is not null && !Directory.Exists(folder); folder = System.IO.Path.GetDirectoryName(folder))
        {
            created.Add(folder);
        }
        Directory.CreateDirectory(path);

        // Holding this file open keeps a second process out, and shows at once whether the folder can be written.
        files[RecordName] = new(Temporary(RecordName), FileMode.Create, FileAccess.Write, FileShare.None);
    }

    public string Path { get; }

    /// <summary>Claims the folder that the user named, or else the first free <c>results/name-verb-n</c>.</summary>
    public static RunFolder Claim(string? path, bool overwrite, string name, string verb)
    {
        try
        {
            if (path is not null) return new(path, Replaceable(path, overwrite));
            string stem = string.Concat(name.Take(60).Select(c => char.IsLetterOrDigit(c) || c is '-' or '_' ? c : '_'));
            for (int number = 1; ; number++)
            {
                path = System.IO.Path.Combine("results", Invariant($"{stem}-{verb}-{number}"));
                try
                {
                    if (!System.IO.Path.Exists(path)) return new(path, []);
                }
                catch (IOException) when (File.Exists(System.IO.Path.Combine(path, RecordName + Unfinished)))
                {
                    // Another run took this number in the same instant.
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: the run folder cannot be written: {error.Message} Choose another with --out.", error);
        }
    }

    public Stream Create(string name) => files[name] = new(Temporary(name), FileMode.Create, FileAccess.ReadWrite, FileShare.None, 1 << 16);

    /// <summary>Adds the list of files to the record, and gives every file its name, the record last.</summary>
    public void Commit(JsonObject record)
    {
        string[] names = [.. files.Keys.Where(name => name != RecordName)];
        record["files"] = new JsonArray([.. names.Select(name => JsonValue.Create(name))]);
        using (Utf8JsonWriter json = new(files[RecordName], RunRecord.Style with { Indented = true })) record.WriteTo(json);
        files[RecordName].WriteByte((byte)'\n');
        foreach (FileStream file in files.Values) file.Flush(flushToDisk: true);
        foreach (string name in names.Append(RecordName))
        {
            files[name].Dispose();
            File.Move(Temporary(name), System.IO.Path.Combine(Path, name), overwrite: true);
            files.Remove(name);
        }
        foreach (string name in replaced.Except(names)) File.Delete(System.IO.Path.Combine(Path, name));
        created.Clear();
    }

    /// <summary>Takes back whatever was not committed.</summary>
    public void Dispose()
    {
        foreach ((string name, FileStream file) in files)
        {
            Quietly(file.Dispose);
            Quietly(() => File.Delete(Temporary(name)));
        }
        foreach (string folder in created) Quietly(() => Directory.Delete(folder));

        // The failure that brought us here is the one to report.
        static void Quietly(Action tidy)
        {
            try
            {
                tidy();
            }
            catch (IOException)
            {
            }
        }
    }

    /// <summary>The earlier run's own files. Whatever else the user keeps in its folder stays.</summary>
    private static string[] Replaceable(string path, bool overwrite)
    {
        if (File.Exists(path)) throw new InputException($"--out {path}: this is a file. Name a folder.");
        if (!Directory.Exists(path) || Directory.EnumerateFileSystemEntries(path).All(IsLeftover)) return [];
        string[] own = RunRecord.FilesOf(System.IO.Path.Combine(path, RecordName))
            ?? throw new InputException($"--out {path}: this folder is not empty, and is not a run folder, so it is never replaced. Name a new or empty one.");
        return overwrite ? own : throw new InputException($"--out {path}: this folder already holds a run. Add --overwrite to replace it, or name another.");

        static bool IsLeftover(string entry) => entry.EndsWith(".parquet" + Unfinished, StringComparison.Ordinal) || entry.EndsWith(".json" + Unfinished, StringComparison.Ordinal);
    }

    private string Temporary(string name) => System.IO.Path.Combine(Path, name + Unfinished);
}

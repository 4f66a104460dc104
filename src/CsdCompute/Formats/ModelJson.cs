using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;
using CsdCompute.Models;
using MathNet.Numerics.LinearAlgebra;

namespace CsdCompute.Formats;

/// <summary>Reads and writes our JSON format for linear models.</summary>
internal static partial class ModelJson
{
    public const int Version = 1;

    private static readonly string[] Keys = ["format_version", "name", "description", "cost_unit", .. ModelData.MatrixKeys, .. ModelData.LabelKeys];

    public static ModelData Read(InputFile file)
    {
        ModelData data = new() { Name = file.Stem };
        using JsonDocument document = Parse(file.Decode(data.Warnings), data.Warnings);
        if (document.RootElement.ValueKind != JsonValueKind.Object) throw new InputException("a model is one JSON object, in braces. 'csd example evaporator.json' shows one.");

        HashSet<string> seen = [];
        try
        {
            if (file.HasExtension(".mtc") || Metacontrol.IsOne(document.RootElement))
            {
                Metacontrol.Read(document.RootElement, data);
                return data;
            }
            foreach (JsonProperty property in document.RootElement.EnumerateObject())
            {
                string? key = Keys.FirstOrDefault(known => known.Equals(property.Name.Trim(), StringComparison.OrdinalIgnoreCase));
                if (key is null) data.Warnings.Add($"The key {Text.Quote(property.Name)} is not known, and was ignored.{Text.Suggest(property.Name, Keys)}");
                else if (!seen.Add(key)) throw new InputException($"duplicate key: {key} is given twice. Remove one.");
                else if (property.Value.ValueKind != JsonValueKind.Null) Take(data, key, property.Value);
            }
        }
        catch (InvalidOperationException error)
        {
            throw new InputException("a string holds a \\u escape that is no character. Retype it.", error);
        }
        return data;
    }

    /// <summary>Writes a matrix's rows on lines of their own, and every number in full.</summary>
    public static void Write(LinearModel model, Stream stream)
    {
        (string Key, string? Value)[] entries =
        [
            ("format_version", Invariant($"{Version}")), ("name", Quoted(model.Name)), ("cost_unit", model.CostUnit is null ? null : Quoted(model.CostUnit)),
            ("inputs", Names(model.Inputs)), ("disturbances", Names(model.Disturbances)),
            ("measurements", Names(model.Measurements)), ("units", model.Units is null ? null : Names(model.Units)),
            ("Gy", Rows(model.Gy)), ("Gyd", Rows(model.Gyd)), ("Juu", Rows(model.Juu)), ("Jud", Rows(model.Jud)),
            ("Jd", model.Jd is null ? null : Row(model.Jd)), ("Jdd", model.Jdd is null ? null : Rows(model.Jdd)), ("Wd", Row(model.Wd)), ("Wn", Row(model.Wn)),
        ];
        stream.Write(Encoding.UTF8.GetBytes($"{{\n{string.Join(",\n", entries.Where(entry => entry.Value is not null).Select(entry => $" \"{entry.Key}\": {entry.Value}"))}\n}}\n"));

        static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";
        static string Names(IEnumerable<string> names) => $"[{string.Join(", ", names.Select(Quoted))}]";
        static string Row(double[] values) => $"[{string.Join(", ", values.Select(value => (value + 0.0).ToString("R", CultureInfo.InvariantCulture)))}]";
        static string Rows(Matrix<double> matrix) => $"[\n  {string.Join(",\n  ", matrix.ToRowArrays().Select(Row))}\n ]";
    }

    private static void Take(ModelData data, string key, JsonElement value)
    {
        if (key == "name")
        {
            data.Name = Label(value, key).Trim() is { Length: > 0 } name ? name : data.Name;
        }
        else if (key == "cost_unit")
        {
            data.CostUnit = Label(value, key);
        }
        else if (key == "format_version" && !(Number(value, () => key) <= Version))
        {
            throw new InputException(Invariant($"format_version {value} is newer than this release reads ({Version}). Update csd."));
        }
        else if (ModelData.LabelKeys.Contains(key))
        {
            data.Labels[key] = [.. Items(value).Select(item => Label(item, key))];
        }
        else if (ModelData.MatrixKeys.Contains(key))
        {
            JsonElement[] items = Items(value);
            data.Matrices[key] = items.Any(item => item.ValueKind == JsonValueKind.Array)
                ? [.. items.Select((row, i) => Items(row).Select((item, j) => Number(item, () => Invariant($"{key}, row {i + 1}, column {j + 1}"))).ToArray())]
                : [[.. items.Select((item, i) => Number(item, () => Invariant($"{key}, item {i + 1}")))]];
        }
    }

    /// <summary>MATLAB writes a list of one as that one.</summary>
    private static JsonElement[] Items(JsonElement value) => value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()] : [value];

    private static string Label(JsonElement value, string key) => value.ValueKind switch
    {
        JsonValueKind.String => value.GetString()!,
        JsonValueKind.Number => value.GetRawText(),
        JsonValueKind.Null => "",
        _ => throw new InputException($"{key} must hold text in double quotes, not {Text.Quote(value.GetRawText())}."),
    };

    private static double Number(JsonElement value, Func<string> place)
    {
        string text = value.ValueKind == JsonValueKind.String ? value.GetString()!.Replace('\u2212', '-') : value.GetRawText();
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)) return number;
        throw new InputException(value.ValueKind == JsonValueKind.Null
            ? $"{place()} is null, not a finite number. MATLAB writes NaN and Inf that way; check how it was computed."
            : $"{place()} is {Text.Quote(text)}, not a number. Write numbers with a decimal point and no unit, as in 1.5e-3.");
    }

    private static JsonDocument Parse(string text, List<string> warnings)
    {
        if (string.IsNullOrWhiteSpace(text)) throw new InputException("the file is empty. 'csd example evaporator.json' shows a model.");

        // Python writes NaN and Infinity bare. As strings they reach the checks, which can name their row and column.
        if (text.Contains("NaN", StringComparison.Ordinal) || text.Contains("Infinity", StringComparison.Ordinal))
        {
            text = StringOrNonFinite().Replace(text, match => match.Value[0] == '"' ? match.Value : $"\"{match.Value}\"");
        }
        try
        {
            return JsonDocument.Parse(text, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
        }
        catch (JsonException error)
        {
            string cause = error.Message.Split(" LineNumber:")[0];
            throw new InputException(Invariant($"line {error.LineNumber + 1}, column {error.BytePositionInLine + 1}: this is not valid JSON: {cause} ") +
                (warnings.FirstOrDefault() ?? "'csd example evaporator.json' shows the format."), error);
        }
    }

    [GeneratedRegex("""
        "(?>[^"\\\n]|\\.)*"?|-?Infinity|NaN
        """)]
    private static partial Regex StringOrNonFinite();
}

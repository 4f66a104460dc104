using System.Globalization;

namespace CsdCompute.Cli.Output;

/// <summary>Values as printed tables show them. The files hold them in full.</summary>
internal static class Cell
{
    public static string Of(double? value, int digits = 6) => value?.ToString(Invariant($"g{digits}"), CultureInfo.InvariantCulture) ?? "-";

    public static string Shortened(string text) => text.Length > 240 ? text[..236] + " ..." : text;
}

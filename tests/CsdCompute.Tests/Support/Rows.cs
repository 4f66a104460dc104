using System.Text.Json;

namespace CsdCompute.Tests.Support;

internal static class Rows
{
    public static double Number(this JsonElement row, string column) => row.GetProperty(column).GetDouble();

    public static string? Text(this JsonElement row, string column) => row.GetProperty(column).GetString();

    public static bool IsNull(this JsonElement row, string column) => row.GetProperty(column).ValueKind == JsonValueKind.Null;
}

namespace CsdCompute.Models;

/// <summary>A linear model as a reader found it, unchecked. Every matrix and vector is a list of rows, under its key.</summary>
internal sealed class ModelData
{
    public static readonly string[] RequiredKeys = ["Gy", "Gyd", "Juu", "Jud", "Wd", "Wn"];
    public static readonly string[] MatrixKeys = [.. RequiredKeys, "Jd", "Jdd"];
    public static readonly string[] LabelKeys = ["inputs", "disturbances", "measurements", "units"];

    public string Name { get; set; } = "model";

    public Dictionary<string, double[][]> Matrices { get; } = [];

    public Dictionary<string, string[]> Labels { get; } = [];

    public List<string> Warnings { get; } = [];
}

namespace CsdCompute.Tests.Support;

internal static class Repository
{
    private static readonly string Root = FindRoot(AppContext.BaseDirectory);

    public static string Path(string relative) => System.IO.Path.Combine(Root, relative);

    public static string Example(string name) => Path($"examples/{name}");

    public static string Case(string name) => Path($"tests/CsdCompute.Tests/Cases/{name}");

    public static LinearModel Model(string name) => LinearModel.Load(Example($"{name}.json"));

    private static string FindRoot(string folder) =>
        File.Exists(System.IO.Path.Combine(folder, "CsdCompute.sln")) ? folder : FindRoot(Directory.GetParent(folder)!.FullName);
}

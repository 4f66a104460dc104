using System.Text.RegularExpressions;
using CsdCompute.Cli;

namespace CsdCompute.Tests.Cli;

/// <summary>Runs the commands that the manual shows, as they stand there.</summary>
public sealed class ManualTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SkippableTheory]
    [InlineData("README.md", "F3; F200", "56.7126", "11.6643")]
    [InlineData("docs/fit.md", "F3; F200")]
    public void ThePagesCommandsWork(string page, params string[] shown)
    {
        string output = Run(page).Output;
        Assert.All(shown, word => Assert.Contains(word, output));
    }

    [SkippableFact]
    public void TheTutorialSaysWhatItsCommandsFind()
    {
        string output = Run("docs/tutorial.md").Output;
        Assert.All(new[] { "-582.2", "56.7126", "11.6643", "17.2", "4.856" }, figure => Assert.Contains(figure, output));
        Assert.Equal("F3; F200", DuckDb.Execute(Blocks("docs/tutorial.md", "sql").Single().Replace("'checked/", $"'{scratch.Path("checked")}/"))[0]["structure"]);
        Assert.True(File.Exists(scratch.Path("checked/results.csv")));
    }

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex.Matches(File.ReadAllText(Repository.Path(page)), $"```{language}\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value);

    /// <summary>The build under test stands in for the installed tool, and for <c>dotnet run</c>.</summary>
    private Outcome Run(string page)
    {
        Skip.IfNot(Shell.Has("bash") && !OperatingSystem.IsWindows());
        string[] commands = [.. Blocks(page, "sh").SelectMany(block => block.Split('\n')).Select(line => line.Replace("dotnet run -c Release --project src/CsdCompute.Cli --", "csd")).Where(line => line.StartsWith("csd ", StringComparison.Ordinal))];
        Assert.NotEmpty(commands);
        Directory.CreateSymbolicLink(scratch.Path("examples"), Repository.Path("examples"));
        return Shell.Succeed(scratch.Path(""), "bash", "-ec", $"csd() {{ dotnet {Bash.Quote(Shell.Tool)} \"$@\"; }}\n{string.Join('\n', commands)}");
    }
}

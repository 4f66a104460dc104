using CsdCompute.Cli.Output;

namespace CsdCompute.Cli;

internal enum ExitStatus
{
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Interrupted = 3,
}

/// <summary>Runs one command line, and turns whatever goes wrong into a message and an exit status.</summary>
internal static class Tool
{
    public static ExitStatus Run(string[] arguments, Terminal terminal, CancellationToken cancellation)
    {
        try
        {
            return Arguments.Parse(arguments, terminal)?.Run(terminal, cancellation) ?? ExitStatus.Done;
        }
        catch (InputException error)
        {
            terminal.Fail(error.Message);
            return ExitStatus.BadInput;
        }
        catch (OperationCanceledException)
        {
            terminal.Fail("interrupted before there was a result to save.");
            return ExitStatus.Interrupted;
        }
        catch (DeviceException error)
        {
            terminal.Fail($"{error.Message} Use --device cpu, or --device auto to fall back by itself.");
            return ExitStatus.Failed;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            terminal.Fail($"the results could not be written: {error.Message}");
            return ExitStatus.Failed;
        }
        catch (Exception error)
        {
            terminal.Fail($"this is a fault in csd itself. Please report it with the input and these lines:\n{error}");
            return ExitStatus.Failed;
        }
    }
}

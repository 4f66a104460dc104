using CsdCompute.Cli.Output;

namespace CsdCompute.Cli.Verbs;

internal interface IVerb
{
    ExitStatus Run(Terminal terminal, CancellationToken cancellation);
}

using CsdCompute.Devices;

namespace CsdCompute.Runs;

/// <summary>Work that any number of executors can share: the chunks of a job, or a tree that unfolds as it is searched.</summary>
internal interface IWork
{
    /// <summary>Ask once the workers have stopped.</summary>
    bool IsComplete { get; }

    long MostWorkers { get; }

    /// <inheritdoc cref="IJob{TPartial}.ThreadSeconds"/>
    double ThreadSeconds { get; }

    /// <inheritdoc cref="IJob{TPartial}.PassesCheck"/>
    bool PassesCheck(Executor executor);

    /// <inheritdoc cref="IJob{TPartial}.Compile"/>
    void Compile(Executor executor);

    /// <summary>Works until nothing is left to take. What it held when its device failed goes back to the others.</summary>
    void Drain(Executor executor, CancellationToken cancellation);
}

using System.Reflection;
using CsdCompute.Devices;

namespace CsdCompute.Tests.Devices;

/// <summary>The first GPU of each kind, real or simulated, opened once for all tests.</summary>
[CollectionDefinition(nameof(Gpus))]
public sealed class Gpus : ICollectionFixture<Gpus>, IDisposable
{
    private readonly Dictionary<string, Executor?> opened = [];

    public Gpus()
    {
        // PoCL lacks the generic address space. These kernels keep all their data in the global one, so a macro can stand in for it.
        if (Environment.GetEnvironmentVariable("POCL_EXTRA_BUILD_FLAGS")?.Contains("-D__generic=", StringComparison.Ordinal) != true) return;
        Gpu.AdaptOpenCL = device => device.Capabilities.GetType()
            .GetProperty("GenericAddressSpace", BindingFlags.Public | BindingFlags.Instance)!.SetValue(device.Capabilities, true);
    }

    public void Dispose()
    {
        foreach (Executor? executor in opened.Values) executor?.Dispose();
    }

    /// <summary>Skips the test where there is no such device, unless CSD_TEST_DEVICES says that there must be.</summary>
    internal Executor First(string kind)
    {
        if (!opened.TryGetValue(kind, out Executor? executor)) opened[kind] = executor = Gpu.Find(kind) is [var gpu, ..] ? gpu.Open() : null;
        bool promised = Environment.GetEnvironmentVariable("CSD_TEST_DEVICES")?.Contains(kind, StringComparison.Ordinal) == true;
        Skip.If(executor is null && !promised, $"There is no {kind} device.");
        Assert.NotNull(executor);
        return executor;
    }
}

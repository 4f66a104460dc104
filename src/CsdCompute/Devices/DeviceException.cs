namespace CsdCompute;

/// <summary>A GPU could not start, failed during a job, or gave a wrong answer to its check.</summary>
public sealed class DeviceException : Exception
{
    internal DeviceException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}

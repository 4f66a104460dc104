using MathNet.Numerics.LinearAlgebra;

namespace CsdCompute.Screening;

/// <summary>How a criterion turns M Mᵀ into one number.</summary>
internal enum Norm
{
    /// <summary>The sum of the eigenvalues, for the average loss.</summary>
    Trace,

    /// <summary>The largest eigenvalue, for the worst loss and the minimum singular value rule.</summary>
    Spectral,
}

internal static class NormExtensions
{
    /// <summary>The norm of M Mᵀ.</summary>
    public static double Of(this Norm norm, Matrix<double> m)
    {
        double trace = 0;
        foreach (double entry in m.AsColumnMajorArray()) trace += entry * entry;
        if (norm == Norm.Trace || trace == 0 || m.RowCount == 1 || !double.IsFinite(trace)) return trace;

        // Forming the product costs the small eigenvalues their accuracy, but not the largest.
        Matrix<double> unit = m / Math.Sqrt(trace);
        return trace * unit.TransposeAndMultiply(unit).Evd(Symmetricity.Symmetric).EigenValues.Max(value => value.Real);
    }
}

using CsdCompute.Models;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace CsdCompute.Screening;

/// <summary>
/// The choice of measurements as a design of experiments. Measurement i observes Rows[i]·(d, z) with an error of size Noise[i];
/// d is known to be of unit size, and z not at all. The best combination of a subset is the least-squares estimate of z,
/// and M Mᵀ is that estimate's covariance. This class is the judge: the kernels only nominate.
/// </summary>
internal sealed class SubsetProblem
{
    /// <summary>An error of zero is taken as this share of its row, and a loss that only such errors cause is zero.</summary>
    private const double Exact = 1e-100, Negligible = 1e-80;

    private readonly double[][] unitRows;
    private readonly double[] weights, lengths, scales;

    public SubsetProblem(double[][] rows, double[] noise, int inputs, Norm norm)
    {
        (Rows, Noise, Inputs, Norm) = (rows, noise, inputs, norm);
        Disturbances = rows[0].Length - inputs;
        scales = Equilibration.ColumnScales(rows, Order);
        lengths = new double[rows.Length];
        unitRows = [.. rows.Select((row, i) => Equilibration.Unit(row, scales, out lengths[i]))];
        weights = [.. lengths.Select((length, i) => length == 0 ? 0 : 1 / Math.Max(noise[i] / length, Exact))];

        double[][] gains = [.. rows.Select(row => row[Disturbances..])];
        double[] gainScales = Equilibration.ColumnScales(gains, inputs);
        UnitGains = [.. gains.Select(row => Equilibration.Unit(row, gainScales, out _))];
    }

    public double[][] Rows { get; }

    public double[] Noise { get; }

    /// <summary>The rows' input parts, scaled for decisions about rank.</summary>
    public double[][] UnitGains { get; }

    public int Inputs { get; }

    public int Disturbances { get; }

    public int Order => Disturbances + Inputs;

    public Norm Norm { get; }

    public static SubsetProblem ForLoss(LossModel model, Norm norm) =>
        new([.. model.F.Zip(model.Gz, (f, g) => (double[])[.. f, .. g])], model.Wn, model.Inputs, norm);

    /// <summary>With no disturbances and the spans as errors, the largest eigenvalue is 1 / σmin² of the scaled gains.</summary>
    public static SubsetProblem ForSingularValue(LossModel model) => new(model.Gz, model.Span, model.Inputs, Norm.Spectral);

    /// <summary>
    /// The norm of the subset's covariance, or infinity if it is singular. It is rounded to twelve digits,
    /// so that subsets which differ only by twin sensors tie.
    /// </summary>
    public double Value(int[] subset) => Estimate(subset) is Estimate estimate ? Round(Norm.Of(estimate.Root)) : double.PositiveInfinity;

    public static double Round(double value) => BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(value) + 0x800) & ~0xFFFL);

    /// <summary>The least-squares estimate from a subset, or null if the subset does not determine every input.</summary>
    public Estimate? Estimate(int[] subset)
    {
        if (Staircase.Rank(subset.Select(i => UnitGains[i])) < Inputs) return null;

        // The measurements, what is known of each disturbance beforehand, and then the inputs to be estimated.
        int n = subset.Length, known = n + Disturbances;
        double[][] rows = new double[known + Inputs][];
        double[] weight = new double[known];
        for (int i = 0; i < n; i++) (rows[i], weight[i]) = ((double[])unitRows[subset[i]].Clone(), weights[subset[i]]);
        for (int k = 0; k < Order; k++) (rows[n + k] = new double[Order])[k] = 1;
        scales.AsSpan(0, Disturbances).CopyTo(weight.AsSpan(n));
        if (Staircase.Reduce(rows, weight, out int[] order) < Order) return null;

        double[] weighted = new double[known * Order];
        for (int place = 0; place < known; place++)
        {
            for (int k = 0; k < Order; k++) weighted[k * known + place] = rows[order[place]][k] * weight[order[place]];
        }
        QR<double> qr = Matrix<double>.Build.Dense(known, Order, weighted).QR(QRMethod.Thin);

        // The root of the covariance is the inputs' rows times R⁻¹.
        double[] r = qr.R.AsColumnMajorArray(), root = new double[Inputs * Order];
        double largest = 0;
        for (int u = 0; u < Inputs; u++)
        {
            double[] x = rows[known + u];
            for (int k = 0; k < Order; k++)
            {
                for (int j = 0; j < k; j++) x[k] -= x[j] * r[k * Order + j];
                x[k] /= r[k * Order + k];
                root[k * Inputs + u] = x[k] * scales[Disturbances + u];
                largest = Math.Max(largest, Math.Abs(x[k]));
            }
        }
        if (!(largest < 1e100)) return null;
        Matrix<double> full = Matrix<double>.Build.Dense(Inputs, Order, root);
        return new(largest < Negligible ? full * 0 : full, () =>
        {
            Matrix<double> gain = full.TransposeAndMultiply(qr.Q);
            double[][] h = [.. Enumerable.Range(0, Inputs).Select(_ => new double[n])];
            foreach ((int place, int i) in order.Index().Where(entry => entry.Item < n && weight[entry.Item] > 0))
            {
                for (int u = 0; u < Inputs; u++) h[u][i] = gain.At(u, place) * weight[i] / lengths[subset[i]];
            }
            return h;
        });
    }
}

/// <param name="Root">A matrix with the same M Mᵀ as the best combination's M.</param>
/// <param name="Combination">Computes that combination's H, by rows.</param>
internal sealed record Estimate(Matrix<double> Root, Func<double[][]> Combination);

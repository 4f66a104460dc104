using CsdCompute.Kernels.Screening;

namespace CsdCompute.Screening;

/// <summary>
/// Householder's reduction of unit rows to a lower staircase, heaviest residual first, in which a row that depends on earlier ones
/// gets exact zeros. It is the first half of Hough and Vavasis's method for least squares with weights of any spread;
/// MathNet has no pivoted QR.
/// </summary>
internal static class Staircase
{
    public const double Tolerance = RankCensus.Tolerance;

    /// <summary>Reduces the rows in place and returns their rank.</summary>
    /// <param name="rows">The rows, which keep their order. Those beyond the weights are only carried along.</param>
    /// <param name="weights">The weight of each row that may become a pivot.</param>
    /// <param name="order">Receives those rows' numbers, pivots first.</param>
    public static int Reduce(double[][] rows, double[] weights, out int[] order)
    {
        order = [.. Enumerable.Range(0, weights.Length)];
        int columns = rows.Length == 0 ? 0 : rows[0].Length;
        double[] residuals = new double[rows.Length], mirror = new double[columns];
        for (int i = 0; i < rows.Length; i++) residuals[i] = Trim(rows[i]);
        for (int k = 0; k < columns; k++)
        {
            (int best, double heaviest) = (-1, 0);
            for (int place = k; place < order.Length; place++)
            {
                double weight = residuals[order[place]] * weights[order[place]];
                if (weight > heaviest) (best, heaviest) = (place, weight);
            }
            if (best < 0) return k;
            (order[k], order[best]) = (order[best], order[k]);

            Span<double> v = mirror.AsSpan(k);
            rows[order[k]].AsSpan(k).CopyTo(v);
            double length = Math.CopySign(residuals[order[k]], v[0]);
            v[0] += length;
            double scale = 1 / (length * v[0]);
            for (int i = 0; i < rows.Length; i++)
            {
                if (residuals[i] == 0) continue;
                Span<double> row = rows[i].AsSpan(k, v.Length);
                double along = 0;
                for (int j = 0; j < v.Length; j++) along += v[j] * row[j];
                along *= scale;
                for (int j = 0; j < v.Length; j++) row[j] -= along * v[j];
                residuals[i] = Trim(row[1..]);
            }
        }
        return columns;
    }

    /// <summary>The rank of unit rows, which are left as they are.</summary>
    public static int Rank(IEnumerable<double[]> rows)
    {
        double[][] copies = [.. rows.Select(row => (double[])row.Clone())];
        return Reduce(copies, [.. Enumerable.Repeat(1.0, copies.Length)], out _);
    }

    private static double Trim(Span<double> residual)
    {
        double squared = 0;
        foreach (double entry in residual) squared += entry * entry;
        if (squared > Tolerance * Tolerance) return Math.Sqrt(squared);
        residual.Clear();
        return 0;
    }
}

using CsdCompute.Devices;
using CsdCompute.Kernels.Lanes;
using CsdCompute.Kernels.Screening;
using MathNet.Numerics.LinearAlgebra;

namespace CsdCompute.Screening;

/// <summary>
/// The constants of the loss filter, for thresholds near one value. A prefix that does not span the inputs has no covariance,
/// so the inputs get a weak prior variance. That can only lower a loss, so nothing good is filtered out.
/// </summary>
internal sealed class FilterTable
{
    /// <summary>The smallest variance of a unit row. It keeps an exact sensor from dividing by zero, and lies far below rounding error.</summary>
    private const double NoiseFloor = 1e-40;

    private readonly SubsetSpace space;
    private readonly double prior, builtFor;
    private readonly double[][] rows;
    private readonly double[] start;

    public FilterTable(SubsetSpace space, double threshold)
    {
        (this.space, builtFor) = (space, threshold);
        SubsetProblem problem = space.Problem;

        // A weaker prior distorts the trace less, but costs digits under prefixes that lean on it; a removal's prefixes do not.
        // Its effect on the largest eigenvalue is undone exactly.
        prior = threshold == 0 ? BalancedPrior(problem) : threshold * (problem.Norm == Norm.Spectral ? 10 : space.Removes ? 1e7 : 300);
        Posterior adding = new()
        {
            Disturbances = problem.Disturbances,
            Inputs = problem.Inputs,
            Direction = 1,
            Rounding = 5e-16 * (problem.Order + space.Size + (space.Removes ? 2 * space.Picks : 0)),
        };
        Posterior = adding with { Direction = space.Removes ? -1 : 1 };

        rows = [.. space.Candidates.Select(Row)];
        start = new double[adding.StateLength];
        for (int k = 0; k < problem.Order; k++) start[Posterior.Column(k) + k] = 1;
        Absorb(adding, start, space.Required.Select(Row).Concat(space.Removes ? rows : []));
        if (!space.Removes) return;

        (double disturbanceError, double inputError) = SquaredErrors(start);
        foreach (double[] row in rows)
        {
            double error = adding.Rounding * adding.Rounding + row[^2] * disturbanceError + row[^1] * inputError;
            row[^3] = -(row[^3] * (1 + Posterior.Remnant) + error / Posterior.Remnant);
        }
    }

    public Posterior Posterior { get; }

    public bool Suits(double threshold) => threshold <= builtFor && threshold * 3 >= builtFor;

    /// <summary>What the prior makes of a threshold at most: an eigenvalue λ becomes λ / (1 + λ), in units of the prior.</summary>
    public double Limit(double threshold)
    {
        double limit = threshold / prior * (1 + (space.Removes ? 10 * Posterior.Remnant : 1e-9));
        return limit / (1 + limit / (space.Problem.Norm == Norm.Trace ? space.Problem.Inputs : 1));
    }

    public double[] Constants(Layout layout, int[]? cutoff) => WalkConstants.Pack(rows, Posterior.RowLength, start, cutoff ?? new int[space.Picks], layout);

    /// <summary>The filter for a single subset. It skips the inner products of the last pair, and so is sharper where errors are tiny.</summary>
    public bool MayReach(int[] picks, double threshold)
    {
        double[] state = (double[])start.Clone();
        Absorb(Posterior, state, picks.Select(pick => rows[pick]));
        int nd = Posterior.Disturbances, nu = Posterior.Inputs;
        double[] root = new double[nu * nu];
        for (int k = 0; k < nu; k++)
        {
            int column = Posterior.Column(nd + k) + nd;
            double scale = Math.Sqrt(state[column + k]);
            for (int i = 0; i <= k; i++) root[k * nu + i] = i == k ? scale : state[column + i] * scale;
        }
        double reach = Math.Sqrt(Limit(threshold)) + Math.Sqrt(SquaredErrors(state).Input * nu), limit = reach * reach;
        Matrix<double> m = Matrix<double>.Build.Dense(nu, nu, root);
        double trace = Norm.Trace.Of(m);
        return !(trace > limit) || (space.Problem.Norm == Norm.Spectral && trace <= nu * limit && Norm.Spectral.Of(m) <= limit);
    }

    /// <summary>With a threshold of zero any prior will do; this one makes the two parts of a typical row equally long.</summary>
    private static double BalancedPrior(SubsetProblem problem)
    {
        double[] logs = [.. problem.Rows
            .Select((row, i) => Math.Log(double.Hypot(Equilibration.Length(row.AsSpan(0, problem.Disturbances)), problem.Noise[i]) / Equilibration.Length(row.AsSpan(problem.Disturbances))))
            .Where(double.IsFinite)];
        return logs.Length == 0 ? 1 : Math.Exp(2 * logs.Average());
    }

    private static unsafe void Absorb(Posterior posterior, double[] state, IEnumerable<double[]> rows)
    {
        double* work = stackalloc double[posterior.Order];
        fixed (double* at = state)
        {
            foreach (double[] row in rows)
            {
                fixed (double* entries = row) posterior.Absorb<Lane1, CpuMemory<Lane1>>(View(at), View(at), View(entries), View(work));
            }
        }
    }

    private static unsafe CpuMemory<Lane1> View(double* values) => new((Lane1*)values, null, null);

    private unsafe (double Disturbance, double Input) SquaredErrors(double[] state)
    {
        fixed (double* at = state)
        {
            return (Posterior.SquaredError<Lane1, CpuMemory<Lane1>>(View(at), 0, Posterior.Disturbances).Value,
                Posterior.SquaredError<Lane1, CpuMemory<Lane1>>(View(at), Posterior.Disturbances, Posterior.Order).Value);
        }
    }

    private double[] Row(int measurement)
    {
        int nd = Posterior.Disturbances, order = Posterior.Order;
        double[] row = [.. space.Problem.Rows[measurement], space.Problem.Noise[measurement], 0, 0];
        for (int k = nd; k < order; k++) row[k] *= Math.Sqrt(prior);
        double length = Equilibration.Length(row);
        for (int k = 0; k < order && length > 0; k++)
        {
            row[k] /= length;
            row[k < nd ? ^2 : ^1] += row[k] * row[k];
        }
        row[order] = length > 0 ? Math.Max(row[order] / length * (row[order] / length), NoiseFloor) : 1;
        return row;
    }
}

using CsdCompute.Devices;

namespace CsdCompute.Screening;

/// <summary>A small screening whose answer MathNet gives without any kernel. A GPU must reproduce it before it is trusted.</summary>
internal static class KnownAnswer
{
    private const int Measurements = 14, Size = 5, Top = 25;

    public static bool IsFoundBy(Executor executor, Norm norm)
    {
        // Two inputs and two disturbances. The first six sensors do not see the second input, so C(6, 5) subsets are singular.
        double[][] rows = [.. Enumerable.Range(1, Measurements).Select(i => new[] { Math.Sin(i), Math.Cos(2.0 * i), Math.Sin(0.7 * i * i), i <= 6 ? 0 : Math.Cos(i * i) })];
        SubsetProblem problem = new(rows, [.. Enumerable.Range(1, Measurements).Select(i => 0.1 + 0.03 * i)], inputs: 2, norm);
        SubsetSpace space = new(problem, [], [.. Enumerable.Range(0, Measurements)], Size);

        double[] binomials = Combinations.Table(Measurements, Size);
        using Leaders expected = new(Top), found = new(Top);
        for (int rank = 0; rank < space.Count; rank++)
        {
            int[] subset = new int[Size];
            Combinations.Unrank(binomials, Measurements, rank, subset);
            expected.Offer(new(problem.Value(subset), subset));
        }

        // Starting from the last of the answer leaves no slack: the filter alone must find all the others.
        using Bar bar = new(expected.Last!, found);
        Enumeration enumeration = new(space, bar);
        try
        {
            enumeration.Search(executor, 0, enumeration.Chunks, CancellationToken.None);
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentException)
        {
            return false;
        }
        return found.InOrder().Select(Members).SequenceEqual(expected.InOrder().Select(Members)) && enumeration.CountSingular(executor, 0, enumeration.Chunks) == 6;

        static string Members(Candidate candidate) => string.Join(' ', candidate.Subset);
    }

    private sealed class Bar(Candidate last, Leaders found) : IRanking
    {
        public Candidate? Last => last;

        public bool KeepsSingular => false;

        public void Offer(Candidate candidate) => found.Offer(candidate);

        public void Close()
        {
        }

        public IEnumerable<Candidate> InOrder() => found.InOrder();

        public void Dispose()
        {
        }
    }
}

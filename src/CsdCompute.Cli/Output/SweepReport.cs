using System.Text.Json.Nodes;
using CsdCompute.Exchangers;
using CsdCompute.Runs;
using CsdCompute.Screening;
using Column = CsdCompute.Formats.Column<CsdCompute.Exchangers.RatedPoint>;

namespace CsdCompute.Cli.Output;

/// <summary>The files and the printed table of <c>csd sweep</c>.</summary>
internal sealed class SweepReport
{
    public const string PreviewName = "first_profile";

    private const int Shown = 20;

    /// <summary>An estimated error beyond this share of the duty is worth a warning.</summary>
    private const double Coarse = 0.005;

    private readonly Plan plan;
    private readonly Quantity[] swept, found;
    private readonly Func<RatedPoint, double?>? order;
    private readonly Quantity? by;
    private RatedPoint? best;
    private long surveyed;

    public SweepReport(Plan plan, string? rank, bool ascending)
    {
        (this.plan, swept, found) = (plan, [.. Quantity.Swept(plan)], [.. Quantity.Found(plan)]);
        Quantity[] all = [.. swept, .. found];
        if (all.CountBy(quantity => quantity.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(entry => entry.Value > 1).Key is string twice)
        {
            throw new InputException($"two columns would be called {twice}. Give one of the streams another name.");
        }
        if (rank is null) return;
        by = all.FirstOrDefault(quantity => quantity.Name.Equals(rank, StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException($"--rank {Text.Quote(rank)} is no column of numbers.{Text.Suggest(rank, all.Select(quantity => quantity.Name))} There are {Text.List(all.Select(quantity => quantity.Name), most: 60)}.");
        order = point => !point.IsSolved ? null : ascending ? by.Of(point) : -by.Of(point);
    }

    /// <summary>The leading point so far, if there is a ranking. Each call reads only the rows that are new.</summary>
    public IEnumerable<string> Best(RowLog rows)
    {
        if (order is null) return [];
        best = rows.InOrder(surveyed).Select(row => new RatedPoint(plan, row)).Prepend(best).OfType<RatedPoint>().Where(point => order(point) is not null).MinBy(order);
        surveyed = rows.Count;
        return best is null ? [] : [Invariant($"point {best.Number}: {string.Join(", ", swept.Prepend(by!).Distinct().Select(quantity => $"{quantity.Name} {Cell.Of(quantity.Of(best))}"))}")];
    }

    public void Write(Journal journal, RunSummary run, JsonObject record, Terminal terminal, bool asJson)
    {
        RowLog rows = journal.Rows;
        Results<RatedPoint> results = new([.. Columns()], journal.Folder, terminal, asJson);
        List<RatedPoint> first = [];
        RatedPoint? leader = null;
        Dictionary<string, long> remarks = [];
        foreach (RatedPoint point in order is null ? InOrder(rows) : Ranked(rows, journal.Scratch))
        {
            results.Add(point);
            if (first.Count < Shown) first.Add(point);
            leader ??= point.IsSolved ? point : null;
            foreach (string remark in Remarks(point)) remarks[remark] = remarks.GetValueOrDefault(remark) + 1;
        }
        if (plan.Profiles) results.AddTable("profiles", [.. Profile.Columns(plan)], InOrder(rows).Where(point => point.IsSolved).SelectMany(point => Profile.Of(plan, point)));
        if (leader is not null) results.AddFile(PreviewName, [.. Profile.Columns(plan)], Profile.Of(plan, SweepJob.Profile(plan, leader.Number)).Where(node => node.Point.IsSolved));
        results.Commit(record);

        if (!asJson) Print(first, terminal);
        terminal.Note($"Rated {Text.Count(results.Count, "point")} in {Text.Duration(run.Seconds)}.");
        foreach ((string remark, long count) in remarks) terminal.Warn($"At {Text.Count(count, "point")} {remark}.");
        if (!run.Complete) terminal.Warn("The run was stopped early. The rows are those of the first points.");
        results.Announce();
    }

    private static IEnumerable<string> Remarks(RatedPoint point)
    {
        if (!point.IsSolved) yield return $"the status is \"{point.Status}\"";
        if (point.TwoLiquids is not null) yield return "a liquid would split in two, and was taken as one; see the column two_liquids";
        if (point.IsOutOfRange) yield return "a correlation was used outside its range; see the column out_of_range";
        if (point.DutyError > Coarse * Math.Abs(point.Duty ?? 0) + 1e-6) yield return Invariant($"the duty may be off by more than {Coarse * 100} %; use more cells");
        if (point.Approach < 0) yield return "temperatures cross: somewhere heat flows the other way";
    }

    private IEnumerable<RatedPoint> InOrder(RowLog rows) => rows.InOrder().Select(row => new RatedPoint(plan, row));

    /// <summary>Points with no value come last, and have no rank.</summary>
    private IEnumerable<RatedPoint> Ranked(RowLog rows, string scratch)
    {
        using SpilledRanking ranking = new(size: 1, scratch, keepsSingular: true);
        foreach ((int row, RatedPoint point) in InOrder(rows).Index()) ranking.Offer(new(order!(point) ?? double.PositiveInfinity, [row]));
        foreach ((int place, double[] row) in rows.Pick(ranking.InOrder().Select(next => (long)next.Subset[0])).Index())
        {
            yield return new(plan, row) { Rank = order!(new(plan, row)) is null ? null : place + 1 };
        }
    }

    private IEnumerable<Column> Columns() =>
    [
        .. order is null ? [] : new[] { Column.Integer("rank", point => point.Rank) },
        Column.Integer("point", point => point.Number),
        .. swept.Select(quantity => Column.Number(quantity.Name, quantity.Of)),
        Column.Text("status", point => point.Status),
        .. found.Select(quantity => Column.Number(quantity.Name, quantity.Of)),
        Column.Text("min_approach_stream", point => point.ApproachTube),
        Column.Text("two_liquids", point => point.TwoLiquids),
        Column.Text("out_of_range", point => point.OutOfRange),
        Column.Text("reason", point => point.Reason),
    ];

    private void Print(List<RatedPoint> points, Terminal terminal)
    {
        Quantity[] shown = [.. swept.Take(6), .. found.Where(quantity => quantity.IsShown)];
        terminal.Table([">point", .. shown.Select(quantity => $">{quantity.Name}"), "status"],
            points.Select(point => (string[])[Invariant($"{point.Number}"), .. shown.Select(quantity => Cell.Of(quantity.Of(point), quantity.Name == "duty_W" ? 9 : 6)), point.Status]));
    }
}

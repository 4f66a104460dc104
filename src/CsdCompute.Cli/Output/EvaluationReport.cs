using System.Text.Json.Nodes;
using CsdCompute.Formats;
using CsdCompute.Runs;

namespace CsdCompute.Cli.Output;

/// <summary>The files and the printed table of <c>csd evaluate</c>.</summary>
internal static class EvaluationReport
{
    private static readonly Column<Evaluation>[] Columns =
    [
        Column<Evaluation>.Text("structure", row => row.Structure),
        Column<Evaluation>.Text("measurements", row => string.Join("; ", row.Measurements)),
        Column<Evaluation>.Number("worst_loss", row => row.WorstLoss),
        Column<Evaluation>.Number("average_loss", row => row.AverageLoss),
        Column<Evaluation>.Text("status", row => row.Status),
    ];

    public static void Write(Evaluation[] rows, JsonObject record, RunFolder folder, Terminal terminal, bool asJson)
    {
        Results<Evaluation> results = new(Columns, folder, terminal, asJson);
        foreach (Evaluation row in rows) results.Add(row);
        results.Commit(record);

        if (!asJson) terminal.Table([">worst loss", ">average loss", "structure"], rows.Select(row => new[] { Cell.Of(row.WorstLoss), Cell.Of(row.AverageLoss), Cell.Shortened(row.Structure) }));
        foreach (Evaluation row in rows.Where(row => row.WorstLoss is null))
        {
            terminal.Warn($"{Text.Quote(row.Structure)} is singular: holding these variables does not fix all the inputs, so it has no loss.");
        }
        terminal.Note($"Wrote {Text.Count(results.Count, "row")} to {folder.Path}.");
    }
}

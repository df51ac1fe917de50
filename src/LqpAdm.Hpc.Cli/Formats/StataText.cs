using System.Text.RegularExpressions;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Formats;

/// <summary>The output of Stata's correlate, pwcorr and spearman: a bar after the labels, and a rule under each header.</summary>
internal static partial class StataText
{
    public static bool Recognises(string head) => head.Contains("-+-", StringComparison.Ordinal) && Rule().IsMatch(head);

    /// <summary>Leaves printed text with headers and coefficients only.</summary>
    public static Table Read(string file, TextReader text, ReadOptions options)
    {
        var table = new Table(file, "Stata output", TableSource.Printed, options);
        List<string> lines = [];
        for (string? line; (line = text.ReadLine()) is not null && lines.Count <= Limits.MaxRows;)
        {
            lines.Add(line);
        }

        string[] labels = [.. lines.Where(line => line.Contains('|')).Select(line => line.Split('|')[0].Trim()).Distinct()];
        bool inSummary = false;
        int firstBeneath = 0;
        foreach ((int i, string line) in lines.Index().Where(line => !Rule().IsMatch(line.Item)))
        {
            // Only the header of the means and deviations has a corner.
            int bar = line.IndexOf('|');
            bool isHeader = i + 1 < lines.Count && Rule().IsMatch(lines[i + 1]) && bar >= 0;
            string label = bar < 0 ? "" : line[..bar].Trim();
            string[] cells = line[(bar + 1)..].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            inSummary = isHeader ? label == "Variable" : inSummary && bar >= 0;
            if (inSummary || (bar >= 0 && !isHeader && label == ""))
            {
                firstBeneath = firstBeneath == 0 && cells.Length > 0 ? i + 1 : firstBeneath;
                continue;
            }

            // Commands and counts around the table are one cell each, so that they cannot pass for rows.
            cells = bar < 0 ? [line.Trim()] : isHeader ? Array.ConvertAll(cells, name => Unabbreviated(name, labels)) : [label, .. cells];
            var row = new TableRow(table, i + 1, cells.Length) { IsIndented = isHeader || bar < 0 };
            Array.ForEach([.. cells.Index()], cell => row.Set(cell.Index, cell.Item));
            table.Add(row);
        }

        if (firstBeneath > 0)
        {
            table.LeaveOut($"the statistics around the coefficients, from line {firstBeneath} on");
        }

        return table;
    }

    // A header has less room than a row label, and writes displacement as displa~t.
    private static string Unabbreviated(string name, string[] labels) =>
        name.Split('~') is [string start, string end] && Array.FindAll(labels, label => label.StartsWith(start, StringComparison.Ordinal) && label.EndsWith(end, StringComparison.Ordinal)) is [string only] ? only : name;

    [GeneratedRegex(@"^ *-{3,}\+-{3,} *\r?$", RegexOptions.Multiline)]
    private static partial Regex Rule();
}

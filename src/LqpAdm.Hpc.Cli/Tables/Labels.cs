using System.Globalization;

namespace LqpAdm.Hpc.Cli.Tables;

/// <summary>Matching labels to each other, and keeping spreadsheets from running them.</summary>
internal static class Labels
{
    /// <summary>Whether the labels only number the rows or columns, from 0 or from 1.</summary>
    public static bool AreCounting(string[] labels) =>
        labels is ["0" or "1", ..] && labels.Index().All(label => label.Item == (label.Index + labels[0][0] - '0').ToString(CultureInfo.InvariantCulture));

    /// <summary>
    /// Where each wanted label stands among the available ones, or -1. Exact matches come first. The rest may differ in
    /// case and punctuation, as R's column names do, or spell one number in two ways. A label that occurs twice matches
    /// only in its own position.
    /// </summary>
    public static int[] Match(string[] wanted, string[] available)
    {
        int[] found = new int[wanted.Length];
        bool[] taken = new bool[available.Length];
        for (int i = 0; i < found.Length; i++)
        {
            found[i] = i < available.Length && wanted[i] == available[i] ? i : -1;
            if (found[i] >= 0)
            {
                taken[i] = true;
            }
        }

        if (found.Contains(-1))
        {
            MatchRest(label => label);
            MatchRest(Loose);
        }

        return found;

        void MatchRest(Func<string, string> key)
        {
            ILookup<string, int> free = Enumerable.Range(0, taken.Length).Where(j => !taken[j]).ToLookup(j => key(available[j]));
            foreach (IGrouping<string, int> group in Enumerable.Range(0, found.Length).Where(i => found[i] < 0).ToLookup(i => key(wanted[i])))
            {
                if (group.Count() == 1 && free[group.Key].ToArray() is [int only])
                {
                    found[group.First()] = only;
                    taken[only] = true;
                }
            }
        }
    }

    /// <summary>Puts an apostrophe before a label that a spreadsheet would take for a formula.</summary>
    public static string Escape(string label) => LooksLikeFormula(label) ? $"'{label}" : label;

    public static string Unescape(string cell) => cell.StartsWith('\'') && LooksLikeFormula(cell) ? cell[1..] : cell;

    // Looking past apostrophes makes the escape reversible for labels that already begin with one.
    private static bool LooksLikeFormula(string label) => label.AsSpan().TrimStart('\'') is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];

    /// <summary>What is left of a label without the differences that matching overlooks.</summary>
    public static string Loose(string label) =>
        Cell.Parse(label, out double number) >= CellKind.Number && Math.Abs(number) < 1e15 ? number.ToString(CultureInfo.InvariantCulture)
        : Accents.Compose(string.Concat(label.Select(c => char.IsSurrogate(c) ? '.' : c))).ToUpperInvariant()
            .Replace(' ', '.').Replace('_', '.').Replace('-', '.').Replace(':', '.').Replace('/', '.').Replace('&', '.');
}

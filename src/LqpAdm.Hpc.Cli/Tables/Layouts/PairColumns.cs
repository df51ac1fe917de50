using System.Text.RegularExpressions;

namespace LqpAdm.Hpc.Cli.Tables.Layouts;

/// <summary>Tells a list of pairs from a matrix, and finds which of its columns name the two variables and which holds the value.</summary>
internal static partial class PairColumns
{
    /// <summary>PLINK's widest report has about twenty columns.</summary>
    public const int MostColumns = 32;

    /// <summary>The two columns that name the same variables; null if the rows are no list of pairs.</summary>
    /// <param name="rows">Some of the rows with numbers.</param>
    /// <param name="width">Their cells.</param>
    /// <param name="headed">Whether a header above them has a name for values.</param>
    public static (int First, int Second)? Keys(List<TableRow> rows, int width, bool headed)
    {
        int[] columns = [.. Enumerable.Range(0, width).Where(j => rows.Exists(row => row.Kind(j) != CellKind.Empty))];

        // A table that is too tall to be a matrix needs less proof than one that may be a matrix with a few bad cells. Some of
        // its names, such as tickers, may be numbers.
        bool tall = rows.Count > width + 1;
        bool IsMostlyText(int j) => 2 * rows.Count(row => row.Kind(j) == CellKind.Text) > rows.Count(row => row.Kind(j) != CellKind.Empty);
        int[] words = Array.FindAll(columns, j => IsMostlyText(j)
            || (tall && j < width - 1 && rows.Exists(row => Decorations.IsWord(row, j)) && !rows.Exists(row => row.Kind(j) > CellKind.Number)));
        bool named = words.Length > 1;
        bool IsKey(TableRow row, int j) => named ? headed || Decorations.IsWord(row, j) || (row.Kind(j) == CellKind.Empty && j == words[0]) : double.IsInteger(row.Value(j)) && row.Value(j) >= 0;
        int[] candidates = [.. (named ? words : columns.SkipLast(1).Except(words)).Where(j => rows.TrueForAll(row => tall ? named || row.Kind(j) is CellKind.Empty or >= CellKind.Error : IsKey(row, j)))];
        Dictionary<int, string[]> texts = candidates.ToDictionary(j => j, j => rows.Select(row => row.Text(j)).ToArray());
        (int First, int Second, int Links)[] pairs = [.. candidates.SelectMany(a => candidates.Where(b => named ? b > a : b == a + 1).Select(b => (a, b, Links(texts[a], texts[b]))))];
        if (pairs.Length == 0 || columns.Length < 3 || words.Length == columns.Length)
        {
            return null;
        }

        // Numbers that count the rows are an index, though they share values with the column beside them.
        (int first, int second, int links) = pairs.MaxBy(pair => (named || columns.Length == 3 || texts[pair.First].Distinct().Count() < rows.Count, pair.Links,
            named ? texts[pair.First].Union(texts[pair.Second]).Count() : pair.First));
        bool isList = named ? links > (words.All(IsMostlyText) ? 0 : 1) || (words.Length == 2 && words.All(IsMostlyText) && (headed || columns.Count(j => j > second) == 1) && !texts[first].SequenceEqual(texts[second]))
            : words.All(j => rows.DistinctBy(row => row.Text(j)).Count() == 1) && (tall ? links > 0
                : (headed || (width == 3 && rows.TrueForAll(row => row.Numbers == 3))) && IsComplete(texts[first], texts[second]) && !IsMatrix(rows, width));
        return isList ? (first, second) : null;
    }

    /// <summary>The column of values: the one that the header names as such, or the only one with numbers after the labels.</summary>
    public static int Value(Table table, List<TableRow> rows, int[] others, int firstKey, Func<int, string> heading)
    {
        int[] numeric = Array.FindAll(others, j => rows.Exists(row => row.Kind(j) >= CellKind.Error) && !rows.TrueForAll(row => IsDate(row.Text(j))));
        (Regex own, Regex other) = table.Options.Correlation ? (Correlation(), Covariance()) : (Covariance(), Correlation());
        int[] chosen = new[] { own, other, AnyValue() }.Select(name => Array.FindAll(others, j => name.IsMatch(heading(j))))
            .Append(Array.FindAll(numeric, j => j > firstKey)).Append(numeric).FirstOrDefault(found => found.Length > 0, []);
        return chosen is [int only] ? only
            : throw table.Refuse(rows[0], $"this list of pairs has {chosen.Length} columns that may hold the values. Keep one, or head it 'value'.");
    }

    public static bool NamesValues(string heading) => Correlation().IsMatch(heading) || Covariance().IsMatch(heading) || AnyValue().IsMatch(heading);

    private static bool IsDate(string text) => DateOnly.TryParseExact(text, "yyyyMMdd", out DateOnly date) && date.Year is >= 1900 and < 2100;

    // The labels that stand in one column of some row and in the other column of another row.
    private static int Links(string[] first, string[] second)
    {
        ILookup<string, int> places = Enumerable.Range(0, second.Length).ToLookup(i => second[i]);
        return first.Index().Where(cell => cell.Item != "" && places[cell.Item].Any(i => i != cell.Index)).DistinctBy(cell => cell.Item).Count();
    }

    // Each pair once, with or without the diagonal, or each in both orders.
    private static bool IsComplete(string[] first, string[] second)
    {
        (string, string)[] pairs = [.. first.Zip(second)];
        int order = first.Union(second).Count(), diagonal = pairs.Count(pair => pair.Item1 == pair.Item2), off = pairs.Length - diagonal;
        int unordered = pairs.Where(pair => pair.Item1 != pair.Item2).DistinctBy(pair => string.CompareOrdinal(pair.Item1, pair.Item2) < 0 ? pair : (pair.Item2, pair.Item1)).Count();
        return order > 1 && pairs.Distinct().Count() == pairs.Length && (diagonal == 0 || diagonal == order) && 2 * unordered == order * (order - 1) && (off == unordered || off == 2 * unordered);
    }

    // Whether the lower right corner is a symmetric matrix or a triangle, with at most a header and a column of labels around it.
    private static bool IsMatrix(List<TableRow> rows, int width) => Enumerable.Range(width - 1, 2).Any(order => order > 1 && rows.Count - order is 0 or 1
        && (order == width || Labels.AreCounting([.. rows.TakeLast(order).Select(row => row.Text(0))]))
        && (order == rows.Count || Labels.AreCounting(rows[0].Labels(width - order, width)))
        && Enumerable.Range(1, order).All(i => Enumerable.Range(1, order).All(j => !(Math.Abs(rows[^i].Value(width - j) - rows[^j].Value(width - i)) > 0))));

    [GeneratedRegex(@"^(?:r|rho|(?:un)?phased_r|pearson.*|spearman.*|corr?|corr(?:elation)?[ _.]?(?:coef\w*|value)?|korrelation)$", RegexOptions.IgnoreCase)]
    private static partial Regex Correlation();

    [GeneratedRegex("^(?:var)?cov(?:ar|ariance)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Covariance();

    [GeneratedRegex(@"^(?:val|values?|freq|estimate|coef\w*|weight|bound|lower|upper|fixed|(?:(?:un)?phased_)?r\^?2)$", RegexOptions.IgnoreCase)]
    private static partial Regex AnyValue();
}

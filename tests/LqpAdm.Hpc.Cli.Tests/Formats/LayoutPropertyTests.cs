using System.Globalization;
using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Tests;

/// <summary>Random matrices in every layout. One comes back whole; with a spoiled cell it comes back with at most that entry missing, or is refused.</summary>
public class LayoutPropertyTests
{
    private static readonly int Trials = int.TryParse(Environment.GetEnvironmentVariable("LQPADM_SWEEP"), out int count) ? count : 12;
    private static readonly string[] Pool = ["Equity", "Credit", "Oil", "x", "y", "V3", "rs12", "10Y", "PM2.5", "Zürich", "B", "gdp_growth", "USD.3M"];

    // {0} is the entry's own text.
    private static readonly string[] Spoilers = ["#DIV/0!", "#N/A", "NA", "", "oops", "{0}x", "{0}a", "<{0}", "{0}(0.1)", "=1/3", "{0}?", "..."];

    public static TheoryData<string> Layouts => [.. LayoutWriter.Layouts];

    [Theory]
    [MemberData(nameof(Layouts))]
    public void GivesTheMatrixBackOrRefuses(string layout)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var random = new Random(layout.Sum(letter => letter));
        for (int trial = 0; trial < Trials; trial++)
        {
            int order = random.Next(2, 10), width = random.Next(1, 10);
            string[] names = [.. Pool];
            random.Shuffle(names);
            names = names[..order];
            double[] values = RandomCorrelations(random, order);
            string Entry(int i, int j) => values[(i * order) + j].ToString(CultureInfo.InvariantCulture);

            var whole = new LayoutWriter(names, Entry, width);
            Assert.True(Judge(whole.Write(layout), values, names, null, out string outcome) && outcome == "", $"{outcome}\n{whole.Text(layout)}");

            // In half of the trials the mirror image is spoiled too, as a formula would spoil it.
            (int row, int column, bool both, string spoiler) = (random.Next(order), random.Next(order), random.Next(2) == 0, random.GetItems(Spoilers, 1)[0]);
            var spoiled = new LayoutWriter(names, (i, j) => (i, j) == (row, column) || (both && (j, i) == (row, column)) ? spoiler.Replace("{0}", Entry(i, j)) : Entry(i, j), width);

            // Two spoiled files are sound files of a smaller matrix: one whose only entry in some row is gone, and one whose
            // first entry has become the corner of labels that are whole numbers.
            bool isAnother = (spoiler == "" && order == 2) || (order <= 4 && spoiler is "" or "oops" && (row, column) == (0, 0) && values.Take(order).All(double.IsInteger) && layout.Contains("bare", StringComparison.Ordinal));
            Assert.True(isAnother || Judge(spoiled.Write(layout), values, names, (row, column), out outcome), $"{outcome}\n{spoiled.Text(layout)}");
        }
    }

    // Few digits and whole numbers are what make entries look like labels.
    private static double[] RandomCorrelations(Random random, int order)
    {
        double[] values = new double[order * order];
        int digits = random.GetItems([0, 1, 2, 3, 15], 1)[0];
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                values[(i * order) + j] = values[(j * order) + i] = i == j ? 1 : Math.Round((2 * random.NextDouble()) - 1, digits) + 0.0;
            }
        }

        return values;
    }

    private static bool Judge(byte[] file, double[] values, string[] names, (int, int)? spoiled, out string outcome)
    {
        Matrix matrix;
        try
        {
            matrix = Files.Read(file, new ReadOptions { Correlation = true });
        }
        catch (InputException refusal)
        {
            outcome = refusal.Message;
            return true;
        }

        int order = names.Length;
        bool Agrees(int i, int j) => matrix[i, j] == values[(i * order) + j] || (double.IsNaN(matrix[i, j]) && (i == j || (i, j) == spoiled || (j, i) == spoiled));

        // One pair does not show which of its variables comes first.
        bool right = matrix.Rows == order && Enumerable.Range(0, order * order).All(k => Agrees(k / order, k % order))
            && (matrix.Names is null || matrix.Names.SequenceEqual(names) || Labels.AreCounting(matrix.Names) || (matrix.FromPairs && order == 2 && matrix.Names.SequenceEqual([names[1], names[0]])));
        outcome = right ? "" : $"misread as {string.Join(' ', matrix.Values)} with labels {string.Join('|', matrix.Names ?? [])}";
        return right;
    }
}

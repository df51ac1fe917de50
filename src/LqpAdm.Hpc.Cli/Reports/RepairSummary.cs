using System.Text.Json;
using LqpAdm.Hpc.Cli.Commands;
using LqpAdm.Hpc.Cli.Repairs;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc.Cli.Reports;

/// <summary>What a repair did to a matrix: its least eigenvalue before and after, the entries that moved most, and what the next step should know.</summary>
internal static class RepairSummary
{
    private const int Shown = 5;

    // Above this order a Cholesky factorisation, at a tenth of the cost, stands in for the result's eigenvalues.
    private const int ExactUpTo = 500;

    // The correlation scale is suggested when the standard deviations differ by this factor, and a correlation moved by this much.
    private const double UnevenRoots = 3, NotableChange = 0.01;

    /// <summary>The report's fields about the input files.</summary>
    public static void WriteReading(Utf8JsonWriter json, RepairFiles files)
    {
        json.WriteString("read", files.Description);
        files.Estimate?.WriteJson(json);
        json.WriteArray("warnings", files.Warnings, json.WriteStringValue);
    }

    public static void Write(TextWriter text, Matrix before, Matrix after, NearestOptions options, SolveResult result, bool correlation)
    {
        if (!options.ShrinkTo.IsEmpty)
        {
            text.WriteLine($"shrinkage         {result.Shrinkage:g10} of the way to the target");
        }

        using var spectrum = new Spectrum(before.Rows, options);
        text.WriteLine($"least eigenvalue  {LeastEigenvalues(spectrum, before, after, options)}");
        if (double.IsFinite(options.MaxCondition) && spectrum.Extremes(after.Values) is var (least, largest))
        {
            text.WriteLine($"condition number  {largest / least:g6}");
        }

        int unknown = Enumerable.Range(0, options.Weights.Length).Count(k => k / before.Rows < k % before.Rows && options.Weights.Span[k] == 0);
        if (unknown > 0)
        {
            text.WriteLine($"unknown pairs     {unknown}, filled in" + (options.Completion == Completion.MaxDeterminant ? " by the largest determinant"
                : (options.Rank ?? options.Factors) is not null ? " by the structure"
                : !options.ShrinkTo.IsEmpty ? " by shrinking; a missing entry starts at 0"
                : "; a missing entry starts at 0, and stays there if the matrix allows. --complete max-det infers it from the known ones"));
        }

        foreach ((int rank, int k) in MovedMost(before, after, options.Weights.Span).Index())
        {
            text.WriteLine($"{(rank == 0 ? "moved most" : ""),-18}{Place(before, k)}: {before.Values[k]:g6} -> {after.Values[k]:g6}");
        }

        if (result.Status == SolveStatus.Solved && (options.Rank ?? options.Factors) is not null)
        {
            text.WriteLine("optimality        a verified local minimum; the problem is not convex, so a nearer matrix may exist");
        }

        if (options.CorrelationScale)
        {
            text.WriteLine("scale             the distance and the eigenvalues are those of the correlations; the variances are kept");
        }
        else if (!correlation && options.Weights.IsEmpty && options.ShrinkTo.IsEmpty)
        {
            SuggestCorrelationScale(text, before, after);
        }

        // An answer on the boundary may be lifted off it by as much as the tolerance.
        bool definite = options.MinEigenvalue > 0 || double.IsFinite(options.MaxCondition) || options.Completion == Completion.MaxDeterminant;
        if (!definite && !spectrum.Exceeds(after.Values, 0, -2 * Math.Min(options.Tolerance, 1e-8)))
        {
            text.WriteLine("singular          the answer is singular, or nearly: Cholesky may fail on it, and rounding may make it invalid.");
            text.WriteLine(options switch
            {
                { Rank: not null } => "                  --root writes a factor for simulation.",
                { Factors: not null } or { ShrinkTo.IsEmpty: false } =>
                    "                  --min-eigenvalue makes it definite, and --root writes a factor for simulation.",
                _ => "                  --min-eigenvalue or --max-condition makes it definite, --decimals rounds it safely, and --root writes a factor for simulation.",
            });
        }
    }

    private static string Place(Matrix matrix, int k) =>
        matrix.Names is string[] names ? InputException.Printable($"{names[k / matrix.Columns]} / {names[k % matrix.Columns]}") : matrix.Place(k);

    // In a covariance's own units the large variances decide, and the correlations of the small ones take up the whole repair.
    private static void SuggestCorrelationScale(TextWriter text, Matrix before, Matrix after)
    {
        int n = before.Rows;
        (double[] old, double[] now) = (Spectrum.Roots(n, before.Values), Spectrum.Roots(n, after.Values));
        if (!(old.Max() > UnevenRoots * old.Where(root => root > 0).DefaultIfEmpty().Min()))
        {
            return;
        }

        (int place, double from, double to) = (0, 0, 0);
        for (int i = 0; i < n; i++)
        {
            for (int j = i + 1; j < n; j++)
            {
                (double one, double other) = (CorrelationScale.Correlation(before[i, j], old[i], old[j]), CorrelationScale.Correlation(after[i, j], now[i], now[j]));
                (place, from, to) = Math.Abs(other - one) > Math.Abs(to - from) ? ((i * n) + j, one, other) : (place, from, to);
            }
        }

        if (Math.Abs(to - from) > NotableChange)
        {
            text.WriteLine($"scale             the large variances decided the repair, and the correlation at {Place(before, place)} went from {from:g3} to {to:g3}.");
            text.WriteLine("                  --scale correlation treats every variable alike.");
        }
    }

    // Entries of weight zero are unknown: they are filled in, not moved.
    private static List<int> MovedMost(Matrix before, Matrix after, ReadOnlySpan<double> weights)
    {
        var largest = new PriorityQueue<int, double>();
        double least = 0;
        for (int i = 0, n = before.Rows; i < n; i++)
        {
            for (int k = i * (n + 1); k < (i + 1) * n; k++)
            {
                double change = Math.Abs(after.Values[k] - before.Values[k]);
                if (change > least && (weights.IsEmpty || weights[k] > 0))
                {
                    largest.Enqueue(k, change);
                    if (largest.Count > Shown)
                    {
                        largest.TryDequeue(out _, out least);
                    }
                }
            }
        }

        return [.. largest.UnorderedItems.OrderByDescending(entry => entry.Priority).Select(entry => entry.Element)];
    }

    private static string LeastEigenvalues(Spectrum spectrum, Matrix before, Matrix after, NearestOptions options)
    {
        int n = before.Rows;
        string Exact(Matrix matrix) => spectrum.Extremes(matrix.Values).Least is double least and not double.NaN ? $"{least:g4}" : "unknown";
        double bound = options.MinEigenvalue - (1e-10 * (options.CorrelationScale ? 1 : Enumerable.Range(0, n).Max(i => after[i, i])));
        string now = n > ExactUpTo && spectrum.Exceeds(after.Values, bound, 0) ? $"at least {bound:g4}" : Exact(after);
        return before.Values.AsSpan().SequenceEqual(after.Values) ? $"{now}; the matrix is unchanged" : $"{Exact(before)} before, {now} after";
    }
}

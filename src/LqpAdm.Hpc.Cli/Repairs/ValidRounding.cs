using LqpAdm.Hpc.Cli.Reports;
using LqpAdm.Hpc.Cli.Tables;
using LqpAdm.Hpc.Nearest;

namespace LqpAdm.Hpc.Cli.Repairs;

/// <summary>
/// Rounds an answer so that it is still valid. If plain rounding spoils it, the repair is run again with a margin over the floor, which grows until
/// rounding does no harm. Constraints that only singular matrices meet leave no margin, so then the answer is drawn towards its diagonal instead.
/// </summary>
internal sealed class ValidRounding(DecimalGrid grid, RepairRunner runner, Matrix input, Matrix answer, NearestOptions options)
{
    // The margin grows by what the rounded matrix still lacks, and a little more, since each solve rounds differently. A few rounds are usual.
    private const double Growth = 1.15;
    private const int MostMargins = 32;

    private Report _total = null!;

    /// <summary>Whether the answer is now rounded and valid.</summary>
    public bool Succeeded { get; private set; }

    /// <summary>Takes the report of the solve that found the answer, and returns one for all the solves and for the rounded answer.</summary>
    public Report Run(Report first)
    {
        _total = first;
        double[] exact = [.. answer.Values];
        using var spectrum = new Spectrum(input.Rows, options);
        Succeeded = Round(spectrum) || (options.Completion == Completion.Nearest && (RaiseFloor(spectrum, first) || Shrink(spectrum, exact)));
        SolveStatus last = _total.Result.Status, status = last == SolveStatus.Cancelled ? last : first.Result.Status != SolveStatus.Solved ? first.Result.Status
            : Succeeded || last is SolveStatus.TimeLimit or SolveStatus.IterationLimit ? last : SolveStatus.Stalled;
        return _total with { Result = _total.Result with { Status = status, Distance = Succeeded ? Distance() : double.NaN } };
    }

    private bool RaiseFloor(Spectrum spectrum, Report first)
    {
        double unit = options.CorrelationScale ? Math.Pow(Spectrum.Roots(input.Rows, input.Values).Max(), 2) : 1, margin = 0;
        for (int round = 0; round < MostMargins; round++)
        {
            (double least, double largest) = spectrum.Extremes(answer.Values);
            double shortfall = Math.Max(options.MinEigenvalue, largest / options.MaxCondition) - least;
            margin = double.MaxNumber(margin + (Growth * shortfall), Math.Max(Growth * margin, grid.Step / unit / 16));
            double cap = double.IsFinite(options.MaxCondition) ? Math.Max(1, 1 / ((1 / options.MaxCondition) + (margin / largest))) : options.MaxCondition;
            if (!double.IsFinite(margin) || double.IsNaN(cap))
            {
                return false;
            }

            Report report = Solve(input.Values, options with { MinEigenvalue = options.MinEigenvalue + margin, MaxCondition = cap });
            if (!report.HasAnswer || (report.Result.Status == SolveStatus.Stalled && first.Result.Status != SolveStatus.Stalled))
            {
                return false;
            }

            if (Round(spectrum))
            {
                return true;
            }
        }

        return false;
    }

    private bool Shrink(Spectrum spectrum, double[] exact)
    {
        if (!options.ShrinkTo.IsEmpty)
        {
            // This would leave the line to the user's own target.
            return false;
        }

        int n = input.Rows;
        bool Stays(int k) => k % (n + 1) == 0 || (!options.Fixed.IsEmpty && (options.Fixed.Span[k] || options.Fixed.Span[(k / n) + (k % n * n)]));
        for (double share = Math.Min(0.1, grid.Step / Math.Max(grid.Step, exact.Max())) / 2; share < 2 && _total.Result.Status != SolveStatus.Cancelled; share *= 2)
        {
            double factor = Math.Max(0, 1 - share);
            if (Solve([.. exact.Select((entry, k) => Stays(k) ? entry : factor * entry)], options).Result.Status != SolveStatus.Solved)
            {
                return false;
            }

            if (Round(spectrum))
            {
                return true;
            }
        }

        return false;
    }

    // The solves share the time limit and the limit on iterations.
    private Report Solve(double[] target, NearestOptions changed)
    {
        SolveResult before = _total.Result;
        Report report = runner.Solve(target, answer, changed with
        {
            MaxIterations = Math.Max(1, options.MaxIterations - before.Iterations),
            TimeLimit = options.TimeLimit < TimeSpan.Zero ? options.TimeLimit : TimeSpan.FromSeconds(Math.Max(0, options.TimeLimit.TotalSeconds - _total.Seconds)),
        });
        _total = report with
        {
            Seconds = _total.Seconds + report.Seconds,
            AllocatedBytes = _total.AllocatedBytes + report.AllocatedBytes,
            Result = report.Result with
            {
                Iterations = before.Iterations + report.Result.Iterations,
                Eigendecompositions = before.Eigendecompositions + report.Result.Eigendecompositions,
                Factorisations = before.Factorisations + report.Result.Factorisations,
            },
        };
        return report;
    }

    // Rounds the answer in place, and says whether it is valid.
    private bool Round(Spectrum spectrum)
    {
        double[] values = answer.Values;
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = grid.Round(values[k]);
        }

        bool capped = double.IsFinite(options.MaxCondition), definite = capped || options.MinEigenvalue > 0 || options.Completion == Completion.MaxDeterminant;
        return spectrum.Exceeds(values, options.MinEigenvalue, spectrum.Rounding)
            && (!definite || spectrum.Exceeds(values, 0, -spectrum.Rounding / 2))
            && (!capped || (spectrum.Extremes(values) is var (least, largest) && largest <= options.MaxCondition * least));
    }

    private double Distance()
    {
        int n = input.Rows;
        double[]? roots = options.CorrelationScale ? Spectrum.Roots(n, input.Values) : null;
        double[] changes = [.. answer.Values.Select((entry, k) => (options.Weights.IsEmpty ? 1 : options.Weights.Span[k])
            * (roots is null ? entry - input.Values[k] : CorrelationScale.Correlation(entry - input.Values[k], roots[k / n], roots[k % n])))];
        double largest = changes.Max(Math.Abs);
        return largest == 0 ? 0 : largest * Math.Sqrt(changes.Sum(change => change / largest * (change / largest)));
    }
}

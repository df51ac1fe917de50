using LqpAdm.Hpc.Cli.Tables;

namespace LqpAdm.Hpc.Cli.Repairs;

/// <summary>The numbers with a given count of decimals.</summary>
internal sealed class DecimalGrid(int decimals)
{
    /// <summary>Up to this many, a correlation times its power of ten is a whole number that a double holds exactly.</summary>
    public const int MostDecimals = 15;

    private readonly double _perUnit = Math.Pow(10, decimals);

    public int Decimals => decimals;

    public double Step => 1 / _perUnit;

    /// <summary>The nearest number of the grid. One so large that doubles are further apart than the step is on it already.</summary>
    public double Round(double value) => Math.Abs(value * _perUnit) < 1L << 52 ? (Math.Round(value * _perUnit) / _perUnit) + 0.0 : value;

    /// <summary>Refuses a kept entry that is off the grid, and moves the bounds inwards onto it, so that rounding an answer breaks neither.</summary>
    public NearestOptions Fit(Matrix input, NearestOptions options, bool correlation)
    {
        int n = input.Rows;
        bool completes = options.Completion == Completion.MaxDeterminant;
        for (int k = 0; k < input.Values.Length; k++)
        {
            bool marked = !options.Fixed.IsEmpty && options.Fixed.Span[k], known = completes && (options.Weights.IsEmpty || options.Weights.Span[k] > 0);
            bool kept = k % (n + 1) == 0 ? !correlation && (marked || completes || options.KeepDiagonal || options.CorrelationScale) : marked || known;
            if (kept && Round(input.Values[k]) != input.Values[k])
            {
                throw new InputException($"{input.Place(k)} is {input.Values[k]}, and must be kept, but --decimals {decimals} would change it. Round it first, or ask for more decimals.");
            }
        }

        double[]? roots = options.CorrelationScale ? Spectrum.Roots(n, input.Values) : null;
        return options with { Lower = Inwards(options.Lower, 1, roots), Upper = Inwards(options.Upper, -1, roots) };
    }

    // A bound on a correlation is moved where its covariance is on the grid.
    private ReadOnlyMemory<double> Inwards(ReadOnlyMemory<double> bounds, int direction, double[]? roots)
    {
        double[] moved = new double[bounds.IsEmpty || roots is null ? bounds.Length : roots.Length * roots.Length];
        for (int k = 0; k < moved.Length; k++)
        {
            double given = bounds.Span[bounds.Length == 1 ? 0 : k], unit = roots is null ? 1 : roots[k / roots.Length] * roots[k % roots.Length];
            double bound = given * unit, nearest = Round(bound);
            moved[k] = unit == 0 ? given : (direction * (nearest - bound) < 0 ? Round(nearest + (direction * Step)) : nearest) / unit;
        }

        return moved;
    }
}

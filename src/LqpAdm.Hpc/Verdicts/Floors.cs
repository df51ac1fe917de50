using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// Arioli, Demmel and Duff's floors: without them, an entry whose terms all vanish at the solution could never pass. A floor is a share
/// of the largest equilibrated entry of its kind, and at most 1 in the caller's units, so that one huge number excuses nothing else.
/// </summary>
internal readonly struct Floors
{
    // Two digits stricter than a test in the norm, which still leaves the default tolerance six digits above rounding.
    private const double Share = 0.01;

    // A residual is also held to this many times the data. Otherwise a point that runs off would be excused by its own terms.
    private const double Growth = 1e4;

    // All are equilibrated: the size of the variables, that of the costs, the largest of b and the anchors, and the least nonzero cost.
    private readonly double _length, _cost, _largestDatum, _leastCost;

    [MethodImpl(Compile.Hot)]
    public Floors(ProblemModel model, ReadOnlySpan<double> factors, ReadOnlySpan<double> w, Residuals residuals)
    {
        ReadOnlySpan<double> lower = model.Lower, upper = model.Upper, q = model.Offset, b = model.RightSide;
        ReadOnlySpan<double> displacement = residuals.Displacement;
        double length = 0, price = 0, largestDatum = 0;
        double leastDatum = double.PositiveInfinity, leastCost = double.PositiveInfinity;
        for (int j = 0; j < lower.Length; j++)
        {
            double inverse = 1 / factors[j];
            length = double.MaxNative(length, Math.Abs(w[j]) * inverse);
            largestDatum = double.MaxNative(largestDatum, Math.Abs(w[j] - displacement[j]) * inverse);
            leastDatum = LeastNonzero(LeastNonzero(leastDatum, lower[j] * inverse), upper[j] * inverse);
            leastCost = LeastNonzero(leastCost, q[j] * factors[j]);
        }

        for (int i = 0; i < b.Length; i++)
        {
            price = double.MaxNative(price, Math.Abs(w[lower.Length + i]) / factors[lower.Length + i]);
            double datum = b[i] * factors[lower.Length + i];
            largestDatum = double.MaxNative(largestDatum, Math.Abs(datum));
            leastDatum = LeastNonzero(leastDatum, datum);
        }

        // A side without data of its own takes the other's size, to which an operator ties it. With no such tie, its floors are 1.
        double offset = residuals.LargestOffset > 0 ? residuals.LargestOffset : double.PositiveInfinity;
        double givenLength = double.IsFinite(leastDatum) || model.IsConstant ? leastDatum : offset;
        double givenCost = double.IsFinite(offset) || model.IsConstant ? offset : leastDatum;

        // A callback's offset is only an estimate, and may vanish with the point.
        double least = model.HasCallback ? Doubles.Negligible : 0;
        _length = Math.Max(Math.Max(length, givenLength), least);
        _cost = Math.Max(Math.Max(residuals.LargestValue, givenCost), least);
        _largestDatum = largestDatum > 0 ? largestDatum : double.PositiveInfinity;

        // Through the operator, the least of b and the bounds makes a cost too.
        _leastCost = double.IsInfinity(leastCost) ? 0 : model.IsConstant ? leastCost : Math.Min(leastCost, leastDatum);
        double cost = residuals.LargestValue + residuals.LargestOffset;
        double objective = residuals.ObjectiveTerms + Gap;
        Cancellation = length * (cost + price) / (objective + (largestDatum * cost));
        ObjectiveOverData = objective / (largestDatum * cost);
        double data = _largestDatum + (model.IsConstant ? 0 : residuals.LargestOffset);
        RunOff = Math.Min(length / data, Vectors.MaxAbs(w[..lower.Length]));
    }

    /// <summary>How many times larger the variables are than the data, and than 1 in the caller's units.</summary>
    public double RunOff { get; }

    /// <summary>How many times the products of variables and prices exceed both the objective and the products of the data.</summary>
    public double Cancellation { get; }

    /// <summary>How many times the objective exceeds the products of the data.</summary>
    public double ObjectiveOverData { get; }

    /// <summary>The floor of the duality gap.</summary>
    public double Gap => Math.Min(1, Share * _length * _cost);

    /// <summary>The floor of a variable with this factor of equilibration.</summary>
    [MethodImpl(Compile.Inline)]
    public double Variable(double factor) => double.MinNative(1, Share * _length * factor);

    /// <summary>What a row's residual is measured against.</summary>
    [MethodImpl(Compile.Inline)]
    public double Row(double terms, double factor)
    {
        double unit = 1 / factor;
        return Scale(terms, double.MinNative(1, Share * _length * unit), _largestDatum * unit);
    }

    /// <summary>What a reduced cost is measured against. Where every cost is huge, the floor may pass 1.</summary>
    [MethodImpl(Compile.Inline)]
    public double ReducedCost(double terms, double factor)
    {
        double unit = 1 / factor;
        return Scale(terms, double.MaxNative(double.MinNative(1, Share * _cost * unit), Share * _leastCost * unit), _cost * unit);
    }

    [MethodImpl(Compile.Inline)]
    private static double Scale(double terms, double floor, double data) => double.MinNative(terms + floor, Growth * (data + floor));

    [MethodImpl(Compile.Inline)]
    private static double LeastNonzero(double least, double value) => value == 0 ? least : double.MinNative(least, Math.Abs(value));
}

using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using LqpAdm.Hpc.Cones;
using LqpAdm.Hpc.Dense;
using LqpAdm.Hpc.Kernels;
using LqpAdm.Hpc.Memory;
using LqpAdm.Hpc.Problems;

namespace LqpAdm.Hpc.Verdicts;

/// <summary>
/// The accuracy of a point w = (u, λ), from the problem and the point alone: Oettli and Prager's componentwise backward error of the
/// KKT conditions, with the relative duality gap. The manual's page on accuracy gives the formulas.
/// </summary>
internal sealed class Checker
{
    // The gap's rounding may exceed the tolerance by the first factor, and by up to the second where the objective itself is that far
    // beyond the data. t ≥ u² as a cone needs that from u = 1e5.
    private const double LeastAllowance = 20, MostAllowance = 200;

    // The spare holds the rows' weights until the lengths are found.
    private readonly Slab _spare, _lengths;
    private Floors _floors;
    private double _error, _naturalResidual;
    private int _worstEntry;

    // What the rows' residuals beyond their rounding, and the parts of u and g outside their cones, do to the objective.
    private double _rowCost, _coneCost;

    /// <summary>Only reserves memory.</summary>
    public Checker(Workspace workspace, ProblemModel model, double tolerance)
    {
        Model = model;
        Tolerance = tolerance;
        Equilibration = new Equilibration(workspace, model);
        Residuals = new Residuals(workspace, model, Equilibration);
        _spare = workspace.Reserve(model.Length);
        _lengths = workspace.Reserve(model.Variables);
    }

    public ProblemModel Model { get; }

    public double Tolerance { get; }

    public Equilibration Equilibration { get; }

    /// <summary>Those of the point last assessed.</summary>
    public Residuals Residuals { get; }

    /// <inheritdoc cref="Floors.RunOff"/>
    public double RunOff => _floors.RunOff;

    /// <summary>Assesses a point that lies within its bounds, and strictly inside a callback's cone. Its slacks are overwritten.</summary>
    public Assessment Assess(Span<double> w)
    {
        Equilibration.Refresh();
        Residuals.Measure(w);
        if (!double.IsFinite(Vectors.MaxAbs(Residuals.Values) + Vectors.MaxAbs(Residuals.WholeTerms)))
        {
            return new(double.NaN, double.NaN, double.NaN, 0);
        }

        _floors = new Floors(Model, Equilibration.Factors, w, Residuals);

        // Rounding is excused, so no point is credited with less.
        _error = Doubles.Epsilon;
        _naturalResidual = _coneCost = 0;
        _worstEntry = 0;
        double rowError = AssessRows(w);
        FindLengths();
        int next = 0;
        foreach (Piece piece in Model.Conic)
        {
            AssessCoordinates(w, next, piece.Range.Start.Value);
            AssessCone(w, piece);
            next = piece.Range.End.Value;
        }

        AssessCoordinates(w, next, Model.Variables);
        double gapRounding = AssessGap(w);
        double accuracy = Math.Max(_error, DoubtFromRounding(gapRounding));
        bool hasRunOff = accuracy > _error;
        if (hasRunOff)
        {
            TensorPrimitives.Divide(w, Equilibration.Factors, _spare.Span);
            _worstEntry = TensorPrimitives.IndexOfMaxMagnitude<double>(_spare);
        }

        double measured = accuracy <= Tolerance ? AddNaturalResidual(w) : double.PositiveInfinity;
        return new(accuracy, rowError, measured, _worstEntry) { HasRunOff = hasRunOff };
    }

    [MethodImpl(Compile.Inline)]
    private static double BeyondRounding(double size, double terms) => double.MaxNative(size - (Doubles.Rounding * terms), 0);

    [MethodImpl(Compile.Inline)]
    private void Note(double error, int entry)
    {
        if (!(error <= _error) && !double.IsNaN(_error))
        {
            _error = error;
            _worstEntry = entry;
        }
    }

    // Leaves each row's weight, the reciprocal square of its scale.
    [MethodImpl(Compile.Hot)]
    private double AssessRows(ReadOnlySpan<double> w)
    {
        double largest = 0, cost = 0;
        ReadOnlySpan<double> values = Residuals.Values, terms = Residuals.Terms, whole = Residuals.WholeTerms;
        ReadOnlySpan<double> factors = Equilibration.Factors;
        Span<double> weights = _spare.Span;
        for (int i = Model.Variables; i < values.Length; i++)
        {
            double size = Math.Abs(values[i]);
            double inverse = 1 / (size + _floors.Row(terms[i], factors[i]));
            double excess = BeyondRounding(size, whole[i]), error = excess * inverse;
            cost += w[i] * Math.CopySign(excess, values[i]);
            Note(error, i);
            largest = double.MaxNative(largest, error);
            weights[i] = inverse * inverse;
        }

        _rowCost = Math.Abs(cost);
        return largest;
    }

    // A variable's length is the move that changes its rows by their scales. One that meets no row has its floor.
    [MethodImpl(Compile.Hot)]
    private void FindLengths()
    {
        Span<double> lengths = _lengths.Span;
        ReadOnlySpan<double> factors = Equilibration.Factors;
        lengths.Clear();
        Equilibration.AddMultiplierSquares(_spare, lengths);
        Model.MakeUniform(lengths);
        for (int j = 0; j < lengths.Length; j++)
        {
            lengths[j] = lengths[j] > 0 ? 1 / Math.Sqrt(lengths[j]) : _floors.Variable(factors[j]);
        }
    }

    // A reduced cost must vanish, or push toward the anchor. Then its product with the way there must vanish.
    [MethodImpl(Compile.Hot)]
    private void AssessCoordinates(ReadOnlySpan<double> w, int first, int end)
    {
        ReadOnlySpan<double> costs = Residuals.Values, terms = Residuals.Terms, whole = Residuals.WholeTerms;
        ReadOnlySpan<double> displacement = Residuals.Displacement, lengths = _lengths.Span, factors = Equilibration.Factors;
        ReadOnlySpan<double> lower = Model.Lower, upper = Model.Upper;
        int firstSlack = Model.FirstSlack, rows = Model.Rows;
        double natural = _naturalResidual;
        for (int j = first; j < end; j++)
        {
            double size = Math.Abs(costs[j]);
            double dual = BeyondRounding(size, whole[j]) / (size + _floors.ReducedCost(terms[j], factors[j]));
            double toBound = costs[j] > 0 ? w[j] - lower[j] : upper[j] - w[j];
            double way = BeyondRounding(toBound, j < firstSlack ? Math.Abs(w[j]) : whole[j + rows]);
            double primal = way <= Math.Abs(displacement[j]) ? way / (way + lengths[j]) : 1;
            Note(dual * primal, j);
            natural = double.MaxNative(natural, double.MinNative(dual, primal));
        }

        _naturalResidual = natural;
    }

    // u must lie in the cone, g in its dual, and the two must be orthogonal.
    private void AssessCone(ReadOnlySpan<double> w, Piece piece)
    {
        (SimpleCone cone, Range range) = piece;
        ReadOnlySpan<double> u = w[range], costs = Residuals.Values[range];
        Span<double> spare = _spare.Span[range];
        (double length, double scale) = ScalesOf(u, piece);
        double terms = TensorPrimitives.Norm(Residuals.WholeTerms[range]);
        double outside = cone.Distance(u, dual: false, spare, Model.Scratch) / length;
        _coneCost += outside > 0 ? Math.Abs(TensorPrimitives.Dot(costs, spare)) : 0;
        double distance = cone.Distance(costs, dual: true, spare, Model.Scratch);
        _coneCost += distance > 0 ? Math.Abs(TensorPrimitives.Dot(u, spare)) : 0;
        double dual = BeyondRounding(distance, terms) / (distance + scale);
        double product = BeyondRounding(Math.Abs(TensorPrimitives.Dot(u, costs)) / length, terms);
        double error = Math.Max(Math.Max(outside, dual), product / (TensorPrimitives.Norm(costs) + scale));

        // An overflow or a failed projection must not pass for rounding.
        Note(double.IsFinite(length + terms + distance) ? error : double.NaN, range.Start.Value);
    }

    private (double Length, double Scale) ScalesOf(ReadOnlySpan<double> u, Piece piece)
    {
        Range range = piece.Range;
        double length = TensorPrimitives.Norm(u) + _lengths.Span[range.Start];
        double terms = TensorPrimitives.Norm(Residuals.Terms[range]);
        return (length, _floors.ReducedCost(terms, Equilibration.Factors[range.Start]));
    }

    // The gap is (u − c)ᵀg with λᵀr, by which a residual of the rows moves the objective. Rounding errors average out in both sums.
    // Returns that rounding.
    [MethodImpl(Compile.Hot)]
    private double AssessGap(ReadOnlySpan<double> w)
    {
        int n = Model.Variables;
        Span<double> shares = _spare.Span;
        Residuals.Displacement.CopyTo(shares);
        w[n..].CopyTo(shares[n..]);
        double complementarity = TensorPrimitives.Dot(shares[..n], Residuals.Values[..n]);
        double infeasibility = TensorPrimitives.Dot(shares[n..], Residuals.Values[n..]);
        TensorPrimitives.Multiply(shares, Residuals.WholeTerms, shares);
        double scale = Residuals.ObjectiveTerms + _floors.Gap;
        double rounding = Doubles.Epsilon * Math.Sqrt(TensorPrimitives.SumOfSquares(shares)) / scale;
        double gap = (Math.Abs(complementarity + _coneCost) + _coneCost + Math.Abs(infeasibility)) / scale;
        double error = Math.Max(gap - rounding, _rowCost / scale);
        if (!(error <= _error))
        {
            TensorPrimitives.Multiply(Residuals.Displacement, Residuals.Values[..n], shares);
            TensorPrimitives.Multiply(w[n..], Residuals.Values[n..], shares[n..]);
            Note(error, TensorPrimitives.IndexOfMaxMagnitude(shares));
        }

        return rounding;
    }

    // Rounding is excused, so a point whose rounding is large proves little. An ill-conditioned operator may take half of the digits
    // asked for from the gap, but a point that has run off along a face only the allowance. Nor may its size hide the data.
    private double DoubtFromRounding(double gapRounding)
    {
        double allowance = Math.Clamp(_floors.ObjectiveOverData, LeastAllowance, MostAllowance);
        double share = gapRounding + Math.Min(gapRounding * _floors.Cancellation, 1 / allowance);
        return Math.Max(gapRounding * share, Math.Pow(Doubles.Epsilon * _floors.RunOff, 2));
    }

    private double AddNaturalResidual(ReadOnlySpan<double> w)
    {
        double error = Math.Max(_error, _naturalResidual);
        foreach (Piece piece in Model.Conic)
        {
            Span<double> step = _spare.Span[piece.Range];
            ReadOnlySpan<double> costs = Residuals.Values[piece.Range];
            (double length, double scale) = ScalesOf(w[piece.Range], piece);
            TensorPrimitives.Multiply(costs, length / (TensorPrimitives.Norm(costs) + scale), step);
            piece.Cone.Residual(w[piece.Range], step, Model.Scratch);
            error = Math.Max(error, TensorPrimitives.Norm(step) / length);
        }

        return error;
    }
}
